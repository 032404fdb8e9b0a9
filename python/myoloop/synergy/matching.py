"""Pairing two sets of synergies."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import as_rows, require_finite
from ..errors import MyoloopError
from ..recording import Array


class Matching(NamedTuple):
    """`a[first[i]]` is paired with `b[second[i]]`, at the cosine `cosines[i]`."""

    first: NDArray[np.intp]
    second: NDArray[np.intp]
    cosines: Array


def match(a: ArrayLike, b: ArrayLike) -> Matching:
    """Pair two sets of synergies, each (rank, channels), for the greatest sum of cosines.

    The larger set's spare synergies stay unpaired. A zero synergy has cosine 0 with any other.
    """
    from scipy.optimize import linear_sum_assignment

    left, right = _unit_rows(a, "a"), _unit_rows(b, "b")
    if left.shape[1] != right.shape[1]:
        raise MyoloopError(
            "both sets must be (rank, channels) with the same channels, "
            f"not {left.shape} and {right.shape}"
        )
    cosines = np.clip(left @ right.T, -1, 1)
    first, second = linear_sum_assignment(cosines, maximize=True)
    return Matching(first, second, cosines[first, second])


def _unit_rows(synergies: ArrayLike, name: str) -> Array:
    rows = require_finite(as_rows(synergies, name), name)
    norms = np.hypot.reduce(rows, axis=1, keepdims=True, initial=0.0)
    return rows / np.where(norms > 0, norms, 1)
