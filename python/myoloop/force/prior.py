"""The anatomical prior of a force fit, from whatever form the user has it in."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._files import PathLike
from .._named import in_order, place_of
from ..errors import MyoloopError, unknown_name
from ..recording import Array, as_samples
from ..signal.matching import Signals
from ..signal.units import conversion


def resolve_prior(
    prior: PathLike | ArrayLike, osim: PathLike | None, channels: Sequence[str], force: Signals
) -> Array:
    """(components, channels), in the units of the force."""
    path = Path(prior) if isinstance(prior, str | os.PathLike) else None
    if path is not None and path.suffix.lower() == ".toml":
        return _from_setup(path, osim, channels, force)
    if osim is not None:
        raise MyoloopError("osim (--osim) is the model for a prior that is a .toml set-up file")
    if path is not None:
        return _from_table(path, channels, force.channels)
    return _from_array(prior, channels, force.channels)


def _from_array(prior: Any, channels: Sequence[str], components: Sequence[str]) -> Array:
    """A DataFrame may name the channels on either axis."""
    if hasattr(prior, "columns"):
        import pandas as pd

        is_tall = all(place_of(name, list(map(str, prior.index))) is not None for name in channels)
        prior = prior.T if is_tall else prior
        rows = in_order(pd.Series(range(len(prior)), prior.index), components, "the prior")
        prior = prior.iloc[np.asarray(rows)]
    prior = in_order(prior, channels, "the prior")
    vectors = as_samples(prior, "the prior")
    return vectors.T if np.ndim(prior) == 1 else vectors


def _from_setup(
    path: Path, osim: PathLike | None, channels: Sequence[str], force: Signals
) -> Array:
    from ..anatomy import prior

    factors = [conversion("N", unit or "N") for unit in force.units]
    if None in factors:
        at = factors.index(None)
        raise MyoloopError(
            f"{path}: a set-up file gives forces in N, but {force.channels[at]} is in "
            f"{force.units[at]}. Give the prior as pulling vectors in that unit"
        )
    names = force.channels if force.named else None
    vectors = prior(path, channels, model=osim, force_channels=names)
    if len(vectors) != len(factors):
        raise MyoloopError(f"{path}: it has {len(vectors)} axes, but the force has {len(factors)}")
    return vectors * np.array(factors)[:, None]


def _from_table(path: Path, channels: Sequence[str], components: Sequence[str]) -> Array:
    """A row for each EMG channel, named in the first column, and a column for each component."""
    from ..io.table import read_table

    table = read_table(path)
    named = [at for at, name in enumerate(table.header) if name.casefold() in ("channel", "muscle")]
    rows = [row[next(iter(named), 0)] for row in table.rows]

    def place(kind: str, name: str, names: list[str]) -> int:
        if name not in names:
            name = next((found for found in names if found.casefold() == name.casefold()), name)
        if names.count(name) > 1:
            raise MyoloopError(f"{path}: {kind} {name!r} is listed more than once")
        if name not in names:
            error = unknown_name(kind, name, names)
            raise MyoloopError(
                f"{path}: a prior has a row for each EMG channel and a column for each force "
                f"channel: {error}"
            )
        return names.index(name)

    at_rows = [place("row", name, rows) for name in channels]
    at_columns = [place("column", name, table.header) for name in components]
    return np.array([[table.number(row, column) for row in at_rows] for column in at_columns])
