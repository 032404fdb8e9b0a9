import numpy as np
import pytest
from scipy import optimize

import myoloop as ml
from myoloop.synergy import match, nmf, nnls
from support.sweep_reference import scikit_learn_r2
from support.synergy_data import mixture


def test_envelopes_go_straight_into_nmf_and_keep_their_names():
    raw = ml.simulate.walk(strides=5)
    raw.data[2000:2010, 3] = np.nan
    envelope = ml.signal.envelopes(raw)
    envelope.data[50] = -0.01  # As after a sharp release.
    gaps = np.isnan(envelope.data).any(axis=1)
    assert gaps.any()
    fit = nmf(envelope, 4)
    assert list(fit.to_pandas()) == fit.channels == raw.channels
    np.testing.assert_array_equal(np.isnan(fit.activations[:, 0]), gaps)
    np.testing.assert_array_equal(
        fit.synergies, nmf(np.maximum(envelope.data[~gaps], 0), 4).synergies
    )

    reordered = envelope[raw.channels[::-1]]
    assert match(fit, nmf(reordered.to_pandas(), 4)).cosines.min() > 0.99
    activations = nnls(fit, reordered)
    assert (activations.channels[0], activations.rate) == ("S1", 100)
    np.testing.assert_allclose(activations.data, fit.activations, atol=0.05)
    with pytest.raises(ml.MyoloopError, match="lacks GluMed"):
        nnls(fit, envelope[raw.channels[1:]])
    with pytest.raises(ml.MyoloopError, match="much of x is negative"):
        nmf(raw, 4)


@pytest.mark.parametrize("solver", ["hals", "mu"])
def test_more_columns_than_channels_can_be(solver):
    x = mixture(2600, 15, 4, noise=0.2)[0].T
    fit = nmf(x, 4, solver=solver, restarts=2)
    errors = np.sum((x - fit.activations @ fit.synergies) ** 2)
    assert fit.r2 == pytest.approx(1 - errors / np.sum((x - x.mean(axis=0)) ** 2))
    assert fit.r2 >= scikit_learn_r2(x, 4, restarts=2) - 1e-3
    np.testing.assert_allclose(nnls(fit, x[3]), optimize.nnls(fit.synergies.T, x[3])[0], atol=1e-9)
