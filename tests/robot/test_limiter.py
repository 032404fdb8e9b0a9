import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import myoloop as ml
from myoloop.robot import TorqueLimiter


@given(st.lists(st.tuples(st.floats(), st.floats(), st.floats(0, 0.1)), max_size=30))
def test_it_is_two_clips_whatever_is_wanted(steps):
    limiter, limits, expected = TorqueLimiter([10, 2], 50), np.array([10, 2]), np.zeros(2)
    for *wanted, elapsed in steps:
        aim = np.where(np.isfinite(wanted), np.clip(wanted, -limits, limits), expected)
        expected = np.clip(aim, expected - 50 * elapsed, expected + 50 * elapsed)
        np.testing.assert_allclose(limiter.update(wanted, elapsed), expected, atol=1e-12)
        assert bool(limiter.status & ml.Status.NUMERIC_FAULT) != np.isfinite(wanted).all()


def test_statuses_and_the_life_cycle():
    limiter = TorqueLimiter([10], [50])
    limiter.start_from([4])
    assert limiter.update([99], 0.01).tolist() == [4.5]
    assert limiter.status == ml.Status.TORQUE_LIMITED | ml.Status.RATE_LIMITED
    assert (limiter.update([0], -1).tolist(), limiter.status) == ([4.5], ml.Status.BAD_ARGUMENT)
    for call in (lambda: limiter.start_from([11]), lambda: limiter.update([1, 2], 0.01)):
        with pytest.raises(ml.MyoloopError):
            call()
    assert limiter.torque.tolist() == [4.5]
    limiter.reset()
    assert limiter.torque.tolist() == [0]
    with pytest.raises(ml.MyoloopError, match="torque limit"):
        TorqueLimiter([np.inf], 50)
