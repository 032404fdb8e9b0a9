"""Fitting a recording to the channels, units and rate that a model expects."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._named import place_of
from ..errors import MyoloopError, warn
from ..recording import Array, Recording
from .units import conversion

# Exports round a rate (1259.26, 2000.4); a filter cannot tell this little apart.
RATE_TOLERANCE = 5e-4


@dataclass(frozen=True)
class Signals:
    """The columns that are expected. `rate` is None where any will do."""

    channels: Sequence[str]
    units: Sequence[str]
    named: bool = True
    rate: float | None = None
    owner: str = "the model"

    def match(self, recording: Recording) -> tuple[list[int], Array]:
        """The recording's column for each channel, and the factor into that channel's unit."""
        if not isinstance(recording, Recording):
            raise MyoloopError(
                f"expected a Recording(data, rate, channels), not {type(recording).__name__}"
            )
        if self.rate and not math.isclose(recording.rate, self.rate, rel_tol=RATE_TOLERANCE):
            raise MyoloopError(
                f"{recording.source}: the rate is {recording.rate:.10g} Hz, but {self.owner} has "
                f"{self.rate:.10g} Hz. If the first is wrong, state the rate (rate=, --rate or the "
                "trials table's rate column); otherwise resample, or fit at that rate"
            )
        columns = self._columns(recording)
        return columns, self._factors(recording, columns)

    def conform(self, recording: Recording) -> Array:
        """The samples, in the expected order and units."""
        columns, factors = self.match(recording)
        data = recording.data
        if columns != list(range(data.shape[1])):
            data = data.take(columns, axis=1)
        with np.errstate(over="ignore"):
            return data if (factors == 1).all() else data * factors

    def _columns(self, recording: Recording) -> list[int]:
        by_name = self.named and recording.named
        if list(self.channels) == recording.channels or not by_name:
            if len(recording.channels) != len(self.channels):
                raise MyoloopError(
                    f"{recording.source}: it has {len(recording.channels)} channels, but "
                    f"{self.owner} has {len(self.channels)}, and without names on both sides "
                    "they cannot be matched"
                )
            return list(range(len(self.channels)))
        columns = [place_of(name, recording.channels) for name in self.channels]
        missing = [
            name
            for name, column in zip(self.channels, columns, strict=True)
            if column is None or (name not in recording.channels and columns.count(column) > 1)
        ]
        if missing:
            raise MyoloopError(
                f"{recording.source}: it lacks channels that {self.owner} has: "
                f"{', '.join(missing)}. Its channels are: {', '.join(recording.channels)}"
            )
        return [column for column in columns if column is not None]

    def _factors(self, recording: Recording, columns: list[int]) -> Array:
        factors, assumed = [], set()
        for name, wanted, column in zip(self.channels, self.units, columns, strict=True):
            unit = recording.units[column]
            factor = conversion(unit, wanted) if unit and wanted and unit != wanted else 1.0
            if factor is None:
                raise MyoloopError(
                    f"{recording.source}: channel {name} is in {unit}, which cannot be converted "
                    f"to the {wanted} of {self.owner}"
                )
            if bool(unit) != bool(wanted):
                assumed.add(unit or wanted)
            factors.append(factor)
        if assumed:
            warn(
                f"{recording.source}: only one of it and {self.owner} states units; "
                f"both are taken to be in {', '.join(sorted(assumed))}"
            )
        return np.array(factors)


def match_joints(
    joints: Sequence[Mapping[str, Any]], recording: Recording, per: str = ""
) -> tuple[list[int], Array]:
    """As `Signals.match` for a chain's joints, into rad or m, which a channel without a unit is
    taken to be in. `per` is "/s" for velocities."""
    names = recording.channels if recording.named else None
    bare = Recording(recording.data, recording.rate, names, source=recording.source)
    columns, _ = Signals([joint["name"] for joint in joints], [""] * len(joints)).match(bare)
    factors = []
    for joint, column in zip(joints, columns, strict=True):
        wanted = "m" if joint["type"] == "prismatic" else "rad"
        unit = recording.units[column] or wanted + per
        factor = conversion(unit.removesuffix(per), wanted) if unit.endswith(per) else None
        if factor is None:
            raise MyoloopError(
                f"{recording.source}: joint {joint['name']} is in {unit}, which cannot be "
                f"converted to {wanted}{per}"
            )
        factors.append(factor)
    return columns, np.array(factors)


def in_common(recordings: Sequence[Recording]) -> list[Array]:
    """Their samples, in the first one's order of channels and its units."""
    first = recordings[0]
    signals = Signals(first.channels, first.units, first.named, None, first.source)
    return [signals.conform(each) for each in recordings]
