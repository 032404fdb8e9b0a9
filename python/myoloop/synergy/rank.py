"""How many synergies to keep."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .._checks import real_number, whole_number
from ..errors import unknown_name, warn
from ..recording import Array
from .factorisation import DEFAULT_MAX_ITER, DEFAULT_TOL, Factorisation, as_envelopes, factorise

RULES = ("threshold", "knee")
DEFAULT_MAX_RANK = 16
STRAIGHT = 1e-4  # The mean squared error of a line through R2 values that counts as straight.
CORNER_GAIN = 0.01  # A gain in R2 above this, and CORNER_RATIO times the next, is a corner.
CORNER_RATIO = 5


@dataclass(frozen=True, eq=False)
class RankChoice:
    """A sweep over ranks and the one chosen from it.

    Attributes:
        rank: The chosen one.
        fits: The factorisation at rank 1, 2, ...
    """

    rank: int
    fits: tuple[Factorisation, ...] = field(repr=False)

    @property
    def best(self) -> Factorisation:
        """The factorisation at the chosen rank."""
        return self.fits[self.rank - 1]

    @property
    def r2(self) -> Array:
        """At rank 1, 2, ..."""
        return np.array([fit.r2 for fit in self.fits])


def choose_rank(
    x: ArrayLike,
    *,
    rule: str | int = "threshold",
    threshold: float = 0.9,
    max_rank: int | None = None,
    solver: str = "hals",
    restarts: int = 10,
    max_iter: int = DEFAULT_MAX_ITER,
    tol: float = DEFAULT_TOL,
    seed: int = 0,
    threads: int | None = None,
    centre: str = "channel",
) -> RankChoice:
    """Factorise at every rank and choose one. Options not listed here are those of `nmf`.

    Args:
        rule: "threshold" takes the least rank whose R2 reaches `threshold`; "knee" takes the least
            rank from which the curve of R2 is straight. A number is taken as the rank.
        max_rank: The number of channels by default, but no more than 16.
    """
    data = as_envelopes(x)
    channels = data.shape[1]
    if not isinstance(rule, str):
        rule = whole_number(f"the rank for {channels} channels", rule, 1, channels)
    elif rule not in RULES:
        raise unknown_name("rule", rule, RULES)
    least = 1 if isinstance(rule, str) else rule
    threshold = real_number("threshold", threshold, 0, 1)
    if max_rank is None:
        max_rank = max(least, min(channels, DEFAULT_MAX_RANK))
    ranks = range(1, whole_number("max_rank", max_rank, least, channels) + 1)
    fits = factorise(data, ranks, solver, restarts, max_iter, tol, seed, threads, centre)
    r2 = np.array([fit.r2 for fit in fits])
    if isinstance(rule, str):
        rule = knee(r2) if rule == "knee" else _first_reaching(r2, threshold)
    return RankChoice(rule, tuple(fits))


def _first_reaching(r2: Array, threshold: float) -> int:
    reached = r2 >= threshold
    if reached.any():
        return int(reached.argmax()) + 1
    warn(f"no rank up to {len(r2)} reaches R2 {threshold:g}; rank {len(r2)} gives {r2[-1]:.4f}")
    return len(r2)


def knee(r2: Array) -> int:
    """The least rank from which a line fits the rest of the curve."""
    for first in range(len(r2) - 1):
        rest = r2[first:]
        steps = np.arange(len(rest))
        error = np.mean((np.polyval(np.polyfit(steps, rest, 1), steps) - rest) ** 2)
        # Over a long flat tail, the mean error alone would overlook a sharp corner.
        gains = np.diff(rest)
        corner = np.any(gains[:-1] > np.maximum(CORNER_GAIN, CORNER_RATIO * gains[1:]))
        if error < STRAIGHT and not corner:
            return first + 1
    return 1
