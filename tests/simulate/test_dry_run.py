"""The dry run, and through it the robot's law on three robots. All of it is simulated."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import myoloop as ml
from myoloop.robot import Chain, attach, exoskeleton
from myoloop.simulate import Rig, Subject, dry_run, simulate_reach
from myoloop.simulate.rig import Plant
from support.urdf import random_pose, random_urdf

FIXTURES = Path(__file__).parents[1] / "fixtures" / "models"


def missed(run):
    return [check.what for check in run.checks if not check.passed]


@cache
def simulated():
    trials = Subject().trials(directions=4, repetitions=3, hold=0.6)
    return ml.fit_intent(trials[4:], "syn-id"), trials[:4]


@pytest.fixture(scope="module")
def real(data_dir):
    """Decoders by kind, and efforts that they were not fitted to."""
    trials = ml.read_trials(data_dir / "arm_isometric" / "trials.csv")
    train = [trial for trial in trials if trial.repetition != "1"]
    with pytest.warns(ml.MyoloopWarning, match="lTRI"):
        decoders = {"intent": ml.fit_intent(train), "force": ml.fit_force(train)}
    return decoders, [trial for trial in trials if trial.repetition == "1"][::3]


@pytest.mark.parametrize("seed", range(6))
def test_the_plant_has_the_chains_own_dynamics(seed, tmp_path):
    rng = np.random.default_rng(seed)
    (tmp_path / "a.urdf").write_text(random_urdf(rng, 5, branches=2))
    chain, base = Chain.from_urdf(tmp_path / "a.urdf", "l5"), random_pose(rng)
    posture = rng.uniform(-1, 1, len(chain.joints))
    plant, expected = Plant(chain, base, posture, Rig()), chain.mass_matrix(posture)
    kinds = np.array(chain._each("type"))
    rotors = np.diag([1e-3 * expected.diagonal()[kinds == kind].max() for kind in kinds])
    assert_allclose(plant.mass_matrix(), expected + rotors, atol=1e-9)

    wearing = Plant(chain, base, posture, Rig(arm_mass=3))
    assert np.trace(wearing.mass_matrix()) > np.trace(plant.mass_matrix())
    for _ in range(20):
        wearing.advance(chain.gravity(posture, base=base))
    assert_allclose(wearing.posture, posture, atol=1e-9)


def test_the_plants_torque_comes_after_its_delay():
    chain = exoskeleton()
    plant = Plant(chain, np.eye(4), chain.home_posture, Rig(loop_rate=500, delay=0.006))
    moving = []
    for step in range(8):
        plant.advance(chain.gravity(chain.home_posture) + (step >= 2))
        moving.append(np.abs(plant.velocity).max() > 1e-6)
    assert moving == [False] * 5 + [True] * 3


ROBOTS = {
    "exoskeleton": (None, None, {}),
    "panda": ("panda.urdf", "panda_hand_tcp", {"home_posture": [0, -0.4, 0, -2.2, 0, 1.9, 0.8]}),
    "tremor": ("tremor_exo_v3.urdf", "k12", {"home_posture": [0, 0.9, -0.3, 1.2, 0]}),
}
STRAIGHT = {
    "exoskeleton": [0, 0, 0, 0.03],
    "panda": [0, 0, 0, -0.47, 0, 2.8, 0],
    "tremor": [0, 0.9, -0.3, 0, 0],
}


@pytest.mark.parametrize("singular", [False, True])
@pytest.mark.parametrize("kind", ["intent", "force"])
@pytest.mark.parametrize("name", ROBOTS)
def test_real_emg_moves_each_robot_safely(real, data_dir, name, kind, singular):
    (decoders, efforts), (file, tip, options) = real, ROBOTS[name]
    chain = exoskeleton()
    if file:
        locked = {"act12j": 0} if name == "tremor" else None
        chain = Chain.from_urdf(data_dir / "models" / file, tip, locked=locked)
        options = options | {"rate_limit": 200}
    if kind == "force":
        options = options | {"gain": 0.5, "axes": "xy", "newtons_per_unit": 1}
    else:
        options = options | {"stiffness": 150, "radius": 0.15}
    posture = STRAIGHT[name] if singular else None
    if singular:
        sizes = np.linalg.svd(chain.jacobian(posture), compute_uv=False)
        assert sizes[-1] < 0.1 * sizes[0]
    run = dry_run(attach(decoders[kind], chain, **options), efforts, posture=posture)
    assert missed(run) == []


@pytest.mark.parametrize(
    "rig", [Rig(arm_mass=3.6), Rig(delay=0.02, packet=0.064), Rig(loop_rate=100, delay=0.01)]
)
def test_other_rigs_pass(rig):
    decoder, efforts = simulated()
    assert missed(dry_run(attach(decoder, exoskeleton(), stiffness=150), efforts, rig=rig)) == []


@pytest.mark.parametrize("name", ["syn-id-robot", "online-robot"])
def test_models_of_format_1_pass_with_the_stand_in(name):
    run = dry_run(ml.load(FIXTURES / "v1" / f"{name}.json"))
    assert run.stand_in
    assert missed(run) == []


@pytest.mark.parametrize(
    ("options", "rig", "check"),
    [
        ({"law": "penna-2024", "stiffness": 150}, Rig(), "hit a joint stop"),
        ({"law": "penna-2024", "stiffness": 150}, Rig(), "travel from peak speed: veto"),
        ({"damping": 200}, Rig(delay=0.01), "late sway"),
        ({"radius": 0.45}, Rig(), "miss at the end"),
        ({}, Rig(delay=0.08), "fastest hand"),
        ({}, Rig(packet=0.2), "raise a fault"),
    ],
)
@pytest.mark.filterwarnings("ignore::myoloop.MyoloopWarning")
def test_a_bad_set_up_fails(options, rig, check):
    decoder, efforts = simulated()
    run = dry_run(attach(decoder, exoskeleton(), **options), efforts, rig=rig)
    assert not run.passed
    assert check in "; ".join(missed(run))


def test_efforts_are_cut_from_one_long_recording():
    decoder, efforts = simulated()
    joined = ml.Recording(np.vstack([trial.emg.data for trial in efforts]), 1000, units="mV")
    run = dry_run(attach(decoder, exoskeleton(), stiffness=150), joined)
    ends = np.array([each.hand[-1] - each.hand[0] for each in run._efforts])
    assert_allclose(ends[:, :2], 0.25 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]]), atol=0.01)


def test_what_cannot_be_tried_is_refused():
    decoder, efforts = simulated()
    controller = attach(decoder, exoskeleton())
    rest = ml.Recording(efforts[0].emg.data[:900], 1000, units="mV", source="rest.csv")
    for arguments, options, message in (
        ([decoder], {}, "no robot"),
        ([controller, rest], {}, "rest.csv: the controller assists nothing"),
        ([controller, []], {}, "no EMG"),
        ([controller, efforts[0].emg.data], {}, "expected a Recording"),
        ([controller], {"posture": [0, 0, 0, 103]}, "posture puts 'elbow_flexion' at 103"),
    ):
        with pytest.raises(ml.MyoloopError, match=message):
            dry_run(*arguments, **options)
    with pytest.raises(ml.MyoloopError, match="delay"):
        Rig(delay=3)


def test_a_weak_person_in_the_rig_ends_nearer_with_assistance():
    controller = attach(simulated()[0], exoskeleton(), stiffness=150)
    unaided, assisted = (
        simulate_reach(
            controller, Subject(), "90", strength=0.4, transparent=mode, rig=Rig(arm_mass=3.6)
        )
        for mode in (True, False)
    )
    assert assisted.miss < unaided.miss / 2
