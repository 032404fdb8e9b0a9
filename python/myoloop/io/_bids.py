"""The events.tsv that BIDS keeps beside a recording."""

import re
from pathlib import Path

from .._files import PathLike
from ..errors import MyoloopError, warn
from ..recording import Event
from ._parsing import cells
from .table import read_table

_LABEL_COLUMNS = ("trial_type", "value", "label")
_RECORDINGS = (".edf", ".bdf")
_EVENTS = "_events.tsv"


def bids_events(recording: PathLike, start: float) -> list[Event]:
    """Those beside `NAME_emg.edf` or the like, whose first sample is at `start` (s)."""
    path = Path(recording)
    stem = re.sub(r"(_recording-[^_]+)?_(emg|eeg|ieeg|physio)$", "", path.stem)
    if stem == path.stem or not (beside := path.with_name(stem + _EVENTS)).is_file():
        return []
    try:
        return read_events(beside, start)
    except MyoloopError as error:
        warn(f"{error}; its events are left out")
        return []


def read_events(path: PathLike, start: float) -> list[Event]:
    table = read_table(path, heading=("onset",))
    header = [name.casefold() for name in table.header]
    labels = [header.index(name) for name in _LABEL_COLUMNS if name in header]
    if not labels or "onset" not in header:
        raise MyoloopError(f"{path}: events need the columns onset and trial_type")
    onset, events = header.index("onset"), []
    durations = [at for at, name in enumerate(header) if name == "duration"]
    for index, row in enumerate(table.rows):
        if label := next((row[at] for at in labels if not cells.is_missing(row[at])), ""):
            lengths = [table.number(index, at) for at in durations if not cells.is_missing(row[at])]
            events.append(Event(start + table.number(index, onset), max([0.0, *lengths]), label))
    return sorted(events)


def recording_of_events(path: Path) -> Path | None:
    """The recording that this file describes, if it is a BIDS file of events."""
    if not path.name.endswith(_EVENTS):
        return None
    stem = path.name.removesuffix(_EVENTS)
    found = [path.with_name(f"{stem}_emg{suffix}") for suffix in _RECORDINGS]
    if not (present := [each for each in found if each.is_file()]):
        raise MyoloopError(
            f"{path}: there is no {found[0].name} beside it; name the recording, and give this "
            "file as the label (--label)"
        )
    return present[0]
