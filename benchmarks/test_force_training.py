import numpy as np
import pytest

from myoloop.force.maps.anatomical import AnatomicalMap
from myoloop.force.maps.autoencoder import AutoencoderMap
from support.anatomical_reference import simulated_problem, slsqp_vectors
from support.synergy_data import mixture


def test_anatomical(versus, short):
    """The paper's size. The peer works on the Gram matrix too, with exact gradients."""
    problems = [simulated_problem(seed, samples=3000) for seed in range(1 if short else 6)]
    ours, theirs = versus(
        "Anatomical fit, 3,000 x 12 (simulated), 3 components",
        lambda: [AnatomicalMap(p, fit_intercept=False).fit(x, y).coef_ for x, y, p in problems],
        "SciPy SLSQP, 10 starts",
        lambda: [slsqp_vectors(*problem) for problem in problems],
        target=100,
        rounds=5,
        calls=len(problems),
    )
    for (x, y, _), *fits in zip(problems, ours, theirs, strict=True):
        our_loss, their_loss = (np.sum((y - x @ vectors.T) ** 2) for vectors in fits)
        assert our_loss <= their_loss * (1 + 1e-8)


@pytest.mark.parametrize("solver", ["lbfgs", "momentum"])
def test_autoencoder(benchmark, add_row, short, solver):
    x, activations, _ = mixture(1000, 13, 5, noise=0.3)
    y = activations @ np.random.default_rng(0).normal(size=(5, 2))
    fit = benchmark.pedantic(
        lambda: AutoencoderMap(solver=solver).fit(x, y), rounds=1 if short else 7
    )
    assert fit.score(x, y) > 0.9
    seconds = benchmark.stats.stats.min
    work = f"Autoencoder ({solver}), 10 restarts, 1,000 x 13 (simulated), one thread"
    add_row(work, f"{seconds * 1e3:.0f} ms", "", "", "", "< 0.5 s" + " MISSED" * (seconds >= 0.5))
