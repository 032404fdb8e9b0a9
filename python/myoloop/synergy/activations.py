"""Activations of given synergies."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._checks import MAX_ITERATIONS, as_rows, require_finite, whole_number
from ..errors import MyoloopError, warn
from ..recording import Array


def nnls(synergies: ArrayLike, x: ArrayLike, *, max_iter: int | None = None) -> Array:
    """The non-negative activations that minimise `|x - activations @ synergies|`, exactly.

    Args:
        synergies: (rank, channels). They may be signed, dependent or zero.
        x: One row, (channels,), or many, (samples, channels).
        max_iter: Iterations for each row; five times the rank by default. A row that needs more
            gets the best answer so far, with a warning.

    Returns:
        (rank,) or (samples, rank).
    """
    weights = require_finite(as_rows(synergies, "synergies"), "synergies")
    rows = as_rows(x, "x")
    if rows.shape[1] != weights.shape[1]:
        raise MyoloopError(
            f"x has {rows.shape[1]} channels, but the synergies, of shape (rank, channels) = "
            f"{weights.shape}, have {weights.shape[1]}"
        )
    limit = 0 if max_iter is None else whole_number("max_iter", max_iter, 1, MAX_ITERATIONS)
    activations, stopped, failed = _core.synergy.nnls(weights, rows, limit)
    if failed:
        require_finite(rows, "x")
        raise MyoloopError("the activations overflow: x is too large for synergies this small")
    if stopped:
        warn("NNLS reached its iteration limit, so some rows are not optimal: raise max_iter")
    return activations[0] if np.ndim(x) == 1 else activations
