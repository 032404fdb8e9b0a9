import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.metrics import r2_score
from sklearn.model_selection import LeaveOneGroupOut
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from myoloop import MyoloopError, MyoloopWarning
from myoloop.force import (
    CombinedMap,
    LinearMap,
    RidgeMap,
    SynergyMap,
    SynergyProjectionMap,
    estimator_for,
    r2,
)
from myoloop.force.maps.ridge import PENALTIES
from myoloop.synergy import choose_rank, nmf
from support.force import linear_problem, smooth_envelopes

KINDS = [LinearMap, RidgeMap, SynergyMap, SynergyProjectionMap, CombinedMap]


def synergy_problem(rows, noise, seed=0):
    """Twelve muscles driven by three synergies, with a map that lies in their span."""
    rng = np.random.default_rng(1)
    synergies = np.kron(np.eye(3), np.ones(4)) * rng.uniform(0.5, 1, 12)
    true = rng.normal(0, 5, (2, 3)) @ synergies
    rng = np.random.default_rng(seed)
    x = smooth_envelopes(rows, 3, seed) @ synergies + rng.uniform(0, 0.03, (rows, 12))
    return x, x @ true.T + rng.normal(0, noise, (rows, 2)), true


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", KINDS)
def test_scikit_learns_estimator_checks(kind):
    signed = {"check_regressors_train": "its inputs are centred, which no synergy can describe"}
    failing = signed if kind in (SynergyMap, SynergyProjectionMap) else None
    estimator = kind() if kind in (LinearMap, RidgeMap) else kind(rank=1, threads=1)
    check_estimator(estimator, expected_failed_checks=failing)


@pytest.mark.parametrize("intercept", [True, False])
def test_linear_equals_scikit_learn(intercept):
    x, y, _ = linear_problem(rows=40_000)
    ours = LinearMap(fit_intercept=intercept).fit(x, y)
    theirs = LinearRegression(fit_intercept=intercept).fit(x, y)
    np.testing.assert_allclose(ours.pulling_vectors_, theirs.coef_, rtol=1e-9)
    np.testing.assert_allclose(ours.intercept_, theirs.intercept_, atol=1e-9)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_units_and_offsets_do_not_matter(scale):
    x, y, _ = linear_problem()
    moved = (x * np.logspace(0, 4, 6) + 1e4) * scale
    for kind in (LinearMap, RidgeMap):
        expected = kind().fit(x, y).predict(x)
        np.testing.assert_allclose(kind().fit(moved, y).predict(moved), expected, atol=1e-7)


def standardised_ridge(x, y, penalty):
    return make_pipeline(StandardScaler(), Ridge(np.asarray(penalty) * len(x))).fit(x, y)


def test_ridge_equals_scikit_learn_with_a_penalty_for_each_component():
    x, y, _ = linear_problem()
    expected = standardised_ridge(x, y, [0.01, 2.0]).predict(x)
    np.testing.assert_allclose(RidgeMap(penalty=[0.01, 2.0]).fit(x, y).predict(x), expected)


def test_ridge_chooses_each_penalty_by_holding_out_whole_groups():
    x, y, _ = linear_problem(rows=300)
    y[:, 1] += 60 * smooth_envelopes(300, 1, seed=5)[:, 0]
    groups = np.tile(np.repeat(["a", "b", "c"], 50), 2)
    errors = np.zeros((len(PENALTIES), 2))
    for train, test in LeaveOneGroupOut().split(x, groups=groups):
        fit = standardised_ridge(x[train], np.tile(y[train], len(PENALTIES)), PENALTIES.repeat(2))
        errors += np.sum((fit.predict(x[test]).reshape(100, -1, 2) - y[test, None]) ** 2, axis=0)
    chosen = RidgeMap().fit(x, y, groups).penalty_
    np.testing.assert_array_equal(chosen, PENALTIES[errors.argmin(axis=0)])
    assert chosen[1] > 100 * chosen[0]


def test_synergy_maps_follow_their_equations():
    x, y, _ = synergy_problem(400, 0.1)
    factors = nmf(x, 3)
    unmix = np.linalg.pinv(factors.synergies.T)
    on_activations = LinearRegression().fit(factors.activations, y).coef_
    np.testing.assert_allclose(SynergyMap(rank=3).fit(x, y).coef_, on_activations @ unmix)
    projected = LinearRegression().fit(x, y).coef_ @ factors.synergies.T @ unmix
    np.testing.assert_allclose(SynergyProjectionMap(rank=3).fit(x, y).coef_, projected)


def test_the_rank_is_the_least_that_reaches_the_threshold():
    x, y, _ = synergy_problem(400, 0.1)
    fit = SynergyMap().fit(x - 0.02, y)
    assert len(fit.synergies_) == choose_rank(np.maximum(x - 0.02, 0), max_rank=4).rank == 3
    assert r2(x, fit.reconstruct(x)) > 0.95


def test_combined_uses_the_synergies_when_data_are_scarce():
    x, y, true = synergy_problem(100, 1.0)
    fit = CombinedMap().fit(x, y)
    assert fit.weights_["prior"] == 0
    assert np.linalg.norm(fit.coef_ - true) < np.linalg.norm(LinearMap().fit(x, y).coef_ - true) / 4


def test_combined_trusts_a_right_prior_of_any_size_and_drops_a_wrong_one():
    x, y, true = linear_problem(rows=100, channels=12, noise=4)
    alone, guided = CombinedMap().fit(x, y), CombinedMap(1e3 * true).fit(x, y)
    assert np.linalg.norm(guided.coef_ - true) < np.linalg.norm(alone.coef_ - true) / 3
    x, y, true = linear_problem(channels=12)
    misled = CombinedMap(true[::-1]).fit(x, y)
    assert misled.weights_["prior"] == 0
    np.testing.assert_allclose(misled.coef_, true, atol=0.2)


@pytest.mark.parametrize("kind", KINDS)
def test_duplicate_and_flat_channels_are_named_and_harmless(kind):
    x, y, _ = linear_problem(channels=3)
    spoilt = pd.DataFrame(np.c_[x, x[:, 0], np.zeros(len(x))], columns=list("abcde"))
    options = {} if kind in (LinearMap, RidgeMap) else {"rank": 3}
    with pytest.warns(MyoloopWarning, match="'d' duplicates 'a'; 'e' is flat"):
        fit = kind(**options).fit(spoilt, y)
    assert fit.score(spoilt, y) > 0.99
    np.testing.assert_allclose(fit.coef_[:, 0], fit.coef_[:, 3], rtol=1e-3)
    np.testing.assert_allclose(fit.coef_[:, 4], 0, atol=1e-9)


def test_a_channel_of_round_off_gets_no_weight():
    x, y, _ = linear_problem()
    x[:, 2] *= 1e-16
    assert not LinearMap().fit(x, y).coef_[:, 2].any()


def test_r2_pools_the_components():
    x, y, _ = linear_problem(noise=3)
    y[:, 0] *= 10
    fit = RidgeMap().fit(x, y)
    expected = r2_score(y, fit.predict(x), multioutput="variance_weighted")
    assert r2(y, fit.predict(x)) == pytest.approx(expected) == fit.score(x, y)
    assert np.isnan(r2(np.full(9, 0.1), np.zeros(9)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x, y: estimator_for("rigde"), "did you mean 'ridge'"),
        (lambda x, y: estimator_for("linear", rank=2), "unknown option of linear 'rank'"),
        (lambda x, y: estimator_for("anatomical"), "needs a prior"),
        (lambda x, y: RidgeMap(penalty=-1).fit(x, y), "penalty must be"),
        (lambda x, y: RidgeMap(penalty=[1, 2, 3]).fit(x, y), "penalty must be"),
        (lambda x, y: RidgeMap().fit(x, y, [0, 1]), "groups must have"),
        (lambda x, y: LinearMap().fit(x * np.nan, y), "NaN"),
        (lambda x, y: LinearMap().fit(x * 1e200, y), "too large"),
        (lambda x, y: SynergyMap().fit(-x, y), "nowhere above zero"),
        (lambda x, y: CombinedMap(np.ones((6, 2))).fit(x, y), "shape"),
        (lambda x, y: r2(y, y[1:]), "cannot score"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(MyoloopError, match=message):
        call(*linear_problem()[:2])
