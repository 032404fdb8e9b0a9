"""Another source, with what the user knows about its channels."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from ...errors import MyoloopError, unknown_name
from ..source import Block, Source, Stream

_RATE_TOLERANCE = 1e-3


class Relabelled(Source):
    """Picks `columns`, by name, pattern or index from 0, then gives them `names` and `units`."""

    def __init__(
        self,
        source: Source,
        *,
        columns: Sequence[str] = (),
        names: Sequence[str] = (),
        units: Sequence[str] = (),
        rate: float = 0.0,
    ) -> None:
        if not 0 <= rate < math.inf:
            raise MyoloopError(f"{source.name}: the rate must be a positive number of Hz")
        self.name, self.source = source.name, source
        self._sets_own_pace = source._sets_own_pace
        self._columns, self._names, self._units, self._rate = columns, names, units, rate

    def open(self) -> Stream:
        stream = self.source.open()
        if self._rate and stream.rate and abs(self._rate / stream.rate - 1) > _RATE_TOLERANCE:
            raise MyoloopError(
                f"{self.name}: the source runs at {stream.rate:g} Hz, not {self._rate:g} Hz"
            )
        self._picked = [i for column in self._columns for i in self._indices(column, stream.names)]
        picked = self._picked or range(stream.n_channels)
        units = list(self._units) * (len(picked) if len(self._units) == 1 else 1)
        return Stream(
            self._rate or stream.rate,
            len(picked),
            channels=self._names or (stream.channels and [stream.channels[i] for i in picked]),
            units=units or (stream.units and [stream.units[i] for i in picked]),
        )

    def read(self, timeout: float) -> Block | None:
        block = self.source.read(timeout)
        if block is None or not self._picked:
            return block
        return replace(block, samples=block.samples[:, self._picked])

    def close(self) -> None:
        self.source.close()

    def _indices(self, column: str, names: list[str]) -> list[int]:
        if column in names:
            return [names.index(column)]
        if column.isdecimal() and int(column[:9]) < len(names):
            return [int(column[:9])]
        pattern = column.casefold()
        if found := [i for i, name in enumerate(names) if fnmatchcase(name.casefold(), pattern)]:
            return found
        raise MyoloopError(f"{self.name}: {unknown_name('channel', column, names)}")
