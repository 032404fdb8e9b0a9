import contextlib
import copy
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import myoloop as ml
from myoloop.robot import Chain, attach, exoskeleton
from support.rig import LABELS, envelopes, force_decoder, intent_decoder, run
from support.urdf import random_pose

CHAIN = exoskeleton()
HOME = CHAIN.home_posture
AWAY = HOME + np.array([0.1, 0.2, -0.1, 0.1])
NORTH = envelopes((None, 100), ("N", 120))


def targets_of(controller):
    places = controller.model["robot"]["drive"]["targets"]
    return {label: at["position"] for label, at in zip(controller.labels, places, strict=True)}


def test_torque_is_the_spring_through_the_jacobian_plus_gravity():
    log = run(attach(intent_decoder(), CHAIN, stiffness=[10, 30, 20]), NORTH, AWAY)
    way = CHAIN.position(HOME) + np.array([0, 0.25, 0]) - CHAIN.position(AWAY)
    assistance = CHAIN.jacobian(AWAY).T @ (way * [10, 30, 20])
    assert_allclose(log.assistance[-1], assistance, atol=1e-12)
    assert_allclose(log.torque[-1], assistance + CHAIN.gravity(AWAY), atol=1e-12)
    assert_array_equal(log.hand[-1], CHAIN.position(AWAY))


@pytest.mark.parametrize("fixed", [False, True])
def test_targets_are_in_the_world_and_stiffness_along_the_base(fixed):
    base = random_pose(np.random.default_rng(0))
    target, turn = CHAIN.position(HOME, base=base), base[:3, :3]
    options = {"targets": dict.fromkeys(LABELS) | {"N": target}, "stiffness": [10, 90, 40]}
    with contextlib.nullcontext() if fixed else pytest.warns(ml.MyoloopWarning, match="reach"):
        controller = attach(intent_decoder(), CHAIN, base=base if fixed else None, **options)
    log = run(controller, NORTH, AWAY, base=None if fixed else base)
    force = turn @ np.diag([10, 90, 40]) @ turn.T @ (target - CHAIN.position(AWAY, base=base))
    assert_allclose(log.torque[-1], CHAIN.torque(AWAY, force, base=base), atol=1e-12)


@pytest.mark.parametrize("block", [1, 5])
def test_damping_opposes_the_hands_velocity_however_ticks_are_grouped(block):
    slider = {"a": 0, "alpha": 0, "d": 0, "type": "prismatic", "mass": 1, "com_z": 0}
    chain, limits = Chain.from_dh([slider]), {"torque_limit": 99, "rate_limit": 1e6}
    controller = attach(force_decoder(), chain, gain=0, axes="xy", damping=20, **limits)
    for tick in range(0, len(NORTH), block):
        out = controller.step(NORTH[tick : tick + block], [0.1 * tick / 100])
    # 20 N s/m at the hand, and 4 per second of 1 kg at the joint.
    assert_allclose(out.assistance, -0.1 * (20 + 4), rtol=1e-3)


def test_a_decoded_force_is_turned_scaled_and_mapped_to_the_joints():
    controller = attach(force_decoder(units="daN"), CHAIN, gain=0.05, axes={"Fy": "-z", "Fx": "y"})
    log = run(controller, NORTH, AWAY)
    assert_allclose(log.force[-1], [0, 20], atol=0.1)
    force = 0.5 * np.array([0, log.force[-1, 0], -log.force[-1, 1]])
    assert_allclose(log.torque[-1], CHAIN.torque(AWAY, force), atol=1e-12)


def test_the_circle_lies_in_any_plane_about_a_calibrated_home():
    still = AWAY + np.random.default_rng(0).normal(0, 0.002, (200, 4))
    options = {"home_posture": still, "radius": 0.1, "plane": ("-x", "z"), "targets": {"S": None}}
    placed = targets_of(attach(intent_decoder(), CHAIN, **options))
    offsets = np.array([placed[label] for label in "ENW"]) - CHAIN.position(AWAY)
    assert_allclose(offsets, [[-0.1, 0, 0], [0, 0, 0.1], [0.1, 0, 0]], atol=1e-3)
    assert placed["S"] is None


def test_a_label_without_a_target_is_not_assisted():
    log = run(attach(intent_decoder(), CHAIN, targets={"N": None}), NORTH)
    assert log.decision[-1] == intent_decoder().labels.index("N")
    assert not log.assistance.any()


def test_the_robot_is_saved_with_the_model_and_the_decoder_left_alone(tmp_path):
    controller = attach(intent_decoder(), CHAIN)
    controller.save(tmp_path / "model.json")
    loaded = ml.load(tmp_path / "model.json")
    assert loaded.joints == CHAIN.joints
    assert intent_decoder().joints == []
    assert_array_equal(run(loaded, NORTH).torque, run(controller, NORTH).torque)
    assert_array_equal(Chain.of(loaded).gravity(AWAY), CHAIN.gravity(AWAY))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"torque_limit": np.inf}, "torque_limit"),
        ({"torque_limit": [1, 2]}, "one number or 4"),
        ({"rate_limit": 0}, "rate_limit"),
        ({"stiffness": -1}, "stiffness"),
        ({"confidence": 90}, "from 0 to 1"),
        ({"ramp_time": 0}, "ramp_time"),
        ({"radius": 25}, "radius"),
        ({"base": 2 * np.eye(4)}, "rigid"),
        ({"plane": ("x", (1, 1, 0))}, "right angles"),
        ({"home": (0, 0.3, 0), "home_posture": HOME}, "not both"),
        ({"home_posture": np.degrees(HOME)}, "outside its range"),
        ({"home_posture": [HOME, AWAY]}, "strays"),
        ({"targets": {"n": None}}, "did you mean 'N'"),
        ({"targets": {"N": (0, np.nan, 0)}}, "target 'N'"),
        ({"gain": 0.5}, "gain does not apply"),
        ({"dead_band": 1}, "dead_band does not apply"),
        ({"max_speed": 50}, "max_speed"),
        ({"speed_limit": 0}, "speed_limit"),
        ({"delay": 10}, "delay"),
        ({"law": "penna"}, "did you mean 'penna-2024'"),
        ({"law": "penna-2024", "max_speed": 1}, "max_speed does not apply"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ml.MyoloopError, match=message):
        attach(intent_decoder(), CHAIN, **options)


def test_limits_and_home_must_be_known():
    bare = Chain.from_dh([(0.3, 0, 0, 0)])
    for options, missing in (
        ({}, "torque_limit"),
        ({"torque_limit": 5}, "rate_limit"),
        ({"torque_limit": 5, "rate_limit": 5}, "home or home_posture"),
    ):
        with pytest.raises(ml.MyoloopError, match=f"give {missing}"):
            attach(intent_decoder(), bare, **options)


@pytest.mark.parametrize("labels", [("1", "2", "3", "4"), ("E", "N", "W", "fist")])
def test_labels_that_are_not_directions_need_targets(labels):
    with pytest.raises(ml.MyoloopError, match=f"give a target.*{labels[-1]}"):
        attach(intent_decoder(labels), CHAIN)


@pytest.mark.parametrize(
    ("decoder", "options", "message"),
    [
        ({}, {"gain": None}, "give gain"),
        ({}, {"axes": None}, "give axes"),
        ({}, {"axes": "xx"}, "right angles"),
        ({}, {"axes": "xyz"}, "a direction for each"),
        ({}, {"axes": {"fx": "x"}}, "did you mean 'Fx'"),
        ({}, {"newtons_per_unit": 1000}, "which is 1 N"),
        ({}, {"stiffness": 80}, "stiffness does not apply"),
        ({"units": ""}, {}, "no stated unit"),
        ({"units": "V"}, {}, "is in 'V'"),
        ({"units": "Nm"}, {"newtons_per_unit": 1}, "a moment"),
        ({"channels": tuple(CHAIN.joints[:2])}, {"axes": None}, "must be in N m"),
    ],
)
def test_outputs_that_are_not_a_known_hand_force_are_refused(decoder, options, message):
    with pytest.raises(ml.MyoloopError, match=message):
        attach(force_decoder(**decoder), CHAIN, **{"gain": 0.5, "axes": "xy"} | options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"radius": 0.35}, r"unable to reach these targets: N \(by 0.0"),
        ({"torque_limit": 20}, "above its rated effort"),
        ({"torque_limit": [9, 9, 9, 1]}, "gravity needs"),
        ({"speed_limit": 5}, "above its rated velocity"),
        ({"stiffness": 2000}, "a stiffness of 2000 N/m cannot be stable"),
        ({"stiffness": 300, "delay": 0.05}, "cannot be stable with a delay of 50 ms"),
        ({"damping": 200}, "a damping of 200 N s/m cannot be stable"),
    ],
)
def test_doubtful_settings_warn(options, message):
    with pytest.warns(ml.MyoloopWarning) as caught:
        attach(intent_decoder(), CHAIN, **options)
    assert any(re.search(message, str(item.message)) for item in caught)


def places_in(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 2)):
            yield from places_in(value[key], (*path, key))


@pytest.fixture(scope="module")
def models():
    return [
        attach(intent_decoder(), CHAIN, fuse_motion=True, start_within=1).model,
        attach(force_decoder(), CHAIN, gain=1, axes="xy").model,
    ]


@settings(max_examples=300)
@given(st.data(), st.sampled_from([None, 0, -1, 1e-300, 100, 1e4, 1e99, "moments", [], {}, True]))
def test_any_robot_section_that_loads_gives_finite_output(models, data, value):
    model = data.draw(st.sampled_from(models))
    model = place = model | {"robot": copy.deepcopy(model["robot"])}
    *path, key = data.draw(st.sampled_from(list(places_in(model["robot"], ("robot",)))[1:]))
    for step in path:
        place = place[step]
    place[key] = value
    try:
        controller = ml.Controller(model)
    except ml.MyoloopError as error:
        assert "robot" in str(error)  # noqa: PT017
        return
    log = run(controller, NORTH, np.linspace(HOME, AWAY, len(NORTH)))
    assert np.isfinite(np.hstack([log.torque, log.assistance, log.hand, log.probabilities])).all()


def edited(description, **changes):
    """The exoskeleton with another forearm."""
    return description | {
        "joints": [*description["joints"][:3], description["joints"][3] | changes]
    }


ABSURD = {
    "850 kg on 'elbow_flexion'.*grams": lambda robot: {"chain": edited(robot["chain"], mass=850)},
    "9810 m/s.2 is absurd": lambda robot: {"chain": robot["chain"] | {"gravity": [0, 0, -9810]}},
    "380 m is absurd": lambda robot: {"chain": robot["chain"] | {"tip": [0, 0, -380]}},
    "absurd for its mass": lambda robot: {
        "chain": edited(robot["chain"], inertia=(9000 * np.eye(3)).tolist())
    },
    "nowhere negative": lambda robot: {
        "chain": edited(robot["chain"], inertia=np.diag([-1e-3, 1e-2, 1e-2]).tolist())
    },
    "a place 250 m from": lambda robot: {
        "drive": robot["drive"] | {"targets": [{"position": [0, 250, 0]}] * 4}
    },
}


@pytest.mark.parametrize("message", ABSURD)
def test_the_absurd_is_refused_by_the_loader_and_by_attach(models, message):
    robot = models[0]["robot"] | ABSURD[message](models[0]["robot"])
    with pytest.raises(ml.MyoloopError, match=message):
        ml.Controller(models[0] | {"robot": robot})
    targets = {"N": robot["drive"]["targets"][0]["position"]}
    with pytest.raises(ml.MyoloopError, match=message):
        attach(intent_decoder(), Chain(robot["chain"]), targets=targets)


def test_a_robot_far_from_the_worlds_origin_is_not_absurd():
    base = np.eye(4)
    base[:3, 3] = 250
    assert run(attach(intent_decoder(), CHAIN, base=base), NORTH).assistance.any()


@pytest.mark.filterwarnings("error")
def test_usual_settings_give_no_warning():
    attach(intent_decoder(), CHAIN, stiffness=300, damping=10)
    attach(force_decoder(), CHAIN, gain=1, axes="xy")


def test_a_gain_above_one_warns():
    with pytest.warns(ml.MyoloopWarning, match="a gain of 1.5 cannot be stable"):
        attach(force_decoder(), CHAIN, gain=1.5, axes="xy")


def test_a_decoder_of_format_1_gives_a_model_of_the_present_format():
    old = ml.Controller(intent_decoder().model | {"version": 1})
    assert attach(old, CHAIN).model["version"] == ml._core.controller.MODEL_VERSION
