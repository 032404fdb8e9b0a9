"""Where the trials lie in a continuous recording."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...errors import MyoloopError, warn
from ...recording import Event, Recording, names_rest
from .._assembly import listed
from .rows import TrialRow, as_group

_BRIEF = 0.05  # s; a run this short is a pulse or a slip, and no movement.
_ENDS = re.compile(r"(.*[ _:/-])?(stop|end|offset)|(stop|end)[ _:/-].*", re.IGNORECASE)
_BEGINS = re.compile(r"[ _:/-](start|begin|onset)$|^(start|begin)[ _:/-]", re.IGNORECASE)
_MOST_PIECES, _SHORTEST_PIECE = 5, 4.0  # s


def is_rest(label: str, rest: Collection[str]) -> bool:
    return not label or label in rest or names_rest(label)


def movements_of_runs(runs: Sequence[Event], rest: Collection[str]) -> list[Event]:
    """A track of pulses marks beginnings, as a trigger channel does."""
    own = [run for run in runs if run.label not in ("", "0" if "0" in rest else "")]
    if own and np.median([run.duration for run in own]) < _BRIEF:
        return [run._replace(duration=0.0) for run in own]
    joined: list[Event] = []
    for run in (run for run in runs if not is_rest(run.label, rest)):
        last = joined[-1] if joined else None
        if last and last.label == run.label and run.time - last.time - last.duration < _BRIEF:
            joined[-1] = last._replace(duration=run.time + run.duration - last.time)
        elif run.duration >= _BRIEF:
            joined.append(run)
    return joined


def cut_at_markers(
    row: TrialRow, emg: Recording, events: Sequence[Event], rest: Collection[str]
) -> list[TrialRow]:
    """`fist_start` is `fist`, and `fist_stop` is rest. What follows a lone remark is left out."""
    named = [
        event._replace(
            label="" if _ENDS.fullmatch(event.label) else as_group(_BEGINS.sub("", event.label))
        )
        for event in events
    ]
    rows = cut_at_events(row, emg, named, rest)
    uses = Counter(each.groups["label"] for each in rows)
    odd = [label for label, count in uses.items() if count == 1]
    odd = odd if len(uses) - len(odd) >= 2 else []
    # MNE marks stretches that are not to be used so.
    odd += [label for label in uses if label.startswith("BAD_") and label not in odd]
    if odd:
        warn(f"{emg.source}: left out {listed(list(map(repr, odd)))}, which come once or are bad")
    return [each for each in rows if each.groups["label"] not in odd]


def cut_at_events(
    row: TrialRow, emg: Recording, events: Sequence[Event], rest: Collection[str]
) -> list[TrialRow]:
    """A trial for each event that is no rest, from the end of the one before.

    An event with no duration lasts until the next.
    """
    times = np.array([event.time - emg.start for event in events] + [emg.duration])
    first, last = row.start or 0.0, min(row.end or np.inf, emg.duration)
    rows: list[TrialRow] = []
    for event, time in zip(events, times.tolist(), strict=False):
        following = times[min(np.searchsorted(times[:-1], time, "right"), len(events))]
        onset, end = (
            max(time, first),
            min(time + event.duration if event.duration else following, last),
        )
        if end - onset >= _BRIEF and not is_rest(event.label, rest):
            start = min(max(each.end or 0.0 for each in rows[-2:]), onset) if rows else first
            start, end = (_on_a_sample(each, emg) for each in (start, end))
            place, groups = (
                f"{row.place}, {start:g} to {end:g} s",
                row.groups | {"label": event.label},
            )
            rows.append(replace(row, place=place, start=start, end=end, onset=onset, groups=groups))
    if not rows:
        raise MyoloopError(
            f"{emg.source}: no label or event marks a movement within the EMG; rest is "
            f"{' or '.join(rest) or 'a label such as rest'} (rest=, --rest)"
        )
    return rows


def cut_at_rests(row: TrialRow, emg: Recording, force: Recording) -> list[TrialRow]:
    """A few pieces that can be held out in turn, each cut where the force is least nearby."""
    count = max(min(int(emg.duration / _SHORTEST_PIECE), _MOST_PIECES), 1)
    time, length = force.time - emg.start, emg.duration / count
    sizes = np.nan_to_num(np.linalg.norm(force.data, axis=1), nan=np.inf)
    cuts = [0.0]
    for aim in length * np.arange(1, count):
        if len(near := np.flatnonzero(np.abs(time - aim) < length / 3)):
            cuts.append(_on_a_sample(time[near[sizes[near].argmin()]], emg))
    return [
        replace(row, start=start, end=end, groups={"repetition": str(number)} | row.groups)
        for number, (start, end) in enumerate(pairwise([*cuts, _on_a_sample(emg.duration, emg)]), 1)
    ]


def _on_a_sample(time: float, emg: Recording) -> float:
    return round(round(float(time) * emg.rate) / emg.rate, 7)
