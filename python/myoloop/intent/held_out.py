"""The held-out score of a way of fitting intent, with a whole fit for each fold."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..controller import Controller
from ..recording import Trial
from ..training.folds import label_folds
from .running import RunningScores, score_running
from .scoring import Scores, chance_level, score

GATE = 0.9


def held_out_score(
    trials: Sequence[Trial],
    fit: Callable[[list[Trial]], Controller],
    accumulation_time: float,
    *,
    threaded: bool,
) -> dict[str, Any] | None:
    """Plain data for `.info`; None where there is nothing to hold out."""
    tasks = [trial for trial in trials if trial.kind == "task"]
    others = [trial for trial in trials if trial.kind != "task"]
    folds = label_folds(tasks)
    scores = folds.scores(tasks, others, fit, score, threaded=threaded) if folds else []
    if folds is None or not scores:
        return None

    # Folds may lack a label each, so their figures are pooled and not their Scores.
    counts = [len(each.truth) for each in scores]
    at = min(accumulation_time, 1.0)

    def mean(figure: Callable[[Scores], float]) -> float | None:
        value = float(np.average([figure(each) for each in scores], weights=counts))
        return None if math.isnan(value) else value

    passed = mean(lambda each: each.gated(GATE, at)[0])
    right = mean(lambda each: float(np.nan_to_num(math.prod(each.gated(GATE, at)))))
    return {
        "by": folds.by,
        "folds": len(scores),
        "trials": sum(counts),
        "at": at,
        "accuracy": mean(lambda each: each.accuracy(at)),
        "early_accuracy": mean(lambda each: each.accuracy(at / 2)),
        "modified_accuracy": mean(lambda each: each.modified_accuracy(at)),
        "chance_level": chance_level(min(len(each.labels) for each in scores), sum(counts)),
        "missed_onsets": sum(each.missed_onsets for each in scores),
        "false_onsets": sum(each.false_onsets for each in scores),
        "refused": mean(lambda each: each.refused(at)),
        "gate_passed": passed,
        "gate_accuracy": (right or 0.0) / passed if passed else None,
    }


def held_out_running(
    trials: Sequence[Trial], fit: Callable[[list[Trial]], Controller], *, threaded: bool
) -> dict[str, Any] | None:
    """The same for steady holds. Rest is held out too, where each fold can spare its own."""
    takes = [t if t.kind == "task" else replace(t, label="") for t in trials if t.kind != "mvc"]
    if sum(trial.kind == "rest" for trial in takes) < 2:
        takes = [trial for trial in takes if trial.kind == "task"]
    others = [trial for trial in trials if all(trial.emg is not take.emg for take in takes)]
    folds = label_folds(takes)
    scores = folds.scores(takes, others, fit, score_running, threaded=threaded) if folds else []
    if folds is None or not scores:
        return None
    pooled = RunningScores([take for each in scores for take in each.takes])
    names = ("accuracy", "time_to_switch", "flicker", "false_activity")
    figures = {name: getattr(pooled, name) for name in names}
    return {"by": folds.by, "folds": len(scores), "trials": len(pooled.takes)} | {
        name: value if math.isfinite(value) else None for name, value in figures.items()
    }
