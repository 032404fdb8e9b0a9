"""A column or variable of labels: its cells, and its runs as events."""

from warnings import catch_warnings

import numpy as np
from numpy.typing import NDArray

from ...errors import MyoloopError, unknown_name
from ...recording import Event, Recording
from .._assembly import to_recording
from .._parsing.cells import is_missing
from .._selection import matching
from ..labels import names_labels
from ..signals import Column, Contents, Signal
from .rows import as_group

_TRUTHS = {"false": "0", "true": "1"}
_MOST_LABELS = 1000
_SAME_LENGTH = 0.01  # Ninapro's labels end a sample or so before its EMG.


def likely_labels(contents: Contents) -> list[str]:
    names = [signal.column.name for signal in contents.signals] + list(contents.texts)
    return sorted(set(filter(names_labels, names)))


class LabelTrack:
    """`codes` has each row's place in `names`, where "" is a blank. Text has no `signal`."""

    def __init__(self, contents: Contents, name: str) -> None:
        self._contents = contents
        texts = [key for key in contents.texts if key.casefold() == name.casefold()]
        signals = matching(contents, name)
        if not texts and len(signals) != 1:
            known = [*contents.texts, *(signal.column.name for signal in contents.signals)]
            cause = (
                f"{name!r} is {len(signals)} columns, and labels are one"
                if signals
                else unknown_name("label column", name, known)
            )
            raise MyoloopError(f"{contents.source}: {cause}")
        self.signal = signals[0] if len(signals) == 1 else None
        cells = np.array(contents.texts[texts[0]]()) if texts else signals[0].values
        distinct, codes = np.unique(cells, return_inverse=True)
        if len(distinct) > _MOST_LABELS:
            raise MyoloopError(
                f"{contents.source}: {name!r} has {len(distinct):,} values, so it is no label"
            )
        self.codes: NDArray[np.intp] = codes
        self.names = [_name(cell if texts else f"{cell:.12g}") for cell in distinct.tolist()]

    def events(self, emg: Recording, beside: Signal, rate: float | None) -> list[Event]:
        """Its runs. `beside` is a signal of `emg`, whose clock a track as long as it shares."""
        clock, rows = beside.clock, len(beside.table)
        own = self.signal.clock if self.signal else clock
        has_own_stamps = own.stamps is not None and not np.array_equal(
            own.stamps, np.asarray(clock.stamps)
        )
        if own is not clock and (has_own_stamps or own.rate not in (None, clock.rate)):
            clock, rate = own, None
        elif abs(len(self.codes) / rows - 1) > _SAME_LENGTH:
            raise MyoloopError(
                f"{emg.source}: {len(self.codes):,} labels fit neither the {rows:,} samples of the "
                "EMG nor its number of trials"
            )
        places = np.arange(len(self.codes))
        places[[row for row in (*clock.skipped, *clock.blank) if row < len(places)]] = 0
        filled = self.codes[np.maximum.accumulate(places)]  # An empty line ends no run.
        changes = np.diff(filled, prepend=-1) != 0
        # Runs are numbered, since a number that only rises survives interpolation and gaps.
        numbers = Signal(Column("label"), np.cumsum(changes, dtype=float)[:, None] - 1, 0, clock)
        with catch_warnings(action="ignore"):  # The EMG has given them.
            track = to_recording(self._contents, [numbers], rate)
        runs = np.floor(np.fmax.accumulate(np.nan_to_num(track.data[:, 0])) + 1e-9).astype(int)
        firsts = np.flatnonzero(np.diff(runs, prepend=-1))
        lengths, codes = np.diff(firsts, append=len(runs)), filled[changes][runs[firsts]]
        return [
            Event(track.start + first / track.rate, length / track.rate, self.names[code])
            for first, length, code in zip(firsts.tolist(), lengths.tolist(), codes, strict=True)
        ]


def _name(cell: str) -> str:
    return "" if is_missing(cell) else _TRUTHS.get(cell.casefold(), as_group(cell))
