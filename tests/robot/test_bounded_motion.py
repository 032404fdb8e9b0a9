"""The law in a closed loop with MuJoCo. Everything here is simulated."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import myoloop as ml
from myoloop import Status
from myoloop.robot import Chain, exoskeleton
from myoloop.simulate.rig import Plant, Rig
from support.rig import Bench, envelopes, robot, run, size

CHAIN = exoskeleton()
HOME = CHAIN.home_posture
NORTH = CHAIN.position(HOME) + np.array([0, 0.25, 0])


def worn(controller, posture=HOME, **rig):
    """After a second of rest."""
    bench = Bench(controller, Plant(Chain.of(controller), np.eye(4), posture, Rig(**rig)))
    bench.play(1.0)
    return bench


def speed(played):
    return np.linalg.norm(
        np.einsum("tij,tj->ti", CHAIN.jacobian(played.posture), played.velocity), axis=1
    )


def pushing(force):
    return lambda plant: np.array(force) @ CHAIN.jacobian(plant.posture)


def test_the_set_point_travels_within_its_speed_and_acceleration():
    options = {"stiffness": 10, "ramp_time": 0.001, "max_speed": 0.2, "max_acceleration": 0.5}
    log = run(robot(**options), envelopes((None, 100), ("N", 200)))
    place = np.linalg.lstsq(CHAIN.jacobian(HOME).T, log.assistance.T)[0][1] / 10
    pace = np.diff(place) * 100
    assert_allclose([place[-1], pace.max(), np.diff(pace).max() * 100], [0.25, 0.2, 0.5])
    assert np.diff(pace[pace > 0.03]).min() * 100 > -0.6


def test_a_hand_that_is_ahead_is_not_pulled_back():
    ahead = HOME + np.array([0, 0.5, 0, -0.6])
    joints = np.where(np.arange(200)[:, None] < 110, HOME, ahead)
    controller = robot(max_speed=0.02, joint_damping=4)
    log = run(controller, envelopes((None, 100), ("N", 100)), joints)
    assert np.linalg.lstsq(CHAIN.jacobian(ahead).T, log.assistance[-1])[0][1] > 0


@pytest.mark.parametrize("rig", [{}, {"arm_mass": 3.6}, {"delay": 0.02}])
@pytest.mark.parametrize("max_speed", [0.2, 0.5])
def test_a_reach_arrives_within_its_speed_and_all_its_joints_come_to_rest(rig, max_speed):
    played = worn(robot(stiffness=150, max_speed=max_speed), **rig).play(4.0, "N")
    assert 0.8 * max_speed < speed(played).max() < 1.2 * max_speed
    assert np.linalg.norm(played.hand[-1] - NORTH) < 0.002
    assert np.ptp(played.posture[-500:], axis=0).max() < 0.002


def test_the_bare_spring_overshoots_and_says_what_it_lacks():
    with pytest.warns(
        ml.MyoloopWarning, match="no speed limit, joint damping, soft walls or brake"
    ):
        controller = robot(stiffness=150, law="penna-2024")
    assert speed(worn(controller).play(1.0, "N")).max() > 1.5


def test_damping_covers_the_null_space_unless_it_is_refused():
    with pytest.warns(ml.MyoloopWarning, match="joint_damping 0"):
        undamped = robot("force", joint_damping=0)
    left = []
    for controller in (robot("force"), undamped):
        bench = worn(controller)
        bench.plant.velocity[:] = 0.3 * np.linalg.svd(CHAIN.jacobian(HOME))[2][-1]
        left.append(np.linalg.norm(bench.play(0.5).velocity[-1]) / 0.3)
    assert left[0] == pytest.approx(left[1] * np.exp(-4 * 0.5), rel=0.2)
    assert left[1] > 0.4


@pytest.mark.parametrize("kind", ["intent", "force"])
def test_a_joints_speed_limit_counts(kind):
    options = {"stiffness": 150} if kind == "intent" else {"gain": 1}
    played = worn(robot(kind, speed_limit=0.4, **options)).play(2.0, "N")
    assert 0.3 < np.abs(played.velocity).max() <= 0.4
    assert (played.status & Status.SPEED_LIMITED).any()


@pytest.mark.parametrize("rig", [{}, {"arm_mass": 3.6}, {"delay": 0.015}])
@pytest.mark.parametrize("label", "ENWS")
def test_a_steady_force_passes_no_speed_limit_and_reaches_no_stop(label, rig):
    played = worn(robot("force", gain=1, delay=rig.get("delay", 0.01)), **rig).play(4.0, label)
    lowest, highest = CHAIN.ranges.T
    assert speed(played).max() < 0.65
    assert 0.02 < np.minimum(played.posture - lowest, highest - played.posture).min() < 0.11
    assert (played.status & Status.NEAR_JOINT_LIMIT).any()


@pytest.mark.filterwarnings("ignore:the speed limit")
def test_a_blocked_arm_gets_the_whole_push_only_if_it_could_be_let_go():
    rows = envelopes((None, 100), ("N", 150))
    whole = run(robot(stiffness=190, max_speed=2, speed_limit=12), rows)
    assert_allclose(whole.torque[-1], CHAIN.torque(HOME, [0, 47.5, 0]))

    capped = run(robot(stiffness=190), rows)
    force = np.linalg.lstsq(CHAIN.jacobian(HOME).T, capped.assistance[-1])[0]
    assert_allclose(force, [0, 20, 0], rtol=0.25, atol=1e-9)
    assert capped.status[-1] & Status.SPEED_LIMITED


def test_an_arm_that_is_held_back_and_let_go_does_not_fly_off():
    bench = worn(robot(stiffness=190), arm_mass=3.6)
    for _ in range(1500):
        bench.play(0.001, "N")
        bench.plant.posture[:], bench.plant.velocity[:] = HOME, 0
    played = bench.play(2.0, "N")
    assert speed(played).max() < 1.0
    assert np.linalg.norm(played.hand[-1] - NORTH) < 0.01


@pytest.mark.filterwarnings("ignore:a stiffness")
@pytest.mark.parametrize("options", [{"stiffness": 2500}, {"stiffness": 150, "rate_limit": 5}])
def test_a_spring_that_cannot_be_damped_is_softened(options):
    played = worn(robot(**options), delay=0.01).play(5.0, "N")
    assert speed(played).max() < 0.65
    assert np.ptp(played.hand[-1000:], axis=0).max() < 0.005


def test_a_drop_of_the_level_slows_the_arm():
    bench = worn(robot(stiffness=150))
    assert speed(bench.play(0.4, "N"))[-1] > 0.4
    assert speed(bench.play(0.3, "N", level=0.01))[-1] < 0.15


def test_noise_on_an_encoder_does_not_walk_a_resting_arm_out_of_a_wall():
    bench, rng = worn(robot(), np.array([0, 0, 0, 0.04])), np.random.default_rng(0)
    clean = bench.plant.read
    bench.plant.read = lambda: clean() + rng.normal(0, 4e-4, 4)
    assert np.ptp(bench.play(3.0).posture[:, 3]) < 0.01


def test_a_wall_catches_a_swing_but_not_in_transparent_mode():
    nearest = []
    for transparent in (False, True):
        bench = worn(robot())
        bench.plant.velocity[:] = [0, 0, 0, 3]
        nearest.append(2.5 - bench.play(1.0, transparent=transparent).posture[:, 3].max())
    assert nearest[0] > 0.05
    assert nearest[1] < 0


def test_a_wall_does_not_push_a_joint_that_froze_inside_it():
    def joints(seconds):
        return np.array([0, 0, 0, 2.0 + 0.6 * min(seconds, 0.73)])

    played = Bench(robot()).play(1.0, joints=joints)
    assert played.assistance[720, 3] < -0.1
    assert played.status[-1] & Status.BAD_JOINTS
    assert not played.assistance[-1].any()


def test_one_late_reading_does_not_weaken_the_brake():
    braking = []
    for gap in (0, 0.03):

        def joints(seconds, gap=gap):
            taken = 0.3 if 0.3 < seconds < 0.3 + gap else min(seconds, 0.5)
            return HOME + 0.2 * (1 + np.cos(2 * np.pi * taken))

        bench = Bench(robot())
        bench.play(1.0, joints=joints)
        bench.play(1.0, "N")
        braking.append((bench.play(1.5, veto=True).status & Status.BRAKING > 0).sum())
    assert 500 < braking[0] == braking[1]


def test_a_true_velocity_that_comes_with_slow_packets_is_believed():
    bench = worn(robot("force"), arm_mass=2)
    controller, plant = bench.controller, bench.plant
    for step in range(1001, 2001):
        inputs = {"block": np.empty((0, 4))}
        if step % 40 == 0:
            inputs = {"block": envelopes(("N", 4)), "joints": plant.read()}
            inputs["velocity"] = plant.velocity.copy()
        out = controller.step(**inputs, time=step / 1000)
        assert not out.status & Status.FAULTS
        plant.advance(out.torque)
    assert out.hand[1] > CHAIN.position(HOME)[1] + 0.15


def test_a_wall_does_not_move_an_arm_that_rests_inside_it():
    hanging = np.array([0, 0, 0, 0.02])
    assert_allclose(worn(robot(), hanging).play(3.0).posture[-1], hanging, atol=2e-3)


@pytest.mark.parametrize("stop", ["veto", "transparent"])
def test_a_stop_brakes_the_arm_and_then_lets_it_go(stop):
    bench = worn(robot(stiffness=150))
    assert speed(bench.play(0.4, "N"))[-1] > 0.4
    braked = bench.play(0.8, "N", **{stop: True})
    assert np.linalg.norm(braked.hand[-1] - braked.hand[0]) < 0.03
    assert braked.status[0] & Status.BRAKING
    assert speed(braked)[-1] < 0.005

    moved = bench.play(0.3, "N", outside=pushing([-1, 0, 0]), **{stop: True})
    assert speed(moved)[-1] > 0.1
    assert not moved.assistance.any()


def test_a_slow_rate_limit_does_not_make_the_brake_swing():
    bench = worn(robot(stiffness=150, rate_limit=8))
    bench.play(0.5, "N")
    northward = bench.play(2.0, "N", veto=True).hand[:, 1]
    assert northward.max() - northward[0] < 0.1
    assert northward.max() - northward[-1] < 0.01


def test_a_person_who_is_not_assisted_moves_freely():
    played = worn(robot()).play(0.3, outside=pushing([1, 0, 0]))
    assert speed(played)[-1] > 0.1
    assert not played.assistance.any()


def test_a_released_hold_leads_home_and_lets_go():
    bench = worn(robot(stiffness=150, return_home=True), arm_mass=2)
    bench.play(0.5, "N", hold=True)
    held = bench.play(2.0, hold=True, outside=pushing([0, 0, -1.5]))
    assert_allclose(held.hand[-1], NORTH - [0, 0, 0.01], atol=0.002)
    back = bench.play(3.0)
    assert speed(back).max() < 0.6
    assert np.linalg.norm(back.hand[-1] - CHAIN.position(HOME)) < 0.02
    assert (back.status[-1], size(back)[-1]) == (Status.OK, 0)


def test_the_dead_band_keeps_the_direction_and_is_gone_at_twice_its_size():
    for band, share in ((21, 0), (16, 0.4), (10, 1), (0, 1)):
        log = run(robot("force", dead_band=band), envelopes(("N", 200)))
        assert_allclose(log.torque[-1], CHAIN.torque(HOME, [0, 8 * share, 0]), atol=1e-6)


def test_a_channel_that_moves_nothing_does_not_open_the_dead_band():
    rows = envelopes(("N", 200)) + np.array([0.05, 0, 0, 0])
    log = run(robot("force", axes={"Fx": "x"}, dead_band=2), rows)
    assert_array_equal(log.assistance, 0)
