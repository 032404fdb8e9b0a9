"""The loop's decisions, on a clock that the tests move."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from myoloop import Status
from myoloop.live import Report
from myoloop.live._stepper import Inputs, Stepper
from myoloop.live.matching import Match
from myoloop.live.sources._timeline import Piece
from support.live import controller, effort, posture


class Rig:
    def __init__(self, kind="force"):
        self.controller, self.report = controller(kind, stale_after=0.1), Report()
        self.inputs = Inputs(posture() if kind == "robot" else None)
        self.now, self.used, self.reading_time = 0.0, 0, 1e-9
        same = Match(list(range(8)), np.ones(8))
        self.stepper = Stepper(self.controller, same, self.report, 0.1, self.clock)

    def clock(self):
        self.now += self.reading_time
        return self.now

    def deliver(self, count, *, age=0.0, gap=0, queued=0.0):
        samples, self.used = effort().data[self.used :][:count], self.used + count
        piece = Piece(samples, self.now - age, self.now - queued, gap)
        return self.stepper.work_off([piece], self.inputs)

    def play(self, seconds, **how):
        ticks = []
        for _ in range(round(seconds * 100)):
            self.now += 0.01
            ticks += self.deliver(10, **how)
        return ticks

    def stall(self, seconds):
        ticks = []
        for _ in range(round(seconds * 100)):
            self.now += 0.01
            ticks += self.stepper.wait(self.inputs)
        return ticks


def assisting():
    rig = Rig("robot")
    last = rig.play(1.6)[-1]
    assert abs(last.assistance).max() > 0.5
    return rig, last


@pytest.mark.parametrize("kind", ["force", "intent"])
@settings(max_examples=5)
@given(sizes=st.lists(st.integers(1, 400), max_size=30))
def test_any_blocks_give_the_offline_output_to_the_bit(kind, sizes):
    rig = Rig(kind)
    ticks = [tick for size in [*sizes, 10_000] for tick in rig.deliver(size)]
    log = rig.controller.run(effort())
    for field in ("time", "status", "envelope", "force", "onset", "decision", "probabilities"):
        np.testing.assert_array_equal([getattr(tick, field) for tick in ticks], getattr(log, field))
    assert (rig.report.received, rig.report.lost) == (len(effort().data), 0)


def test_nothing_is_output_before_the_first_sample():
    assert Rig().stall(1.0) == []


def test_a_stall_brings_the_safe_state_and_samples_end_it():
    rig, _ = assisting()
    ticks = rig.stall(0.5)
    assert 0.09 < ticks[0].clock - 1.6 < 0.12
    assert all(tick.kind == "waiting" and tick.status & Status.STALE_INPUT for tick in ticks)
    assert not any(tick.force.any() for tick in ticks)
    assert abs(ticks[-1].assistance).max() < 1e-9
    assert rig.report.stalls == 1
    assert not rig.play(0.9)[-1].status & Status.FAULTS


def test_a_backlog_is_decoded_but_only_its_end_is_fresh():
    rig = Rig()
    rig.play(1.0)
    rig.now += 0.5
    ticks = rig.deliver(500, age=0.005)
    assert [tick.kind for tick in ticks] == ["late"] * 40 + ["fresh"] * 10
    assert (rig.report.late, rig.report.missed_deadlines) == (40, 40)


def test_a_backlog_does_not_make_the_torque_jump():
    rig = Rig("robot")
    before = rig.play(1.0)[-1]
    rig.now += 0.8
    after = rig.deliver(800)[-1]
    rate_limits = np.array(rig.controller.model["robot"]["rate_limits"])
    assert (abs(after.torque - before.torque) <= 0.021 * rate_limits).all()
    assert abs(after.assistance).max() < 0.1


def test_a_source_that_stays_late_gets_no_assistance():
    rig, _ = assisting()
    ticks = rig.play(0.3, age=0.15)
    assert all(tick.kind == "late" and tick.status & Status.VETOED for tick in ticks)
    assert abs(ticks[-1].assistance).max() < 1e-9


def test_a_loop_too_slow_to_keep_up_gives_no_assistance():
    rig, _ = assisting()
    rig.reading_time = 0.06
    last = rig.play(0.3)[-1]
    assert last.kind == "late"
    assert abs(last.assistance).max() < 1e-9


def test_a_deadline_is_one_tick_after_arrival():
    rig = Rig()
    rig.play(0.5, age=0.02, queued=0.009)
    rig.play(0.07, age=0.02, queued=0.011)
    assert (rig.report.missed_deadlines, rig.report.late) == (7, 0)


@pytest.mark.parametrize("gap", [3, 3_600_000])
def test_lost_samples_are_counted_flagged_and_keep_the_time_true(gap):
    rig = Rig()
    rig.play(1.0)
    ticks = rig.deliver(20, gap=gap)
    assert rig.report.lost == gap
    assert ticks[0].status & Status.BRIDGED
    assert ticks[0].kind == ("fresh" if gap == 3 else "late")
    assert any(tick.status & Status.BAD_SAMPLE for tick in ticks) == (gap > 50)
    assert len(ticks) < 110
    assert ticks[-1].time == pytest.approx((1020 + gap) / 1000, abs=0.011)


def test_winding_down_ramps_within_the_rate_limits():
    rig, last = assisting()
    ticks, done = [last], False
    while not done:
        rig.now += 0.01
        tick, done = rig.stepper.wind_down(rig.inputs)
        ticks.append(tick)
        assert len(ticks) < 100
    steps = abs(np.diff([tick.torque for tick in ticks], axis=0))
    assert (steps <= 0.01001 * np.array(rig.controller.model["robot"]["rate_limits"])).all()
    assert len(ticks) > 5
    np.testing.assert_allclose(ticks[-1].torque, last.torque - last.assistance, atol=1e-9)


def test_between_ticks_the_robot_has_a_command_and_a_decoder_none():
    rig, last = assisting()
    assert rig.stepper.between_ticks() is None
    rig.now += 0.001
    assert rig.stepper.wait(Inputs(posture(), veto=True)) == []
    command = rig.stepper.between_ticks()
    assert (command.kind, command.time, command.sampled) == ("fresh", last.time, last.sampled)
    assert np.linalg.norm(command.assistance) < np.linalg.norm(last.assistance)

    plain = Rig()
    plain.play(0.1)
    plain.stall(0.01)
    assert plain.stepper.between_ticks() is None


def test_latency_percentiles_are_within_one_percent():
    report, latencies = Report(), np.random.default_rng(0).lognormal(-7, 1, 5000)
    for latency in latencies:
        report._add_latency(latency)
    for percentile in (0, 50, 99, 99.9, 100):
        expected = np.percentile(latencies, percentile, method="inverted_cdf")
        assert report.latency(percentile) == pytest.approx(expected, rel=0.01)
