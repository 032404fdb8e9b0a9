import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import myoloop as ml
from myoloop import Status
from myoloop.robot import exoskeleton
from support.rig import INTERRUPTIONS, envelopes, intent_decoder, robot, run, size

CHAIN = exoskeleton()
HOME = CHAIN.home_posture
GRAVITY = CHAIN.gravity(HOME)
NORTH = envelopes((None, 100), ("N", 150))
STOP_TICKS = 10
BARE = pytest.mark.filterwarnings("ignore:the law penna-2024")


@pytest.mark.parametrize("kind", ["intent", "force"])
def test_gravity_rises_from_zero_and_assistance_waits_for_it(kind):
    log = run(robot(kind, rate_limit=2), NORTH)
    caught_up = int(np.abs(GRAVITY).max() / 0.02)
    assert caught_up > 110
    assert_allclose(log.torque[0], 0.02 * np.sign(GRAVITY), atol=1e-12)
    assert (log.status[:caught_up] & Status.RATE_LIMITED).all()
    assert not size(log)[: caught_up + 1].any()
    assert size(log)[-1] > 0


def test_there_is_no_torque_before_the_first_valid_joints():
    joints = np.where(np.arange(len(NORTH))[:, None] < 130, np.nan, HOME)
    log = run(robot(), NORTH, joints)
    assert not log.torque[:130].any()
    assert not log.assistance.any()
    assert_array_equal(log.torque[-1], GRAVITY)


@BARE
def test_assistance_comes_in_along_a_smooth_step():
    share = size(run(robot(ramp_time=0.5, law="penna-2024"), NORTH))
    share = share[share > 0] / share[-1]
    progress = np.arange(1, 51) / 50
    assert_allclose(share[:50], 3 * progress**2 - 2 * progress**3, atol=1e-12)


SOUND = {"block": NORTH[-1:], "joints": HOME, "base": np.eye(4)}


@pytest.mark.parametrize("kind", ["intent", "force"])
@pytest.mark.parametrize("cause", INTERRUPTIONS)
def test_an_interruption_ramps_assistance_out_and_gravity_holds(kind, cause):
    controller, (inputs, flag) = robot(kind), INTERRUPTIONS[cause]
    full = controller.step(NORTH, HOME, base=np.eye(4)).assistance.copy()
    assert np.linalg.norm(full) > 1
    for tick in range(1, 2 * STOP_TICKS):
        out = controller.step(**SOUND | inputs)
        assert out.status & flag
        assert_allclose(out.assistance, full * max(0, 1 - tick / STOP_TICKS), atol=1e-12)
    assert_array_equal(out.torque, GRAVITY)


@pytest.mark.parametrize("kind", ["intent", "force"])
def test_silence_ramps_assistance_out(kind):
    controller = robot(kind)
    assert controller.step(NORTH, HOME).assistance.any()
    for _ in range(22):
        out = controller.step(NORTH[:0], HOME)
    assert out.status & Status.STALE_INPUT
    assert_array_equal(out.torque, GRAVITY)


@pytest.mark.parametrize("cause", ["veto", "transparent", "bad EMG", "no joints"])
def test_one_interrupted_tick_ends_assistance_until_the_next_movement(cause):
    controller = robot()
    controller.step(NORTH, HOME, base=np.eye(4))
    controller.step(**SOUND | INTERRUPTIONS[cause][0])
    for tick in range(2, 100):
        out = controller.step(**SOUND)
        assert out.assistance.any() == (tick < STOP_TICKS)
        assert out.status or out.decision < 0
    assert controller.step(**SOUND | {"block": NORTH}).assistance.any()


def test_a_force_decoder_ramps_all_the_way_out_and_then_in_again():
    share = size(run(robot("force"), NORTH, veto=np.arange(len(NORTH)) == 180))
    assert (np.diff(share[179:190]) < 0).all()
    assert share[189] == 0
    assert 0 < share[190] < 0.01 * share[179]
    assert_allclose(share[-1], share[179], rtol=1e-3)


def test_assistance_that_lags_its_demand_stops_growing_at_a_veto():
    controller = robot(stiffness=150, rate_limit=8, max_speed=2)
    log = run(controller, NORTH, veto=np.arange(len(NORTH)) >= 140)
    assert log.status[139] & Status.RATE_LIMITED
    assert (np.diff(np.abs(log.assistance[139:]), axis=0) <= 1e-12).all()
    assert size(log)[140] < size(log)[139]
    assert size(log)[-1] == 0


def test_a_new_decision_is_assisted_only_once_the_old_one_has_faded():
    log = run(robot(confidence=0), envelopes((None, 100), ("S", 22), ("N", 130)))
    northward = np.linalg.lstsq(CHAIN.jacobian(HOME).T, log.assistance.T, rcond=None)[0][1]
    change = np.flatnonzero(log.decision == intent_decoder().labels.index("N"))[0]
    assert northward[change - 1] < -4
    assert (np.diff(northward[change - 1 : change + 35]) > 0).all()
    assert northward[change + STOP_TICKS - 1] == 0
    assert_allclose(northward[-1], 7.5)


def test_the_gate_holds_back_a_doubtful_decision():
    torn = envelopes((None, 100), ("S", 15), ("N", 100))
    trusting, strict = (run(robot(confidence=gate), torn) for gate in (0.5, 0.9))
    assert 0.5 < strict.probabilities[-1].max() < 0.9
    assert size(trusting)[-1] > 1
    assert size(strict)[-1] == 0
    assert strict.status[-1] & Status.LOW_CONFIDENCE


def test_only_movements_that_start_near_home_are_assisted():
    away = HOME + np.array([0, 0.3, 0, 0])
    leaving = np.where(np.arange(len(NORTH))[:, None] < 120, HOME, away)
    assert size(run(robot(start_within=0.05), NORTH, leaving))[-1] > 0
    assert not run(robot(start_within=0.05), NORTH, away).assistance.any()


@pytest.mark.parametrize("limit", [{"torque_limit": 2.5}, {"max_force": 3}])
def test_a_limit_shortens_the_hand_force_without_turning_it(limit):
    free, cut = (run(robot(**options), NORTH) for options in ({}, limit))
    share = size(cut)[-1] / size(free)[-1]
    assert 0 < share < 0.9
    assert_allclose(cut.assistance[-1], share * free.assistance[-1], atol=1e-12)
    assert cut.status[-1] & Status.TORQUE_LIMITED


def test_a_backlog_cannot_turn_the_ramp_into_a_jump():
    controller = robot()
    before = controller.step(NORTH[:100], HOME).torque.copy()
    controller.step(NORTH[:0], HOME, time=0.0)
    out = controller.step(NORTH[100:], HOME, time=0.0)
    assert out.decision >= 0
    assert_allclose(out.torque, before, atol=0.1)


def test_a_force_that_overflows_is_a_fault():
    model = robot("force").model
    model["robot"]["drive"]["map"] = [[1e100, 1e100]] * 3
    model["monitor"]["ceiling"] = [1e100] * 4
    model["envelope"]["sample_limit"] = 1e100
    out = ml.Controller(model).step(NORTH * 1e60, HOME)
    assert out.status & Status.NUMERIC_FAULT
    assert_array_equal(out.torque, GRAVITY)
