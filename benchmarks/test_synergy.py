from multiprocessing import get_context
from timeit import repeat

import numpy as np
import pytest
from scipy import optimize
from sklearn.decomposition import non_negative_factorization
from threadpoolctl import threadpool_limits

from myoloop.synergy import choose_rank, nmf, nnls
from support.sweep_reference import scikit_learn_r2
from support.synergy_data import arm, mixture, walkers

RESTARTS = 10
UPDATES = 200
# Samples, channels, rank, and the target against scikit-learn.
SHAPES = [
    (15_000, 8, 4, 8),
    (30_000, 12, 5, 6),
    (30_000, 64, 9, 4),
    (10_000, 256, 16, 3.5),
    (15, 1000, 4, 3),
]


def test_nnls(versus, data_dir, short):
    envelopes = arm(data_dir)[0]
    rows = 10_000 if short else 100_000
    x = np.resize(envelopes, (rows, envelopes.shape[1]))
    synergies = nmf(envelopes, 4, restarts=2).synergies
    columns = np.ascontiguousarray(synergies.T)
    ours, theirs = versus(
        f"NNLS, {rows:,} rows of real envelopes, rank 4",
        lambda: nnls(synergies, x),
        "scipy.optimize.nnls in a loop",
        lambda: [optimize.nnls(columns, row)[0] for row in x],
        target=50,
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-12)


def updates(samples, channels, rank):
    """Ours and scikit-learn's, from the same start."""
    x = mixture(samples, channels, rank, noise=0.2)[0]
    random = np.random.default_rng(0)
    start = random.random((samples, rank)), random.random((rank, channels))
    options = {"solver": "mu", "max_iter": UPDATES, "tol": 0}
    return (
        lambda: nmf(x, rank, initial=start, threads=1, **options),
        lambda: non_negative_factorization(
            x, start[0].copy(), start[1].copy(), n_components=rank, init="custom", **options
        ),
    )


@pytest.mark.parametrize(("samples", "channels", "rank", "target"), SHAPES)
def test_multiplicative_updates(versus, short, samples, channels, rank, target):
    large = samples * channels > 1_000_000
    if short and large:
        pytest.skip("long form only")
    fit, peer = updates(samples, channels, rank)
    ours, (activations, synergies, _) = versus(
        f"{UPDATES} multiplicative updates, {samples:,} x {channels:,} (simulated), rank {rank}",
        fit,
        "scikit-learn mu",
        peer,
        target=target,
        rounds=3 if large else 7,
    )
    np.testing.assert_allclose(
        ours.activations @ ours.synergies, activations @ synergies, atol=1e-9
    )


@pytest.mark.parametrize(("samples", "channels", "rank"), [shape[:3] for shape in SHAPES])
def test_share_of_the_limit(add_row, short, samples, channels, rank):
    """The limit is the slower of dgemm doing the same count of operations, and of reading the data
    and activations once for each update."""
    if short and samples > 1000:
        pytest.skip("long form only")
    square, values = np.ones((1000, 1000)), np.ones(samples * (channels + rank))
    works = updates(samples, channels, rank)[0], lambda: square @ square, lambda: values @ values
    with threadpool_limits(1):
        rounds = [
            [
                min(repeat(work, number=1, repeat=n))
                for work, n in zip(works, (1, 2, 9), strict=True)
            ]
            for _ in range(1 if short else 5)
        ]
    fit, dgemm, read = np.min(rounds, axis=0)
    update = fit / UPDATES
    # Two products with the data; and for each factor, a square one and half of a Gram matrix.
    operations = 4 * samples * channels * rank + 3 * (samples + channels) * rank**2
    limits = [
        ("dgemm", "GFLOPS", operations / update, 2 * len(square) ** 3 / dgemm),
        ("reading as many bytes", "GB/s", values.nbytes / update, values.nbytes / read),
    ]
    name, unit, ours, limit = max(limits, key=lambda each: each[2] / each[3])
    add_row(
        f"Multiplicative updates against their limit, {samples:,} x {channels:,}, rank {rank}",
        f"{ours / 1e9:.3g} {unit}",
        name,
        f"{limit / 1e9:.3g} {unit}",
        f"{ours / limit:.0%}",
        "",
    )


@pytest.mark.parametrize("recording", ["one walker", "15 walkers", "arm"])
def test_sweep(versus, data_dir, short, recording):
    if short and recording != "one walker":
        pytest.skip("long form only")
    gait = [envelopes for envelopes, _, _ in walkers(data_dir)]
    x = arm(data_dir)[0] if recording == "arm" else np.vstack(gait)
    x = gait[0] if recording == "one walker" else x
    ranks = range(x.shape[1], 0, -1)
    # Forked inside the limit, so that the workers are ready and have one thread each.
    with threadpool_limits(1), get_context("fork").Pool(2) as pool:
        ours, theirs = versus(
            f"Synergy sweep, {recording}, {len(x):,} x {x.shape[1]}, 10 restarts, two cores",
            lambda: choose_rank(x, restarts=RESTARTS, threads=2),
            "scikit-learn cd in two processes",
            lambda: pool.starmap(scikit_learn_r2, [(x, rank, RESTARTS) for rank in ranks], 1),
            target=20,
            rounds=1 if short else 3,
        )
    assert np.all(ours.r2 >= np.array(theirs[::-1]) - 1e-4)
