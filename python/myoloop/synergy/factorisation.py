"""Non-negative matrix factorisation."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._checks import (
    MAX_CHANNELS,
    MAX_ITERATIONS,
    MAX_RESTARTS,
    real_number,
    refuse_where,
    require_finite,
    seed_number,
    thread_count,
    whole_number,
)
from ..errors import MyoloopError, unknown_name, warn
from ..recording import Array, as_samples

SOLVERS = ("hals", "mu")
CENTRES = ("channel", "grand")
DEFAULT_MAX_ITER = 5000
DEFAULT_TOL = 1e-6
LARGEST_VALUE = 1e300


@dataclass(frozen=True, eq=False)
class Factorisation:
    """`x` is approximately `activations @ synergies`.

    Attributes:
        synergies: (rank, channels). Each has norm 1; the most active comes first.
        activations: (samples, rank), in the units of `x`.
        r2: The share of the variation of `x` that is explained.
        iterations: Those of the best restart.
        converged: Whether it met `tol` within `max_iter`.
    """

    synergies: Array = field(repr=False)
    activations: Array = field(repr=False)
    r2: float
    iterations: int
    converged: bool

    @property
    def rank(self) -> int:
        return len(self.synergies)


def nmf(
    x: ArrayLike,
    rank: int,
    *,
    solver: str = "hals",
    restarts: int = 10,
    max_iter: int = DEFAULT_MAX_ITER,
    tol: float = DEFAULT_TOL,
    seed: int = 0,
    threads: int | None = None,
    centre: str = "channel",
    initial: tuple[ArrayLike, ArrayLike] | None = None,
) -> Factorisation:
    """Factorise envelopes into `rank` synergies, keeping the best of several random starts.

    Args:
        x: (samples, channels), finite and non-negative.
        rank: From 1 to the number of channels.
        solver: "hals" (accelerated coordinate descent) or "mu" (Lee and Seung's updates).
        restarts: Random starts.
        max_iter: Iterations for each start.
        tol: Stop once ten iterations change R2 by less. 0 runs exactly `max_iter`.
        seed: Fixes the result, whatever the number of threads.
        threads: Every available core by default.
        centre: R2 is about each "channel"'s own mean, or the "grand" mean, which is more lenient.
        initial: (activations, synergies) to start from once, in place of the random starts.
    """
    data = as_envelopes(x)
    rank = whole_number(f"the rank for {data.shape[1]} channels", rank, 1, data.shape[1])
    start = None if initial is None else _checked_start(initial, data.shape, rank)
    return factorise(data, [rank], solver, restarts, max_iter, tol, seed, threads, centre, start)[0]


def as_envelopes(x: ArrayLike) -> Array:
    data = as_samples(x, "x")
    if len(data) == 0 or data.shape[1] > MAX_CHANNELS:
        raise MyoloopError(
            f"x must be (samples, channels), with at least one sample and at most {MAX_CHANNELS} "
            f"channels, not {data.shape}"
        )
    peak = data.max()
    if not (data.min() >= 0 and peak <= LARGEST_VALUE):
        require_finite(data, "x")
        refuse_where(data > LARGEST_VALUE, data, "x", f"the limit is {LARGEST_VALUE:g}")
        advice = "NMF needs non-negative envelopes; clip filtered ones with numpy.maximum(x, 0)"
        refuse_where(data < 0, data, "x", advice)
    if peak == 0:
        raise MyoloopError("x is all zero: there is no activity to factorise")
    return data


def _checked_start(
    initial: tuple[ArrayLike, ArrayLike], shape: tuple[int, ...], rank: int
) -> tuple[Array, Array]:
    wanted = [(shape[0], rank), (rank, shape[1])]
    parts = [as_samples(part, "initial") for part in initial] if np.iterable(initial) else []
    if [part.shape for part in parts] != wanted:
        raise MyoloopError(f"initial must be (activations, synergies), of shapes {wanted}")
    for part, name in zip(parts, ("initial activations", "initial synergies"), strict=True):
        refuse_where(require_finite(part, name) < 0, part, name, "none may be negative")
    return parts[0], parts[1]


def factorise(
    data: Array,
    ranks: Sequence[int],
    solver: str,
    restarts: int,
    max_iter: int,
    tol: float,
    seed: int,
    threads: int | None,
    centre: str,
    start: tuple[Array, Array] | None = None,
) -> list[Factorisation]:
    if solver not in SOLVERS:
        raise unknown_name("solver", solver, SOLVERS)
    if centre not in CENTRES:
        raise unknown_name("centre", centre, CENTRES)
    results = _core.synergy.nmf(
        data,
        ranks,
        solver == "mu",
        1 if start else whole_number("restarts", restarts, 1, MAX_RESTARTS),
        whole_number("max_iter", max_iter, 1, MAX_ITERATIONS),
        real_number("tol", tol, 0, 1),
        centre == "channel",
        seed_number(seed),
        thread_count(threads),
        start,
    )
    fits = [Factorisation(*result) for result in results]
    if tol > 0 and (unfinished := [str(fit.rank) for fit in fits if not fit.converged]):
        warn(
            f"NMF did not converge in {max_iter} iterations at rank {', '.join(unfinished)}: "
            "raise max_iter or tol"
        )
    return fits
