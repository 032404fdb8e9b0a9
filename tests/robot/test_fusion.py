import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from myoloop.robot import Chain, attach
from support.rig import envelopes, intent_decoder, run

# Two sliders, whose positions are the hand's x and y.
_SLIDER = {"type": "prismatic", "origin": np.eye(4).tolist(), "mass": 1, "centre": [0, 0, 0]}
TABLE = Chain(
    {
        "joints": [
            _SLIDER | {"name": "x", "axis": [1, 0, 0]},
            _SLIDER | {"name": "y", "axis": [0, 1, 0]},
        ],
        "tip": [0, 0, 0],
        "gravity": [0, 0, -9.81],
    }
)
SAYS_NORTH = envelopes((None, 100), ("N", 100))
TORN = envelopes((None, 100), *[("N", 1), ("E", 1)] * 50)


@pytest.fixture(scope="module")
def robots():
    options = {"torque_limit": 99, "rate_limit": 1e4, "home": (0, 0, 0)}
    return [attach(intent_decoder(), TABLE, fuse_motion=on, **options) for on in (False, True)]


def moving(velocity, start=110, stop=200):
    """m/s, between two ticks."""
    return np.outer(np.clip(np.arange(200), start, stop) - start, velocity) / 100


def label(log):
    return intent_decoder().labels[log.decision[-1]]


def test_a_still_hand_leaves_the_emgs_decision(robots):
    plain, fused = (run(robot, TORN, moving([0, 0])) for robot in robots)
    assert_array_equal(fused.decision, plain.decision)
    assert_allclose(fused.probabilities, plain.probabilities, atol=0.05)


@pytest.mark.parametrize(("velocity", "expected"), [((0.1, 0), "E"), ((0, 0.1), "N")])
def test_motion_settles_a_doubt(robots, velocity, expected):
    plain, fused = (run(robot, TORN, moving(velocity), transparent=True) for robot in robots)
    assert plain.probabilities[-1].max() < 0.7
    assert label(fused) == expected
    assert fused.probabilities[-1].max() > 0.99
    assert_allclose(fused.probabilities.sum(axis=1), 1)


def test_motion_against_the_assistance_overrules_a_sure_decoder(robots):
    plain, fused = (run(robot, SAYS_NORTH, moving([0.2, 0], start=135)) for robot in robots)
    assert fused.assistance[135, 1] > 0
    assert (label(plain), label(fused)) == ("N", "E")
    assert fused.assistance[-1, 0] > 0


@pytest.mark.parametrize(("speed", "wait"), [(0.0, 30), (0.3, 7)])
def test_assistance_waits_for_two_centimetres_or_three_tenths_of_a_second(robots, speed, wait):
    onset = run(robots[1], SAYS_NORTH, moving([0, 0])).onset.argmax()
    log = run(robots[1], SAYS_NORTH, moving([0, speed], start=onset))
    assert log.assistance.any(axis=1).argmax() == onset + wait


def test_free_motion_corrects_a_sure_decoder_before_any_assistance(robots):
    log = run(robots[1], SAYS_NORTH, moving([0.2, 0], stop=170))
    assert log.assistance[-1, 0] > 0
    assert not log.assistance[:, 1].any()


def test_motion_after_the_window_is_ignored(robots):
    assert label(run(robots[1], SAYS_NORTH, moving([0.5, 0], start=170))) == "N"


@given(st.floats(-0.3, 0.3), st.floats(0, 0.5))
def test_assisted_motion_never_adds_to_the_assisted_labels_probability(robots, east, north):
    rows = envelopes((None, 100), ("N", 10), *[("N", 2), ("E", 1)] * 30)
    still, pushed = (run(robots[1], rows, moving(v, start=135)) for v in ([0, 0], [east, north]))
    assisted = intent_decoder().labels.index("N")
    assert still.assistance[135, 1] > 0
    assert still.probabilities[-1, assisted] < 0.9
    assert (pushed.probabilities[:, assisted] <= still.probabilities[:, assisted] + 1e-12).all()


def test_bad_joints_are_no_evidence(robots):
    path = moving([0, 0])
    path[120:] = [11.0, 0.0]
    assert label(run(robots[1], SAYS_NORTH, path)) == "N"
