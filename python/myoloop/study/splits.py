"""Which trials a decoder is fitted to, and which it is scored on."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..errors import MyoloopError, unknown_name
from ..recording import Trial
from ..training.folds import group, repetition_folds
from ..training.labels import text_of

SPLITS = {
    "within-session": "leaving out one repetition at a time within each session",
    "leave-repetition-out": "leaving out one repetition at a time, sessions pooled",
    "leave-session-out": "leaving out one session at a time",
    "across-sessions": "fitting to one session and testing on each of the others",
    "one-per-direction": "fitting to one trial of each direction and testing on the rest",
}

Trials = Mapping[int, Trial]  # by place in the study's list


@dataclass(frozen=True)
class Split:
    """One fit. Trials are given by their place in the study's list.

    Attributes:
        train: Task trials, and the rest and MVC trials of their sessions.
        tests: Sets of held-out task trials, by name; empty if the fit is only inspected.
        part: The name under which the fit's pulling vectors are kept; empty if they are not.
    """

    subject: str
    name: str
    train: tuple[int, ...]
    tests: dict[str, tuple[int, ...]]
    part: str = ""


def check_split(kind: str) -> None:
    if kind not in SPLITS:
        raise unknown_name("split", kind, SPLITS)


def make_splits(trials: Trials, kind: str, *, limit: int, seed: int) -> list[Split]:
    """Every subject's splits. `limit` and `seed` bear on "one-per-direction" alone."""
    check_split(kind)
    plans: dict[str, Callable[[_Person], Iterator[Split]]] = {
        "within-session": _Person.within_session,
        "leave-repetition-out": _Person.leave_repetition_out,
        "leave-session-out": _Person.leave_session_out,
        "across-sessions": _Person.across_sessions,
        "one-per-direction": lambda person: person.one_per_direction(limit, seed),
    }
    return [split for person in _people(trials) for split in plans[kind](person)]


def with_disjoint_parts(splits: list[Split], trials: Trials) -> list[Split]:
    """Adds training sets that share no task trial: each session, or else alternate repetitions.
    One that is among `splits` already is not fitted twice."""
    parts = {part.train: part for person in _people(trials) for part in person.disjoint_parts()}
    marked = [
        replace(split, part=parts.pop(split.train).name) if split.train in parts else split
        for split in splits
    ]
    return marked + [replace(part, part=part.name) for part in parts.values()]


def _people(trials: Trials) -> list["_Person"]:
    subjects = group(trials, trials, "subject")
    if "" in subjects and len(subjects) > 1:
        raise MyoloopError(f"trial {subjects[''][0] + 1} names no subject, but other trials do")
    return [_Person(trials, name, places) for name, places in subjects.items()]


class _Person:
    def __init__(self, trials: Trials, name: str, places: list[int]) -> None:
        self.trials, self.name = trials, name
        self.tasks = [place for place in places if trials[place].kind == "task"]
        self.calibration = [place for place in places if trials[place].kind != "task"]
        self.sessions = group(trials, self.tasks, "session")
        if not self.tasks:
            raise self._refusal("there are no task trials")
        if "" in self.sessions and len(self.sessions) > 1:
            raise self._refusal(f"trial {self.sessions[''][0] + 1} names no session, but others do")

    def within_session(self) -> Iterator[Split]:
        for session, places in self.sessions.items():
            for fold, test in self._repetitions(places, session).items():
                name = f"session {session}, without {fold}" if session else f"without {fold}"
                yield self._split(name, set(places) - set(test), {session or fold: test})

    def leave_repetition_out(self) -> Iterator[Split]:
        for fold, test in self._repetitions(self.tasks).items():
            yield self._split(f"without {fold}", set(self.tasks) - set(test), {fold: test})

    def leave_session_out(self) -> Iterator[Split]:
        for session, test in self._several_sessions().items():
            train = set(self.tasks) - set(test)
            yield self._split(f"without session {session}", train, {session: test})

    def across_sessions(self) -> Iterator[Split]:
        for session, train in self._several_sessions().items():
            others = {other: test for other, test in self.sessions.items() if other != session}
            yield self._split(f"session {session}", train, others)

    def one_per_direction(self, limit: int, seed: int) -> Iterator[Split]:
        labels = group(self.trials, self.tasks, "label")
        if "" in labels:
            raise self._refusal(
                f"one-per-direction needs labels; trial {labels[''][0] + 1} has none"
            )
        counts = [len(places) for places in labels.values()]
        if max(counts) < 2:
            raise self._refusal("one-per-direction leaves nothing to test: no label is repeated")
        chosen: dict[tuple[int, ...], None] = {}
        if math.prod(counts) <= limit:
            chosen = dict.fromkeys(product(*labels.values()))
        else:
            rng = np.random.default_rng(seed)
            while len(chosen) < limit:
                picks = zip(labels.values(), rng.integers(counts), strict=True)
                chosen[tuple(places[pick] for places, pick in picks)] = None
        for number, train in enumerate(chosen, 1):
            rest = sorted(set(self.tasks) - set(train))
            yield self._split(f"choice {number}", train, {"other trials": rest})

    def disjoint_parts(self) -> Iterator[Split]:
        if len(self.sessions) > 1:
            for session, places in self.sessions.items():
                yield self._split(f"session {session}", places, {})
        elif len(self.tasks) > 1:
            folds = list(self._repetitions(self.tasks).values())
            for name, half in (("odd repetitions", folds[::2]), ("even repetitions", folds[1::2])):
                yield self._split(name, [place for fold in half for place in fold], {})

    def _repetitions(self, places: list[int], session: str = "") -> dict[str, list[int]]:
        if len(places) < 2:
            where = f" in session {session}" if session else ""
            raise self._refusal(f"there is one task trial{where}, so none can be held out")
        return repetition_folds(self.trials, places)

    def _several_sessions(self) -> dict[str, list[int]]:
        if len(self.sessions) < 2:
            raise self._refusal("this split needs two sessions or more; name them in `session`")
        return self.sessions

    def _split(self, name: str, train: Iterable[int], tests: dict[str, list[int]]) -> Split:
        # Another session's MVC would tell the fit how the electrodes sat on the day of the test.
        unseen = self.sessions.keys() - group(self.trials, train, "session").keys()
        calibration = [
            place for place in self.calibration if text_of(self.trials[place].session) not in unseen
        ]
        held_out = {test: tuple(places) for test, places in tests.items()}
        return Split(self.name, name, tuple(sorted([*train, *calibration])), held_out)

    def _refusal(self, cause: str) -> MyoloopError:
        return MyoloopError(f"subject {self.name}: {cause}" if self.name else cause)
