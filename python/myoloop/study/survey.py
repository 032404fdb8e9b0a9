"""Every comparison that a table of trials allows, as `myoloop compare` makes them."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from .._files import PathLike, write_frame
from ..errors import MyoloopError, warn
from ..recording import Trial
from .comparison import Comparison, compare
from .methods import METHODS, tasks_for
from .splits import make_splits

_USUAL_SPLITS = ("within-session", "leave-session-out")


def survey(
    trials: Sequence[Trial],
    methods: list[str] | None,
    task: str | None,
    splits: list[str] | None,
    **options: Any,
) -> list[Comparison]:
    """One for each task and split. One that fails whole is a warning, if another succeeds."""
    tasks = tasks_for(trials, methods, task)
    kinds = _possible_splits(trials, splits)
    comparisons, errors = [], {}
    for each in tasks:
        own = (
            methods if task or not methods else [name for name in methods if name in METHODS[each]]
        )
        for kind in kinds:
            try:
                comparisons.append(compare(trials, own, task=each, split=kind, **options))
            except MyoloopError as error:
                errors[f"{each}, {kind}"] = error
    if not comparisons:
        raise next(iter(errors.values()))
    for name, cause in errors.items():
        warn(f"no comparison of {name}: {cause}")
    return comparisons


def _possible_splits(trials: Sequence[Trial], wanted: list[str] | None) -> list[str]:
    """Refuses a wanted split before anything is fitted."""
    possible, errors = [], []
    for kind in dict.fromkeys(wanted or _USUAL_SPLITS):
        try:
            make_splits(dict(enumerate(trials)), kind, limit=1, seed=0)
            possible.append(kind)
        except MyoloopError as error:
            errors.append(error)
    if errors and (wanted or not possible):
        raise errors[0]
    return possible


def write_scores(path: PathLike, comparisons: Sequence[Comparison]) -> None:
    table = pd.concat(
        [each.scores for each in comparisons],
        keys=[(each.task, each.split) for each in comparisons],
        names=["task", "kind_of_split"],
    ).reset_index(level=[0, 1])
    write_frame(path, table)
