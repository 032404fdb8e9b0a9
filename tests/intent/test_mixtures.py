import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax
from sklearn.mixture import BayesianGaussianMixture, GaussianMixture

import myoloop as ml
from myoloop.intent import Mixtures


def random_mixtures(classes, components, dimensions):
    rng = np.random.default_rng(classes)
    factors = rng.normal(size=(classes, components, dimensions, dimensions + 2))
    return (
        rng.dirichlet(np.ones(components), classes),
        rng.normal(0, 2, (classes, components, dimensions)),
        factors @ factors.swapaxes(2, 3),
    )


def scikit_learn(weights, means, covariances, points):
    mixture = GaussianMixture(len(weights))
    mixture.weights_, mixture.means_ = weights, means
    mixture.precisions_cholesky_ = np.linalg.inv(np.linalg.cholesky(covariances)).swapaxes(1, 2)
    return mixture.score_samples(points)


@pytest.mark.parametrize("shape", [(8, 3, 4), (1, 1, 1), (3, 2, 7), (12, 1, 16), (17, 5, 21)])
def test_likelihoods_equal_scikit_learns_at_every_level(shape, at_each_level):
    parts = random_mixtures(*shape)
    spreads = np.geomspace(0.1, 1e3, 200)[:, None]  # Far enough out for densities to underflow.
    points = np.random.default_rng(0).normal(size=(200, shape[2])) * spreads
    expected = np.transpose([scikit_learn(*one, points) for one in zip(*parts, strict=True)])
    results = at_each_level(lambda: Mixtures(*parts).log_likelihoods(points))
    np.testing.assert_allclose(results[0], expected, rtol=1e-12, atol=1e-11)
    assert all(np.array_equal(result, results[0]) for result in results)


def test_any_point_has_a_finite_likelihood(vector_level):
    points = np.tile([[np.nan], [np.inf], [1e200], [5e-324]], 4)
    mixtures = Mixtures(*random_mixtures(8, 3, 4))
    assert np.isfinite(mixtures._kernel.evaluate(points, False)).all()  # As a step has it.
    assert np.isnan(mixtures.posteriors(points)).all(axis=1).tolist() == [True, True, True, False]


@pytest.mark.parametrize(
    ("weight", "covariance", "message"),
    [
        (1, [[1, 2], [2, 1]], "positive definite"),
        (1, [[1, 0.5], [0, 1]], "symmetric"),
        (1, [[1, 0], [0, np.nan]], "not finite"),
        (0, [[1, 0], [0, 1]], "weight"),
    ],
)
def test_what_is_no_mixture_is_refused(weight, covariance, message):
    with pytest.raises(ml.MyoloopError, match=message):
        Mixtures([[weight]], [[[0, 0]]], [[covariance]])


@pytest.mark.parametrize("kind", ["full", "tied", "diag", "spherical"])
def test_from_fitted_scikit_learn_mixtures(kind):
    points = pd.DataFrame(np.random.default_rng(0).gamma(2, size=(200, 3)), columns=list("xyz"))
    peers = {
        label: GaussianMixture(count, covariance_type=kind, random_state=0).fit(points + count)
        for label, count in {"a": 1, "b": 3}.items()
    }
    mixtures = pickle.loads(pickle.dumps(Mixtures.from_sklearn(peers)))
    expected = np.transpose([peer.score_samples(points) for peer in peers.values()])
    assert mixtures.labels == ["a", "b"]
    np.testing.assert_allclose(mixtures.log_likelihoods(points[["z", "x", "y"]]), expected)
    np.testing.assert_allclose(mixtures.posteriors(points.to_numpy()[7]), softmax(expected[7]))


def test_only_fitted_gaussian_mixtures_are_taken():
    for peer in (GaussianMixture(), BayesianGaussianMixture().fit(np.eye(3))):
        with pytest.raises(ml.MyoloopError, match="no fitted GaussianMixture"):
            Mixtures.from_sklearn([peer])
    with pytest.raises(ml.MyoloopError, match="each class needs"):
        Mixtures([[1, 1]], [[[0]]], [[[[1]]]])
