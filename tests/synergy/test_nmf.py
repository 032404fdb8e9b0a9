import _thread
import threading

import numpy as np
import pytest
from sklearn.decomposition import non_negative_factorization

from myoloop import MyoloopError, MyoloopWarning
from myoloop.synergy import match, nmf, nnls
from support.synergy_data import mixture, walkers

both_solvers = pytest.mark.parametrize("solver", ["hals", "mu"])


def product(fit):
    return fit.activations @ fit.synergies


@pytest.mark.parametrize(
    ("samples", "channels", "rank"),
    [
        *[(1, 1, 1), (63, 2, 2), (64, 7, 3), (200, 8, 4), (65, 12, 5), (90, 13, 6), (70, 40, 23)],
        *[(1, 64, 1), (15, 1001, 4), (131, 67, 7), (130, 256, 16), (70, 2051, 5)],
    ],
)
def test_multiplicative_updates_equal_scikit_learns(samples, channels, rank, vector_level):
    random = np.random.default_rng(rank)
    x = 37 * random.random((samples, channels))
    start = random.random((samples, rank)), random.random((rank, channels))
    fit = nmf(x, rank, solver="mu", initial=start, max_iter=15, tol=0)
    h, w, _ = non_negative_factorization(
        x, *start, n_components=rank, init="custom", solver="mu", max_iter=15, tol=0
    )
    np.testing.assert_allclose(product(fit), h @ w, rtol=1e-10)
    assert (fit.iterations, fit.converged) == (15, False)


@both_solvers
@pytest.mark.parametrize("rank", [2, 5, 8])
def test_silent_channels_change_nothing(solver, rank, vector_level):
    """With them the data are wide, and take another path."""
    x = mixture(141, 21, 9, noise=0.3)[0]
    random = np.random.default_rng(rank)
    activations, synergies = random.random((141, rank)), random.random((rank, 21))
    padding = [(0, 0), (0, 54)]
    options = {"solver": solver, "max_iter": 12, "tol": 0}
    narrow = nmf(x, rank, initial=(activations, synergies), **options)
    start = activations, np.pad(synergies, padding)
    wide = nmf(np.pad(x, padding), rank, initial=start, **options)
    np.testing.assert_allclose(product(wide), np.pad(product(narrow), padding), atol=1e-10)


def test_multiplicative_updates_never_raise_the_loss():
    x = mixture(100, 8, 4, noise=0.3)[0]
    scores = [nmf(x, 3, solver="mu", restarts=1, max_iter=n, tol=0).r2 for n in range(1, 30)]
    assert np.all(np.diff(scores) > 0)


def test_published_gait_synergies_are_met(data_dir):
    cosines = []
    for x, synergies, r2 in walkers(data_dir):
        fit = nmf(x, len(synergies), centre="grand")
        slow = nmf(x, len(synergies), centre="grand", solver="mu", restarts=3)
        assert fit.r2 == pytest.approx(r2, abs=0.002)
        assert fit.r2 >= max(r2, slow.r2 - 1e-6)
        cosines.extend(match(fit.synergies, synergies).cosines)
    assert np.median(cosines) > 0.99


@pytest.mark.parametrize(("channels", "rank"), [(3, 1), (8, 4), (13, 7), (64, 16), (256, 11)])
def test_known_synergies_are_recovered_at_every_level(channels, rank, at_each_level):
    x, _, truth = mixture(400, channels, rank, noise=0.01)
    fit, *others = at_each_level(lambda: nmf(x, rank, restarts=2))
    assert fit.converged
    assert match(fit.synergies, truth).cosines.min() > 0.995
    for other in others:
        np.testing.assert_allclose(other.synergies, fit.synergies, atol=1e-7)


@both_solvers
def test_the_result_is_as_documented(solver):
    x = mixture(150, 6, 4, noise=0.5)[0] + np.arange(6)
    fit = nmf(x, 3, solver=solver, tol=1e-4)
    errors = np.sum((x - product(fit)) ** 2)
    assert fit.r2 == pytest.approx(1 - errors / np.sum((x - x.mean(axis=0)) ** 2), abs=1e-12)
    grand = nmf(x, 3, solver=solver, tol=1e-4, centre="grand")
    assert grand.r2 == pytest.approx(1 - np.mean((x - product(grand)) ** 2) / x.var(), abs=1e-12)
    assert min(fit.synergies.min(), fit.activations.min()) >= 0
    np.testing.assert_allclose(np.linalg.norm(fit.synergies, axis=1), 1)
    assert np.all(np.diff(np.linalg.norm(fit.activations, axis=0)) < 0)


def test_default_activations_are_exact_for_the_synergies():
    x = mixture(150, 6, 4, noise=0.5)[0]
    fit = nmf(x, 3)
    np.testing.assert_allclose(fit.activations, nnls(fit.synergies, x), atol=1e-12)


@both_solvers
def test_only_the_seed_changes_the_result(solver):
    x = mixture(200, 9, 6, noise=0.5)[0]
    one, *many = (nmf(x, 4, solver=solver, tol=1e-4, threads=n) for n in (1, 2, 7))
    for fit in many:
        assert np.array_equal(fit.synergies, one.synergies)
        assert np.array_equal(fit.activations, one.activations)
    assert not np.array_equal(nmf(x, 4, solver=solver, tol=1e-4, seed=1).synergies, one.synergies)


@both_solvers
@pytest.mark.parametrize("unit", [2.0**-900, 2.0**-20, 2.0**900])
def test_units_do_not_matter(solver, unit):
    x = mixture(70, 5, 3, noise=0.2)[0]
    plain, scaled = (nmf(x * size, 2, solver=solver, restarts=2) for size in (1, unit))
    assert np.array_equal(scaled.synergies, plain.synergies)
    np.testing.assert_allclose(scaled.activations / unit, plain.activations, atol=1e-30)


@both_solvers
@pytest.mark.parametrize(
    "x",
    [
        np.ones((20, 4)),
        np.array([[1.0, 2, 0, 4]]),
        np.outer(np.arange(30), [1, 1, 0, 2]),
        np.pad([[5.0]], ((40, 40), (1, 2))),
    ],
    ids=["constant", "one sample", "duplicate and flat", "one spike"],
)
def test_a_rank_above_the_datas_stays_finite_and_exact(solver, x):
    fit = nmf(x, 3, solver=solver, restarts=2, max_iter=3000, tol=0)
    np.testing.assert_allclose(product(fit), x, atol=1e-6)
    np.testing.assert_allclose(np.linalg.norm(fit.synergies, axis=1), 1)


def test_a_dead_synergy_is_revived():
    x, activations, synergies = mixture(200, 6, 3)
    activations[:, 2], synergies[2] = 0, 0
    synergies[:2, 2] = 0
    x[:, 5] = 0
    synergies[:, 5] = [0, 0, 1]  # No sample can activate the third synergy.
    assert nmf(x, 3, initial=(activations, synergies)).r2 > 0.9999


def test_not_converging_is_a_flag_and_a_warning():
    with pytest.warns(MyoloopWarning, match="did not converge in 3 iterations at rank 2"):
        assert not nmf(mixture(50, 5, 4)[0], 2, max_iter=3).converged


@pytest.mark.parametrize("threads", [1, 3])
def test_an_interrupt_ends_a_fit_that_would_take_hours(threads):
    x = mixture(2000, 12, 5, noise=0.1)[0]
    threading.Timer(0.1, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        nmf(x, 5, restarts=100, max_iter=10**7, tol=0, threads=threads)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": [[1, 2], [3, -0.5]]}, r"x\[1, 1\] is -0.5.*clip"),
        ({"x": [[1, np.nan]]}, r"x\[0, 1\] is nan"),
        ({"x": np.zeros((3, 2))}, "all zero"),
        ({"x": np.zeros((0, 2))}, "at least one sample"),
        ({"x": np.ones((1, 1_000_001))}, "at most 1,000,000 channels"),
        ({"rank": 3}, "from 1 to 2, not 3"),
        ({"rank": 1.5}, "whole number"),
        ({"solver": "hal"}, "did you mean 'hals'"),
        ({"centre": "median"}, "unknown centre"),
        ({"restarts": 0}, "restarts"),
        ({"tol": np.nan}, "tol"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"initial": (np.ones((3, 1)), np.ones((2, 1)))}, "of shapes"),
        ({"initial": (-np.ones((3, 1)), np.ones((1, 2)))}, "negative"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(MyoloopError, match=message):
        nmf(**{"x": np.ones((3, 2)), "rank": 1, **change})
