"""Ridge with its cross-validation, 100,000 x 12 to 3 components, over the same 30 penalties."""

import numpy as np
import pytest
from scipy.signal import lfilter
from sklearn.linear_model import RidgeCV, ridge_regression
from sklearn.preprocessing import StandardScaler

from myoloop.force import RidgeMap
from myoloop.force.maps.ridge import PENALTIES

ROWS, CHANNELS, COMPONENTS, TRIALS, FOLDS = 100_000, 12, 3, 50, 5


@pytest.fixture(scope="module")
def problem():
    rng = np.random.default_rng(0)
    slow = lfilter([0.02], [1, -0.98], rng.exponential(size=(ROWS, CHANNELS + 7)), axis=0)
    x = slow[:, :4] @ rng.uniform(size=(4, CHANNELS)) + 0.2 * slow[:, 4:-COMPONENTS]
    y = x @ rng.normal(size=(CHANNELS, COMPONENTS)) + 3 * slow[:, -COMPONENTS:]
    return x, y, np.arange(ROWS) * TRIALS // ROWS


def test_against_the_same_folds(problem, versus):
    """The same answer. The folds are solved for all penalties at once, as further targets."""
    x, y, trials = problem

    def fitted(rows, force, penalties):
        scaler, mean = StandardScaler().fit(rows), force.mean(axis=0)
        targets = np.tile(force - mean, len(penalties) // COMPONENTS)
        coef = ridge_regression(
            scaler.transform(rows), targets, penalties * len(rows), check_input=False
        )
        coef /= scaler.scale_
        return coef, np.resize(mean, len(coef)) - coef @ scaler.mean_

    def peer():
        errors = 0
        for fold in range(FOLDS):
            held = trials % FOLDS == fold
            coef, offset = fitted(x[~held], y[~held], PENALTIES.repeat(COMPONENTS))
            estimates = (x[held] @ coef.T + offset).reshape(-1, len(PENALTIES), COMPONENTS)
            errors += np.sum((estimates - y[held, None]) ** 2, axis=0)
        return fitted(x, y, PENALTIES[errors.argmin(axis=0)])[0]

    ours, theirs = versus(
        "Ridge, cross-validated by trial, 100,000 x 12",
        lambda: RidgeMap().fit(x, y, trials).coef_,
        "scikit-learn `ridge_regression`, same folds",
        peer,
        target=5,
    )
    np.testing.assert_allclose(ours, theirs, rtol=1e-7)


def test_against_leave_one_out(problem, versus):
    """RidgeCV's shortcut holds out single samples, so it chooses other penalties; ours is
    checked at those."""
    x, y, trials = problem
    alphas = np.maximum(PENALTIES, 1e-12) * ROWS

    def peer():
        scaler = StandardScaler()
        fit = RidgeCV(alphas, alpha_per_target=True).fit(scaler.fit_transform(x), y)
        return fit.coef_ / scaler.scale_, fit.alpha_ / ROWS

    _, (theirs, penalties) = versus(
        "Ridge, cross-validated by trial, 100,000 x 12",
        lambda: RidgeMap().fit(x, y, trials),
        "scikit-learn `RidgeCV`, leave one sample out",
        peer,
        target=5,
    )
    np.testing.assert_allclose(RidgeMap(penalty=penalties).fit(x, y).coef_, theirs, rtol=1e-6)
