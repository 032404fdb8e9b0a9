"""The trials that a fit is given, and whose they are."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..errors import MyoloopError, warn
from ..recording import Trial, names_rest

_SHOWN_SUBJECTS = 8


def as_trials(trials: Iterable[Trial], *, need_task: bool = True) -> list[Trial]:
    listed = list(trials) if isinstance(trials, Iterable) else [trials]
    if not all(isinstance(trial, Trial) for trial in listed):
        raise MyoloopError("expected a list of Trial objects, such as read_trials() returns")
    listed = [
        replace(t, kind="rest") if t.kind == "task" and names_rest(t.label) else t for t in listed
    ]
    if need_task and not any(trial.kind == "task" for trial in listed):
        raise MyoloopError("there are no task trials to fit to")
    return listed


def _subjects_of(trials: Sequence[Trial]) -> list[str]:
    return sorted({str(trial.subject) for trial in trials if trial.subject is not None})


def _pooled(trials: Sequence[Trial]) -> str:
    subjects = _subjects_of(trials)
    shown = ", ".join(subjects[:_SHOWN_SUBJECTS])
    return f"{len(subjects)} subjects ({shown})" if len(subjects) > 1 else ""


def warn_of_pooling(trials: Sequence[Trial]) -> None:
    if pooled := _pooled(trials):
        warn(
            f"the trials of {pooled} are pooled; one at a time (--subject) is usually more accurate"
        )


def refuse_pooling(trials: Sequence[Trial]) -> None:
    if pooled := _pooled(trials):
        raise MyoloopError(
            f"these are the trials of {pooled}, and a decoder is recalibrated for one: choose "
            "with --subject, or subject= of read_trials"
        )
