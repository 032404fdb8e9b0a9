"""Penalised least squares and its cross-validation, from one pass over the data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import MyoloopError
from ..recording import Array
from ..training.folds import Groups

# Directions with less than this share of the largest variance are duplicates, up to rounding.
_LEAST_VARIANCE = 1e-10
# A channel with less than this share of the largest one's size holds only round-off.
_LEAST_SIZE = 1e-9
_LARGEST = 1e140
_BLOCK_ROWS = 2048  # Small enough to stay in cache between centring and multiplying.


@dataclass(frozen=True)
class Moments:
    """The count, mean and centred scatter of rows [x, y], where x has `width` columns."""

    width: int
    count: int
    mean: Array
    scatter: Array

    @staticmethod
    def of(x: Array, y: Array) -> "Moments":
        parts = []
        for first in range(0, len(x), _BLOCK_ROWS):
            block = np.vstack([part[first : first + _BLOCK_ROWS].T for part in (x, y)])
            parts.append(_block_moments(block, x.shape[1]))
            if len(parts) == 16:  # Wide data would otherwise fill the memory with scatters.
                parts = [pooled(parts)]
        return pooled(parts)

    def normal_equations(self, intercept: bool) -> tuple[Array, Array]:
        """Per row: the Gram matrix (width, width), and x against y (width, components)."""
        second = self.scatter[: self.width] / self.count
        if not intercept:
            second = second + np.outer(self.mean[: self.width], self.mean)
        return second[:, : self.width], second[:, self.width :]

    def spread(self, intercept: bool) -> Array:
        """What standardises each column of x; infinite for one that holds no signal."""
        size = np.sqrt(self.normal_equations(False)[0].diagonal())
        spread = np.sqrt(self.normal_equations(intercept)[0].diagonal())
        return np.where(spread > _LEAST_SIZE * size.max(), spread, np.inf)

    def intercept_for(self, coef: Array, intercept: bool) -> Array:
        """`coef` is (..., components, width), here and below."""
        offset = self.mean[self.width :] - coef @ self.mean[: self.width]
        return offset if intercept else np.zeros_like(offset)

    def squared_error(self, coef: Array, offset: Array) -> Array:
        """(..., components), summed over the rows."""
        width = self.width
        gram, cross = self.scatter[:width, :width], self.scatter[width:, :width]
        centred = self.scatter.diagonal()[width:] + np.sum((coef @ gram - 2 * cross) * coef, -1)
        return centred + self.count * (self.intercept_for(coef, True) - offset) ** 2


def _block_moments(columns: Array, width: int) -> Moments:
    columns = np.ascontiguousarray(columns)
    mean = columns.mean(axis=1)
    columns -= mean[:, None]
    with np.errstate(over="ignore", invalid="ignore"):
        scatter = columns @ columns.T
    if not (scatter.max() < _LARGEST**2 and np.abs(mean).max() < _LARGEST):
        raise MyoloopError("the envelopes or the force are too large: their squares overflow")
    return Moments(width, columns.shape[1], mean, scatter)


def pooled(parts: Sequence[Moments]) -> Moments:
    counts, means = np.array([p.count for p in parts]), np.array([p.mean for p in parts])
    mean = counts @ means / counts.sum()
    between = (means - mean).T * counts @ (means - mean)
    scatter = sum((part.scatter for part in parts), between)
    return Moments(parts[0].width, int(counts.sum()), mean, scatter)


def fold_moments(x: Array, y: Array, folds: Groups) -> list[Moments]:
    rows = (np.flatnonzero(folds == fold) for fold in range(folds.max() + 1))
    return [Moments.of(x.take(some, axis=0), y.take(some, axis=0)) for some in rows if len(some)]


def ridge_path(gram: Array, cross: Array, spread: Array, penalties: Array) -> Array:
    """(penalties, components, width): the solutions under each penalty on the standardised
    coefficients. Duplicate columns share their weight, and flat ones get none."""
    variances, axes = np.linalg.eigh(gram / spread / spread[:, None])
    kept = variances > _LEAST_VARIANCE * variances[-1]
    axes = axes[:, kept] / spread[:, None]
    return (cross.T @ axes / (variances[kept] + penalties[:, None, None])) @ axes.T


def ridge_fits(moments: Moments, penalties: Array, intercept: bool) -> Array:
    return ridge_path(*moments.normal_equations(intercept), moments.spread(intercept), penalties)


def least_squares(x: Array, y: Array, intercept: bool) -> tuple[Array, Array]:
    """The coefficients (components, columns) and the intercept."""
    moments = Moments.of(x, y)
    coef = ridge_fits(moments, np.zeros(1), intercept)[0]
    return coef, moments.intercept_for(coef, intercept)


def held_out_errors(
    folds: Sequence[Moments], solve: Callable[[Moments], Array], intercept: bool
) -> Array:
    """(candidates, components): squared error over all folds, each scored on the others' fit.

    `solve` gives every candidate's coefficients. A lone fold is scored on its own fit.
    """
    errors = []
    for held in folds:
        training = pooled([fold for fold in folds if fold is not held] or folds)
        coef = solve(training)
        errors.append(held.squared_error(coef, training.intercept_for(coef, intercept)))
    return np.sum(errors, axis=0)
