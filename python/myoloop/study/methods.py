"""The methods of a comparison: their names, their options, and fitting one of them."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from inspect import signature
from typing import Any, TypeAlias

from sklearn.base import BaseEstimator

from ..controller import Controller
from ..errors import MyoloopError, unknown_name
from ..force import maps
from ..force.data import ForceData
from ..force.fit import fit_prepared, prepare
from ..force.prior import resolve_prior
from ..intent import decoders
from ..intent.fit import fit_intent
from ..recording import Trial
from ..signal.preprocessing import Preprocessing
from ..training.labels import text_of

Methods: TypeAlias = (
    str
    | BaseEstimator
    | Iterable[str | BaseEstimator]
    | Mapping[str, Mapping[str, Any] | BaseEstimator]
    | None
)

# "auto" comes last, so that a tie goes to the plainer method.
METHODS: dict[str, list[str]] = {
    task: sorted(names, key="auto".__eq__)
    for task, names in (("force", maps.MAPS), ("intent", decoders.DECODERS))
}


class Training:
    """A split's training trials. Their envelopes are computed once for all force methods."""

    def __init__(self, trials: list[Trial]) -> None:
        self.trials = trials
        self._rows: dict[object, tuple[ForceData, float]] = {}

    def force_rows(
        self, input: str, preprocessing: Preprocessing | str | None
    ) -> tuple[ForceData, float]:
        """With the s of CPU that they took. The channels were judged when the study began."""
        if (input, preprocessing) not in self._rows:
            start = time.process_time()
            data = prepare(self.trials, input, preprocessing, check_channels=False)
            self._rows[input, preprocessing] = data, time.process_time() - start
        return self._rows[input, preprocessing]


@dataclass(frozen=True)
class Method:
    """`name` is what results call it; `options` are all the arguments of its fit."""

    name: str
    task: str
    options: dict[str, Any]

    def fit(self, training: Training) -> tuple[Controller, float]:
        """What `fit_force` or `fit_intent` gives, and the s of CPU from raw trials to that."""
        trials, options = training.trials, dict(self.options)
        if self.task == "intent":
            start = time.process_time()
            return fit_intent(trials, **options), time.process_time() - start
        if isinstance(options.get("prior"), Mapping):
            options["prior"] = options["prior"][text_of(trials[0].subject)]
        method = options.pop("method")
        data, spent = training.force_rows(options.pop("input"), options.pop("preprocessing"))
        if "prior" in maps.given_options(method):
            options["prior"] = resolve_prior(method.prior, None, data.front.channels, data.signals)
        start = time.process_time() - spent
        return fit_prepared(data, method, options), time.process_time() - start


def requested(methods: Methods) -> dict[str, dict[str, Any]]:
    """Each one's options by its name; "method" among them is a name or a regressor."""
    if isinstance(methods, Mapping):
        given = {
            name: {"method": own} if hasattr(own, "fit") else own for name, own in methods.items()
        }
        if not all(isinstance(options, Mapping) for options in given.values()):
            raise MyoloopError(
                'give methods as names or regressors, or as {"name": {"option": value}}'
            )
        return {str(name): {"method": name, **options} for name, options in given.items()}
    several = isinstance(methods, Iterable) and not isinstance(methods, str | BaseEstimator)
    listed: Any = methods if several else [] if methods is None else [methods]
    return {maps.described(each): {"method": each} for each in listed}


def check_methods(methods: Methods, task: str | None) -> None:
    """Refuse what is misspelt or cannot be exported, before any data is looked at."""
    if task is not None and task not in METHODS:
        raise unknown_name("task", task, METHODS)
    known = list(dict.fromkeys(name for names in METHODS.values() for name in names))
    for options in requested(methods).values():
        method = options["method"]
        if not isinstance(method, str):
            maps.check_method(method, {})
        elif method not in known:
            raise unknown_name("method", method, known)
        if task == "intent" and not isinstance(method, str):
            raise MyoloopError(f"{maps.name_of(method)} is a regressor, so it cannot decode intent")
        tasks = [each for each in METHODS if method in METHODS[each]] or ["force"]
        own = {name for each in tasks for name in _options_of(each, method)}
        if unknown := sorted(options.keys() - own):
            raise unknown_name(f"option of {maps.name_of(method)}", unknown[0], sorted(own))


def tasks_for(trials: Sequence[Trial], methods: Methods, task: str | None) -> list[str]:
    """The task given, or else those that the methods imply, or else those the trials allow."""
    if task is not None:
        return [task]
    given = [options["method"] for options in requested(methods).values()]
    names = [each if isinstance(each, str) else "linear" for each in given]
    implied = [task for task, own in METHODS.items() if (set(names) - {"auto"}) & set(own)]
    tasks = [trial for trial in trials if trial.kind == "task"]
    possible = {
        "force": any(trial.force is not None for trial in tasks),
        "intent": len({text_of(trial.label) for trial in tasks} - {""}) > 1,
    }
    if not any(possible.values()):
        raise MyoloopError("nothing to compare: the trials have neither force nor two labels")
    return implied or [task for task in METHODS if possible[task]]


def plan_methods(
    task: str, methods: Methods, *, shared: Mapping[str, Any], optional: Mapping[str, Any]
) -> list[Method]:
    """Every fit gets the `shared` options, and those of the `optional` ones that it knows."""
    if methods is None:
        no_prior = task == "force" and optional.get("prior") is None
        methods = [name for name in METHODS[task] if not (no_prior and maps.needs_prior(name))]
    planned = []
    for name, options in requested(methods).items():
        known = _options_of(task, options["method"])
        if unknown := [option for option in options if option not in known]:
            raise unknown_name(f"option of {options['method']}", unknown[0], known)
        free = set(known) - maps.given_options(options["method"])
        extra = {key: value for key, value in optional.items() if key in free and value is not None}
        planned.append(Method(name, task, {**shared, **extra, **options}))
    if not planned:
        raise MyoloopError("the list of methods is empty")
    return planned


def _options_of(task: str, method: str) -> list[str]:
    if task == "force":
        return ["method", "input", "preprocessing", "seed", *maps.options_of(method)]
    not_shared = ("trials", "rank", "components", "options")
    shared = [name for name in signature(fit_intent).parameters if name not in not_shared]
    return shared + decoders.options_of(method)
