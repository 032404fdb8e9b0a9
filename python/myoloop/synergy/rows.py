"""The envelopes that a factorisation is given, in whatever form."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import refuse_where, require_finite
from .._named import in_order, time_as_index
from ..errors import MyoloopError
from ..recording import Array, Recording, Samples, as_samples, column_names
from ..signal.matching import in_common
from .phases import Cycles

Envelopes = Samples | Sequence[Recording]

MAX_COLUMNS = 1_000_000
_LARGEST_VALUE = 1e300
_NEGATIVE_SHARE = 0.1  # Of the energy; filtered envelopes dip below zero far less.


@dataclass(frozen=True)
class Rows:
    """Attributes:
    values: (rows, channels), finite and non-negative.
    kept: Which of the given rows these are.
    lengths: Of the cycles or recordings that the given rows were joined from.
    """

    values: Array
    channels: list[str] | None
    kept: NDArray[np.bool_]
    lengths: list[int]

    def with_gaps(self, values: Array) -> Array:
        """A row for each given one, NaN where it was left out."""
        if self.kept.all():
            return values
        every = np.full((len(self.kept), values.shape[1]), np.nan)
        every[self.kept] = values
        return every


def rows_of(x: Any) -> Rows:
    """An array is taken as it is. Anything else has its gaps left out and its dips clipped."""
    if isinstance(x, Rows):
        return x
    is_list = isinstance(x, list | tuple) and len(x) > 0 and all(map(_is_table, x))
    if isinstance(x, Cycles):
        data, names, lengths = np.asarray(x), x.channels, [x.data.shape[1]] * len(x.data)
    else:
        given = list(map(time_as_index, x if is_list else [x]))
        names = column_names(given[0])
        if all(isinstance(each, Recording) for each in given):
            parts = in_common(given)
        else:
            parts = [
                as_samples(in_order(each, names if is_list else None, "x"), "x") for each in given
            ]
        if len({part.shape[1] for part in parts}) > 1:
            raise MyoloopError("the recordings do not have the same channels")
        data, lengths = np.concatenate(parts) if is_list else parts[0], list(map(len, parts))
    kept: Any = np.ones(len(data), dtype=bool)
    if is_list or _is_table(x) or isinstance(x, Cycles):
        kept = ~np.isnan(data).any(axis=1)
        if len(data) and not kept.any():
            raise MyoloopError("every row of x has a gap: leave out the channels that are missing")
        if is_signed(data):
            raise MyoloopError(
                "much of x is negative, and NMF needs non-negative envelopes: see signal.envelopes"
            )
        data = np.maximum(require_finite(data[kept], "x"), 0)
    return Rows(_checked(data), names, kept, lengths)


def is_signed(samples: Array) -> bool:
    """Whether these cannot be envelopes."""
    sizes = np.clip(samples[np.isfinite(samples)], -1e100, 1e100)
    return bool(np.sum(sizes[sizes < 0] ** 2) > _NEGATIVE_SHARE * np.sum(sizes**2))


def _is_table(x: object) -> bool:
    return isinstance(x, Recording) or hasattr(x, "columns")


def _checked(data: Array) -> Array:
    if len(data) == 0 or data.shape[1] > MAX_COLUMNS:
        raise MyoloopError(
            f"x must be (samples, channels), with at least one sample and at most {MAX_COLUMNS:,} "
            f"channels, not {data.shape}"
        )
    peak = data.max()
    if not (data.min() >= 0 and peak <= _LARGEST_VALUE):
        require_finite(data, "x")
        refuse_where(data > _LARGEST_VALUE, data, "x", f"the limit is {_LARGEST_VALUE:g}")
        advice = "NMF needs non-negative envelopes; clip filtered ones with numpy.maximum(x, 0)"
        refuse_where(data < 0, data, "x", advice)
    if peak == 0:
        raise MyoloopError("x is all zero: there is no activity to factorise")
    return data
