import numpy as np
import pytest
from scipy.special import softmax

from myoloop.intent.decoders._confidence import Evidence


@pytest.mark.parametrize(("sharpness", "growth"), [(0.2, 0.0), (1.5, 0.5)])
def test_calibration_recovers_how_the_labels_were_drawn(sharpness, growth):
    rng = np.random.default_rng(0)
    progress = np.array([0.2, 1.0])
    final = rng.normal(0, 1.5, (2000, 4))
    truth = (softmax(final, axis=1).cumsum(axis=1) < rng.random((2000, 1))).sum(axis=1)
    values = final[:, None] / (sharpness * progress**growth)[:, None]
    found, _ = Evidence(values, progress, truth).calibrate()
    assert found.sharpness == pytest.approx(sharpness, rel=0.15)
    assert found.growth == growth
    assert found.lapse < 0.03


def test_a_few_right_answers_do_not_make_certainty():
    found, _ = Evidence(15.0 * np.eye(4)[:, None], np.ones(1), np.arange(4)).calibrate()
    assert found.lapse == 1 / 6
