"""The result of a study, as tidy data frames."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..controller import Controller
from ..recording import Trial
from ._fits import Fit, Outcome
from .inference import Statistics, statistics
from .measures import Measured, vector_difference
from .methods import Training
from .splits import Trials

_KEYS = ["subject", "split", "test", "method"]


class Results:
    """The tables of a `Comparison`, which describes them."""

    def __init__(
        self,
        trials: Trials,
        split: str,
        seed: int,
        fits: Sequence[Fit],
        outcomes: Sequence[Outcome],
    ) -> None:
        self._trials = trials
        self._splits = {(each.subject, each.name): each for each, _ in fits if each.tests}
        self._methods = {method.name: method for _, method in fits}
        self.task, self.split, self.seed = fits[0][1].task, split, seed
        self.measure = "r2" if self.task == "force" else "accuracy"
        self.methods = list(self._methods)

        results = list(zip(fits, outcomes, strict=True))
        self._fitted_with = _fitted_with(results)
        self.scores = _scores(results)
        if "running_accuracy" in self.scores:
            # Where some subjects' trials are cued from rest, their usual accuracy stands in.
            self.measure, own = "running_accuracy", self.scores["running_accuracy"]
            self.scores[self.measure] = own.fillna(self.scores.get("accuracy", own))
        self.pulling_vectors = pd.DataFrame(
            [
                (each.subject, each.part, method.name, *entry)
                for (each, method), outcome in results
                for entry in outcome.pulling_vectors
            ],
            columns=["subject", "fitted_to", "method", "channel", "component", "value"],
        ).sort_values(["subject", "fitted_to"], kind="stable", ignore_index=True)
        decisions, course = [], []
        for keys, places, result, _ in _tests(results):
            if isinstance(result, Measured):
                made = zip(places, result.decisions, strict=False)
                decisions += [(*keys, place, *pair) for place, pair in made]
                course += [(keys[0], keys[-1], *point) for point in result.time_course.items()]
        self.decisions = pd.DataFrame(decisions, columns=[*_KEYS, "trial", "label", "decision"])
        self.time_course = (
            pd.DataFrame(course, columns=["subject", "method", "time", "accuracy"])
            .groupby(["subject", "method", "time"], sort=False, as_index=False)
            .mean()
        )
        self.warnings = dict(Counter(_messages(results)).most_common())

    @cached_property
    def by_subject(self) -> pd.DataFrame:
        """A row for each subject and method: means over the fits that did not fail, the median
        `fit_time`, the numbers `tested` and `failed`, and for force `vector_difference`."""
        groups = self.scores.groupby(["subject", "method"], sort=False)
        table = groups.mean(numeric_only=True)
        table["fit_time"] = groups["fit_time"].median()
        if self.task == "force":
            maps = self.pulling_vectors.groupby(["subject", "method"])
            differences = {keys: _vector_difference(rows) for keys, rows in maps}
            column = [differences.get(keys, np.nan) for keys in table.index]
            table.insert(table.columns.get_loc("fit_time"), "vector_difference", column)
        table["tested"] = groups.size()
        table["failed"] = table["tested"] - groups[self.measure].count()
        return table.reset_index()

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a method, best first: the means of `by_subject`, and the totals of its counts."""
        groups = self.by_subject.groupby("method", sort=False)
        table = groups.mean(numeric_only=True)
        table[["tested", "failed"]] = groups[["tested", "failed"]].sum()
        return table.sort_values(self.measure, ascending=False, kind="stable").reset_index()

    @cached_property
    def statistics(self) -> Statistics:
        """Of `measure`, among the methods that are in the running for `best`."""
        scores = self.scores[self.scores["method"].isin(self._contenders)]
        factors = {"leave-session-out": ["test"], "across-sessions": ["split", "test"]}
        names = {"split": "training session", "test": "test session"}
        others = [names[factor] for factor in factors.get(self.split, [])]
        return statistics(scores.rename(columns=names), self.measure, factors=["method", *others])

    @cached_property
    def best(self) -> str:
        """The highest mean among the methods with the fewest failed fits."""
        return self._contenders[0]

    @property
    def _contenders(self) -> list[str]:
        """Best first. A method that failed more often may owe its mean to the easier splits."""
        summary = self.summary
        return list(summary.loc[summary["failed"] == summary["failed"].min(), "method"])

    @property
    def _simulated(self) -> bool:
        return any(
            trial.emg.source == "simulated EMG" or str(trial.subject).startswith("simulated")
            for trial in self._trials.values()
        )

    def _typical(self) -> Any:
        """The row of `scores` in which the best method had its median result."""
        own = self.scores[self.scores["method"] == self.best].dropna(subset=self.measure)
        return own.sort_values(self.measure, kind="stable").iloc[(len(own) - 1) // 2]

    def _refit(self, row: Any, method: str) -> tuple[Controller, list[Trial], list[Trial]]:
        """The Controller of one split again, with its training and its held-out trials."""
        split = self._splits[row["subject"], row["split"]]
        train, test = (
            [self._trials[place] for place in side]
            for side in (split.train, split.tests[row["test"]])
        )
        return self._methods[method].fit(Training(train))[0], train, test


_Results = Sequence[tuple[Fit, Outcome]]


def _tests(
    results: _Results,
) -> Iterator[tuple[tuple[str, ...], tuple[int, ...], Measured | str, float]]:
    for (split, method), outcome in results:
        for test, places in split.tests.items():
            keys = split.subject, split.name, test, method.name
            yield keys, places, outcome.error or outcome.tests[test], outcome.fit_time


def _scores(results: _Results) -> pd.DataFrame:
    rows = [
        dict(zip(_KEYS, keys, strict=True))
        | (result.values if isinstance(result, Measured) else {})
        | {"fit_time": fit_time, "error": "" if isinstance(result, Measured) else result}
        for keys, _, result, fit_time in _tests(results)
    ]
    table = pd.DataFrame(rows)
    last = ["fit_time", "error"]
    return table[[*table.columns.drop(last), *last]]


def _fitted_with(results: _Results) -> dict[str, dict[str, dict[str, Any]]]:
    """By method, its settings and preprocessing; what differs between fits is said to."""
    merged: dict[str, dict[str, dict[str, Any]]] = {}
    for (_, method), outcome in results:
        for part, settings in outcome.fitted_with.items():
            known = merged.setdefault(method.name, {}).setdefault(part, {})
            for key, value in settings.items():
                if known.setdefault(key, value) != value:
                    known[key] = "(chosen in each fit)"
    return merged


def _messages(results: _Results) -> Iterator[str]:
    for (split, method), outcome in results:
        yield from outcome.warnings
        if outcome.error and not split.tests:
            yield f"no pulling vectors of {method.name} from {split.name}: {outcome.error}"


def _vector_difference(rows: pd.DataFrame) -> float:
    """Over the channels and components that every fit has."""
    table = rows.pivot(index=["channel", "component"], columns="fitted_to", values="value").dropna()
    if table.empty:
        return np.nan
    return vector_difference(np.array([table[fit].unstack() for fit in table.columns]))
