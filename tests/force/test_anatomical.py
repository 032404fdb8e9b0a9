import numpy as np
import pytest
from sklearn.base import clone

from myoloop import MyoloopError, MyoloopWarning
from myoloop.force.maps.anatomical import AnatomicalMap
from support.anatomical_reference import simulated_problem, slsqp_vectors
from support.synergy_data import arm


def loss(x, y, vectors):
    return np.sum((y - x @ vectors.T) ** 2)


def angles_and_amplitudes(vectors, prior):
    lengths, prior_lengths = np.linalg.norm(vectors, axis=0), np.linalg.norm(prior, axis=0)
    chords = np.linalg.norm(vectors / lengths - prior / prior_lengths, axis=0)
    return 2 * np.arcsin(np.minimum(chords / 2, 1)), lengths / prior_lengths


def assert_within(vectors, prior, max_angle=np.pi / 4, amplitude=(0.5, 2.0)):
    angles, amplitudes = angles_and_amplitudes(vectors, prior)
    assert angles.max() <= max_angle + 1e-9
    assert amplitude[0] - 1e-9 <= amplitudes.min()
    assert amplitudes.max() <= amplitude[1] + 1e-9


@pytest.mark.parametrize(
    ("seed", "components", "bounds"),
    [
        (0, 3, {}),
        (1, 3, {}),
        (2, 2, {}),
        (3, 2, {}),
        (4, 1, {}),
        (5, 2, {"max_angle": 0.2, "amplitude": (0.9, 1.1)}),
        (6, 3, {"max_angle": 2.0, "amplitude": (1.5, 4.0)}),
    ],
)
def test_no_worse_than_ten_starts_of_slsqp(seed, components, bounds):
    x, y, prior = simulated_problem(seed, channels=8, components=components)
    fit = AnatomicalMap(prior, fit_intercept=False, **bounds).fit(x, y)
    assert fit.converged_
    assert_within(fit.coef_, prior, **bounds)
    assert loss(x, y, fit.coef_) <= loss(x, y, slsqp_vectors(x, y, prior, **bounds)) * (1 + 1e-8)


def test_real_envelopes_with_a_duplicate_channel(data_dir):
    x, y, _ = arm(data_dir)
    prior = np.random.default_rng(0).normal(scale=30, size=(2, 8))
    with pytest.warns(MyoloopWarning, match="duplicates"):
        fit = AnatomicalMap(prior, fit_intercept=False).fit(x, y)
    assert_within(fit.coef_, prior)
    assert loss(x, y, fit.coef_) <= loss(x, y, slsqp_vectors(x, y, prior)) * (1 + 1e-8)


@pytest.mark.parametrize("max_angle", [0, 1e-6, np.pi / 4, np.pi / 2, 3, np.pi])
@pytest.mark.parametrize("components", [1, 2, 3, 6])
def test_bounds_hold_against_force_that_opposes_the_prior(max_angle, components):
    x, _, prior = simulated_problem(1, samples=60, channels=4, components=components)
    fit = AnatomicalMap(prior, max_angle=max_angle).fit(x, -x @ prior.T)
    assert_within(fit.coef_, prior, max_angle)


def test_least_squares_is_returned_when_it_is_allowed():
    x, y, _ = simulated_problem(0)
    exact = np.linalg.lstsq(np.column_stack([x, np.ones(len(x))]), y + 7)[0]
    fit = AnatomicalMap(1.3 * exact[:-1].T + 0.01).fit(x, y + 7)
    np.testing.assert_allclose(fit.pulling_vectors_, exact[:-1].T, atol=1e-7)
    np.testing.assert_allclose(fit.intercept_, exact[-1], atol=1e-7)
    assert fit.bounds_ == {}


def test_the_muscles_on_a_bound_are_reported():
    x = np.tile(np.eye(5), (2, 1))
    truth = np.array([[1.0, 0.1], [0, 1.5], [5, 0], [0.1, 0], [-1, 0.2]])
    prior = np.tile([[1.0], [0]], 5)
    fit = AnatomicalMap(prior, fit_intercept=False).fit(x, x @ truth)
    assert fit.bounds_ == {
        1: ("max_angle",),
        2: ("max_amplitude",),
        3: ("min_amplitude",),
        4: ("max_angle", "min_amplitude"),
    }
    expected = angles_and_amplitudes(fit.coef_, prior)
    np.testing.assert_allclose([fit.angles_, fit.amplitudes_], expected, atol=1e-12)


def test_a_fitted_gain_makes_up_for_the_envelopes_unit():
    x, _, prior = simulated_problem(2)
    y = x @ prior.T
    assert AnatomicalMap(prior).fit(x * 20, y).score(x * 20, y) < 0.9
    fit = AnatomicalMap(prior, gain="fit").fit(x * 20, y)
    np.testing.assert_allclose(fit.coef_, prior / 20, atol=1e-4)
    assert_within(fit.coef_, fit.gain_ * prior)


def test_a_flat_channel_keeps_its_prior_and_a_zero_prior_gives_no_force():
    x, y, prior = simulated_problem(3, channels=5)
    x[:, 0], prior[:, 1] = 0.1, 0
    with pytest.warns(MyoloopWarning) as caught:
        fit = AnatomicalMap(prior, amplitude=(0.5, np.inf)).fit(x, y)
    assert [str(item.message)[:16] for item in caught] == ["column 0 is flat", "the prior is zer"]
    np.testing.assert_allclose(fit.coef_[:, :2], prior[:, :2], rtol=1e-12)


def test_a_clone_gives_the_same_bits_and_one_component_stays_one_dimensional():
    x, y, prior = simulated_problem(4, components=1)
    fit = AnatomicalMap(prior[0]).fit(x, y[:, 0])
    assert fit.predict(x).shape == (len(x),)
    assert np.array_equal(clone(fit).fit(x, y[:, 0]).coef_, fit.coef_)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": None}, "needs a prior"),
        ({"prior": np.ones((4, 3))}, r"\(3, 4\), not \(4, 3\)"),
        ({"prior": np.zeros((3, 4))}, "all zero"),
        ({"prior": np.full((3, 4), np.nan)}, "finite"),
        ({"prior": np.full((3, 4), 1e200)}, "too large"),
        ({"max_angle": 45}, "in radians"),
        ({"amplitude": (2, 0.5)}, "greatest amplitude"),
        ({"amplitude": 2}, r"\(least, greatest\)"),
        ({"gain": "auto"}, "gain"),
    ],
)
def test_refusals(options, message):
    x, y, prior = simulated_problem(0, samples=20, channels=4)
    with pytest.raises(MyoloopError, match=message):
        AnatomicalMap(**{"prior": prior, **options}).fit(x, y)
