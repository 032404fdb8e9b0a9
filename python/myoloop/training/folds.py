"""Which trials are held out together: to tune a fit, to score it, and in a study."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from .._progress import counted
from ..controller import Controller
from ..errors import MyoloopError, muted, warn
from ..recording import Trial
from .labels import label_text, text_of
from .threads import Jobs

Groups = NDArray[np.intp]
_Score = TypeVar("_Score")

_MOST_FOLDS = 5


@dataclass(frozen=True)
class Folds:
    by: str
    numbers: Groups  # Each task trial's fold.
    testable: NDArray[np.bool_]  # Whether the other folds can teach what it asks.

    @property
    def tested(self) -> list[int]:
        return np.unique(self.numbers[self.testable]).tolist()

    def scores(
        self,
        tasks: Sequence[Trial],
        others: Sequence[Trial],
        fit: Callable[[list[Trial]], Controller],
        score: Callable[[Controller, list[Trial]], _Score],
        *,
        threaded: bool,
    ) -> list[_Score]:
        """Of a whole new fit for each fold; none, with a warning, if one of them is refused."""
        with Jobs(threaded=threaded) as jobs:
            return self.start(jobs, tasks, others, fit, score)()

    def start(
        self,
        jobs: Jobs,
        tasks: Sequence[Trial],
        others: Sequence[Trial],
        fit: Callable[[list[Trial]], Controller],
        score: Callable[[Controller, list[Trial]], _Score],
    ) -> Callable[[], list[_Score]]:
        """Hands the fits to `jobs`, and returns a function that gives their `scores`. That scores
        on its caller's thread, so that any warnings come in order."""

        def fit_without(fold: int) -> Controller:
            with muted():  # The main fit gives the same warnings.
                return fit([*compress(tasks, self.numbers != fold), *others])

        fits = {fold: jobs.add(partial(fit_without, fold)) for fold in self.tested}

        def scores() -> list[_Score]:
            try:
                return [
                    score(fitted(), list(compress(tasks, (self.numbers == fold) & self.testable)))
                    for fold, fitted in counted(fits.items(), f"Scoring by {self.by}")
                ]
            except MyoloopError as error:
                warn(f"no held-out score by {self.by}: {error}")
                return []

        return scores


def group(trials: Mapping[int, Trial], places: Iterable[int], by: str) -> dict[str, list[int]]:
    """Places by the text of one attribute, in order of first appearance."""
    groups = defaultdict(list)
    for place in places:
        groups[text_of(getattr(trials[place], by))].append(place)
    return dict(groups)


def _numbering(keys: Iterable[Hashable]) -> dict[Hashable, int]:
    return {key: number for number, key in enumerate(dict.fromkeys(keys))}


def trial_groups(
    trials: Sequence[Trial], kinds: Sequence[str] = ("session", "repetition")
) -> tuple[str, list[int]]:
    """The first of `kinds` by which the task trials differ, or else "trial", and each trial's
    group by it. A rest trial outside every group joins one, so that none is only rest."""
    tasks = [trial for trial in trials if trial.kind == "task"] or trials
    kind = next((k for k in kinds if len({_key(trial, k) for trial in tasks}) > 1), "trial")
    numbers = _numbering(_key(trial, kind) for trial in tasks)
    return kind, [numbers.get(_key(t, kind), n % len(numbers)) for n, t in enumerate(trials)]


def _key(trial: Trial, kind: str) -> Hashable:
    if kind == "session":
        return str(trial.subject), str(trial.session)
    return str(trial.repetition) if kind == "repetition" else id(trial.emg)


def row_folds(groups: Groups | None, rows: int, most: int = _MOST_FOLDS) -> Groups:
    """Each row's fold, from 0: whole groups dealt out in turn, or else runs of consecutive rows."""
    if groups is None or groups.min() == groups.max():
        return np.arange(rows) * min(most, rows) // rows
    starts = np.flatnonzero(np.diff(groups, prepend=groups[0] - 1))
    order = np.unique(groups[starts], return_inverse=True)[1]
    return np.repeat(order % most, np.diff(starts, append=rows))


def force_folds(tasks: Sequence[Trial]) -> list[Folds]:
    """By repetition (or else by trial), then by session, wherever there are several."""
    by_repetition, by_session = (trial_groups(tasks, [k]) for k in ("repetition", "session"))
    splits = [by_repetition]
    if by_session[0] == "session":
        splits = [by_session] if by_session[1] == by_repetition[1] else [*splits, by_session]
    return [
        Folds(kind, np.array(numbers) % _MOST_FOLDS, np.ones(len(tasks), dtype=bool))
        for kind, numbers in splits
        if any(numbers)
    ]


def label_folds(tasks: Sequence[Trial]) -> Folds | None:
    """By the widest grouping that can test most trials; None if few labels are there twice."""
    labels = np.array([label_text(trial.label) for trial in tasks])
    seen: Counter[str] = Counter()
    turns = []
    for label in labels:
        turns.append(seen[label])
        seen[label] += 1
    groupings: dict[str, Sequence[Hashable]] = {
        name: [str(getattr(trial, name)) for trial in tasks]
        for name in ("subject", "session", "repetition")
    }
    for name, keys in (groupings | {"trial": turns}).items():
        places = _numbering(keys)
        numbers = np.array([places[key] % _MOST_FOLDS for key in keys])
        known = {fold: set(labels[numbers != fold]) for fold in set(numbers)}
        pairs = zip(labels, numbers, strict=True)
        testable = np.array(
            [label in known[fold] and len(known[fold]) > 1 for label, fold in pairs]
        )
        if testable.mean() >= 0.5:
            return Folds(name, numbers, testable)
    return None


def repetition_folds(trials: Mapping[int, Trial], places: list[int]) -> dict[str, list[int]]:
    """A study's named folds of two or more places: repetitions, where the trials name them."""
    named = group(trials, places, "repetition")
    if len(named) > 1 and "" not in named:
        return {f"repetition {name}": members for name, members in named.items()}
    # Dealing each label's trials round the folds keeps every label in every training set.
    labels = group(trials, places, "label")
    most = max(map(len, labels.values()))
    count = min(_MOST_FOLDS, most if most > 1 else len(places))
    dealt = [place for members in labels.values() for place in members]
    return {f"fold {fold + 1}": sorted(dealt[fold::count]) for fold in range(count)}
