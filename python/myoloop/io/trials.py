"""`read_trials`: the recordings that a trials table lists, cut into trials."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from .._files import PathLike
from ..errors import MyoloopError, warn
from ..recording import Recording, Trial
from ._assembly import listed, to_recording
from ._parsing import cells
from ._selection import Channel, Channels, as_list, choose, default_emg, matching, with_role
from ._trial_rows import GROUPS, TrialRow, read_rows
from .labels import split_unit
from .reading import open_contents
from .signals import Contents, Signal
from .table import read_table
from .timing import NoRateError


def read_trials(
    path: PathLike, emg_channels: Channels = None, force_channels: Channels = None
) -> list[Trial]:
    """Read the trials that a table lists, a row a trial.

    Args:
        path: A CSV file or sheet. `emg` is required; `force`, `label`, `subject`, `session`,
            `repetition`, `rate`, `force_rate`, `start`, `end` (s from the EMG's first sample) and
            `kind` (`task`, `rest` or `mvc`) are optional. Paths are relative to the table.
        emg_channels: As `channels` in `read`.
        force_channels: Likewise. In a table with no force files they are taken from the EMG's.

    Each file is read once, so trials cut from one file share its samples in memory.
    """
    rows = read_rows(path)
    wanted_force = as_list(force_channels)
    if wanted_force and not any(row.force for row in rows):
        for row in rows:
            row.force = row.emg if row.kind == "task" else None
    files = _Files(rows, as_list(emg_channels), wanted_force)
    trials = []
    for row in rows:
        try:
            emg, force = files.recordings(row)
        except MyoloopError as error:
            raise type(error)(f"{error} (listed in {row.place})") from None
        trials.append(_trial(row, emg, force))
    return trials


class _Files:
    """Reads each file once, and lets go of it after the last row that names it."""

    def __init__(
        self,
        rows: Sequence[TrialRow],
        emg_channels: list[Channel] | None,
        force_channels: list[Channel] | None,
    ) -> None:
        self._emg_channels, self._force_channels = emg_channels, force_channels
        self._last_row = {path: row for row in rows for path in (row.emg, row.force) if path}
        self._shared = {row.emg for row in rows if row.force and row.emg.samefile(row.force)}
        self._contents: dict[Path, Contents] = {}
        self._recordings: dict[Path, dict[object, Recording]] = defaultdict(dict)

    def recordings(self, row: TrialRow) -> tuple[Recording, Recording | None]:
        emg = self._emg(row)
        force = self._force(row, row.force, emg) if row.force else None
        for path in (row.emg, row.force):
            if path and self._last_row[path] is row:
                self._contents.pop(path, None)
        return emg, force

    def _open(self, path: Path) -> Contents:
        if path not in self._contents:
            self._contents[path] = open_contents(path)
        return self._contents[path]

    def _emg(self, row: TrialRow) -> Recording:
        known, key = self._recordings[row.emg], ("emg", row.rate)
        if key not in known:
            contents = self._open(row.emg)
            signals = _emg_signals(
                contents, self._emg_channels, set(self._force_among_emg(row.emg))
            )
            known[key] = to_recording(contents, signals, row.rate)
        return known[key]

    def _force_among_emg(self, path: Path) -> list[Signal]:
        contents = self._open(path)
        if path in self._shared:
            return _force_signals(contents, self._force_channels, shared=True)
        # A rest or MVC file of the same set-up holds force too, though its row does not say so.
        channels = self._force_channels or [] if self._shared else []
        count = len(contents.signals)
        present = [item for item in channels if not isinstance(item, int) or item < count]
        return [signal for channel in present for signal in matching(contents, channel)]

    def _force(self, row: TrialRow, path: Path, emg: Recording) -> Recording:
        known, key = self._recordings[path], ("force", row.rate, row.force_rate)
        if key in known:
            return known[key]
        contents, shared = self._open(path), path.samefile(row.emg)
        signals = _force_signals(contents, self._force_channels, shared=shared)
        with_emg = shared and signals[0].clock.rate in (None, emg.rate) and _one_clock(contents)
        try:
            rate = row.force_rate or (row.rate if with_emg else None)
            known[key] = to_recording(contents, signals, rate)
        except NoRateError:
            if len(signals[0].values) != len(emg.data):
                raise MyoloopError(
                    f"{contents.source}: the force has no rate or time column, and not as many "
                    "samples as the EMG; give its rate in a force_rate column"
                ) from None
            known[key] = to_recording(contents, signals, emg.rate)
        return known[key]


def _one_clock(contents: Contents) -> bool:
    return len({signal.clock for signal in contents.signals}) == 1


def _force_signals(
    contents: Contents, channels: list[Channel] | None, *, shared: bool
) -> list[Signal]:
    if channels is not None:
        return choose(contents, channels)
    signals = with_role(contents, "force")
    if not signals and not shared:
        signals = with_role(contents, "signal", "derived") or with_role(contents, "other")
    if not signals:
        names = listed([signal.column.name for signal in contents.signals])
        raise MyoloopError(
            f"{contents.source}: cannot tell which channels are force among {names}; "
            "give force_channels (--force-channels)"
        )
    return signals


def _emg_signals(
    contents: Contents, channels: list[Channel] | None, force: set[Signal]
) -> list[Signal]:
    if channels is None:
        signals = default_emg(contents, without=force)
    else:
        signals = [signal for signal in choose(contents, channels) if signal not in force]
        for found in (matching(contents, channel) for channel in channels):
            if all(signal in force for signal in found):
                raise MyoloopError(
                    f"{contents.source}: {found[0].column.name!r} cannot be both EMG and force"
                )
    if not signals:
        names = listed([signal.column.name for signal in contents.signals])
        raise MyoloopError(
            f"{contents.source}: found no EMG among {names}; give emg_channels (--emg-channels)"
        )
    return signals


def _trial(row: TrialRow, emg: Recording, force: Recording | None) -> Trial:
    first = round((row.start or 0) * emg.rate)
    last = len(emg.data) if row.end is None else round(row.end * emg.rate)
    if first >= min(last, len(emg.data)):
        raise MyoloopError(
            f"{row.place}: no samples lie between start and end, which are seconds from the "
            f"first sample; {emg.source} lasts {emg.duration:g} s"
        )
    if last > len(emg.data) + 1:
        warn(f"{row.place}: end is {row.end:g} s, but {emg.source} lasts only {emg.duration:g} s")
    emg = _cut(emg, first, last, row.place)
    if force is not None:
        lead = (emg.start - force.start) * force.rate
        first = max(0, math.floor(lead + 1e-3))
        last = math.ceil(lead + emg.duration * force.rate - 1e-3)
        if first >= min(last, len(force.data)):
            raise MyoloopError(
                f"{row.place}: EMG and force are aligned by time and do not overlap: the EMG "
                f"covers {_span(emg)} and the force {_span(force)}"
            )
        force = _cut(force, first, last, row.place)
    label, subject, session, repetition = (row.groups.get(group) for group in GROUPS)
    return Trial(emg, force, label, subject, session, repetition, kind=row.kind)


def _span(recording: Recording) -> str:
    return f"{recording.start:.12g} to {recording.start + recording.duration:.12g} s"


def _cut(whole: Recording, first: int, last: int, place: str) -> Recording:
    return Recording(
        whole.data[first:last],
        whole.rate,
        whole.channels if whole.named else None,
        units=whole.units,
        start=whole.start + first / whole.rate,
        source=f"{whole.source} ({place})",
    )


def is_trials_table(path: PathLike) -> bool:
    """Whether it has a column `emg` that holds file names, and not samples."""
    try:
        table = read_table(path, heading=("emg",))
    except MyoloopError:
        return False
    column = [split_unit(name)[0].casefold() for name in table.header].index("emg")
    entries = [row[column] for row in table.rows[:20] if row[column]]
    return all(cells.number(entry) is None for entry in entries) and any(
        "." in entry for entry in entries
    )
