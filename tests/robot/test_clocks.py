"""With a time, the law runs in every step, whatever the EMG and the clock do."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from myoloop import Status
from myoloop.robot import exoskeleton
from support.rig import Bench, assisting, envelopes, robot, run, size

CHAIN = exoskeleton()
HOME = CHAIN.home_posture
GRAVITY = CHAIN.gravity(HOME)
A_STEP = np.array([120, 120, 80, 80]) / 1000 + 1e-12  # N m that the rate limits allow in 1 ms
NO_SAMPLES = np.empty((0, 4))


def swinging(seconds):
    return HOME + 0.2 * np.sin(3 * seconds)


def test_a_step_with_no_samples_compensates_its_own_joints():
    played = Bench(robot()).play(0.5, packet=90, joints=swinging, transparent=True)
    assert_array_equal(played.torque[100:], CHAIN.gravity(played.posture[100:]))


@pytest.mark.parametrize("kind", ["intent", "force"])
@pytest.mark.parametrize("packet", [10, 50, 90])
def test_slow_packets_pass_no_rate_limit_and_raise_no_fault(kind, packet):
    bench = Bench(robot(kind, ramp_time=0.001))
    parts = [bench.play(1.0, label, packet=packet) for label in (None, "N", None)]
    torque = np.vstack([np.zeros(4), *(part.torque for part in parts)])
    assert (np.abs(np.diff(torque, axis=0)) <= A_STEP).all()
    assert size(parts[1])[-1] > 1
    assert not any((part.status & Status.FAULTS).any() for part in parts)


def test_a_stall_is_not_banked():
    bench = assisting(stiffness=150)
    before = bench.play(0.01, "N").torque[-1]
    after = bench.controller.step(NO_SAMPLES, HOME + 0.5, time=bench.steps / 1000 + 0.8).torque
    assert 1.9 < np.abs((after - before) / A_STEP).max() <= 2


def test_a_slow_loop_gets_its_whole_interval():
    controller = robot(rate_limit=1)
    torque = [controller.step(NO_SAMPLES, HOME, time=step / 20).torque[0] for step in range(8)]
    assert_allclose(np.diff(torque)[3:], 0.05)


def test_steps_that_share_a_time_change_no_torque():
    bench = assisting("force")
    outputs = [
        bench.controller.step(envelopes(("S", 1)), HOME, time=bench.steps / 1000) for _ in range(30)
    ]
    assert outputs[-1].force[1] < -10
    assert_array_equal(outputs[-1].torque, outputs[0].torque)


CLOCKS = {
    "sound": {},
    "stuck": {"time": 2.2},
    "gone back": {"time": 1.0},
    "infinite": {"time": np.inf},
}


@pytest.mark.parametrize("packet", [10, 90, None])
@pytest.mark.parametrize("clock", CLOCKS)
def test_a_veto_acts_in_its_own_step(clock, packet):
    bench = assisting()
    before = bench.play(0.001, "N", time=2.2)
    bench.steps = 2200
    played = bench.play(0.11, "N", packet=packet, veto=True, **CLOCKS[clock])
    assert played.status[0] & Status.VETOED
    assert size(played)[0] < size(before)[0]
    assert (np.abs(np.diff(np.vstack([before.torque, played.torque]), axis=0)) <= A_STEP).all()
    assert_array_equal(played.torque[-1], GRAVITY)


@pytest.mark.parametrize("stop", [{"veto": True}, {"transparent": True}, {"joints": [np.nan] * 4}])
def test_one_stopped_step_between_ticks_ends_the_reach(stop):
    bench = assisting()
    bench.play(0.003, "N")
    bench.play(0.001, "N", **stop)
    assert not size(bench.play(1.0, "N"))[110:].any()


def test_a_fault_in_the_middle_of_a_packet_starts_the_ramp_again():
    bench = assisting("force")
    packet = envelopes(("N", 60))
    packet[0] = np.inf
    bench.steps += 1
    assert not bench.controller.step(packet, HOME, time=bench.steps / 1000).status & Status.FAULTS
    assert size(bench.play(0.2, "N")).min() == 0


def test_a_stuck_clock_is_a_fault_once_the_arm_is_seen_to_move_on():
    played = assisting().play(0.8, "N", joints=swinging, time=2.2)
    assert 95 < np.argmax(played.status & Status.BAD_ARGUMENT > 0) < 105
    assert_array_equal(played.torque[-1], CHAIN.gravity(played.posture[-1]))


def test_a_clock_that_is_stuck_with_its_joints_ends_the_push():
    played = assisting().play(0.3, "N", time=2.2)
    assert played.status[110] & Status.BAD_ARGUMENT
    assert not size(played)[-1]


def test_a_stalled_clock_that_is_nudged_on_does_not_delay_a_veto():
    bench = assisting()
    for step in range(150):
        played = bench.play(0.001, "N", time=2.2 + 1e-9 * step, veto=True)
    assert played.status[0] & Status.BAD_ARGUMENT
    assert not size(played)[0]


def test_two_clocks_in_turn_buy_no_rate():
    controller = robot(rate_limit=1)
    times = [step / 1000 + 5 * (step % 2) * (step > 10) for step in range(200)]
    torque = np.array([controller.step(NO_SAMPLES, HOME, time=now).torque[0] for now in times])
    assert 0 < np.diff(torque)[11:].max() <= 1.1e-3


def test_polls_between_packets_may_leave_out_the_joints_for_a_while():
    bench = assisting()
    full = bench.play(0.001, "N").assistance[0]
    for _ in range(500):
        played = bench.play(0.001, "N", joints=None if (bench.steps + 1) % 10 else HOME)
        assert not played.status[0] & Status.FAULTS
    assert_allclose(played.assistance[0], full)

    patient = Bench(robot())
    patient.play(0.1)
    flags = patient.play(0.2, packet=None, joints=None).status & Status.BAD_JOINTS
    assert 95 < np.argmax(flags > 0) < 105


def test_a_clock_that_ticks_every_16_ms_is_no_fault():
    controller, rows = robot(), envelopes((None, 100), ("N", 100))
    for step in range(2000):
        block = rows[step // 10 :][: step % 10 == 0]
        out = controller.step(block, swinging(step / 1000), time=step // 16 * 0.016)
        assert not out.status & Status.FAULTS
    assert out.assistance.any()


@pytest.mark.parametrize("kind", ["intent", "force"])
def test_without_a_time_blocks_make_no_difference(kind):
    rows = envelopes((None, 100), ("N", 100), (None, 100))
    joints = np.array([swinging(tick // 20 / 5) for tick in range(len(rows))])
    log, controller = run(robot(kind), rows, joints, hold=True, level=0.8), robot(kind)
    for first in range(0, len(rows), 20):
        out = controller.step(rows[first : first + 20], joints[first], hold=True, level=0.8)
        assert_array_equal(out.torque, log.torque[first + 19])
    assert log.assistance.any()


def test_without_a_time_a_veto_shows_at_once():
    controller = robot()
    controller.step(envelopes((None, 5)), HOME)
    assert controller.step(NO_SAMPLES, HOME, veto=True).status & Status.VETOED
