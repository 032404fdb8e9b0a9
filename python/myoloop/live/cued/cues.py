"""What the person is asked to do during a recording, and in which order."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

from ...errors import MyoloopError
from ...training.labels import label_text

_MAX_TRIALS = 10_000
_MAX_SECONDS = 3600.0
_MVC_BREAKS = 3  # A maximal effort earns this many breaks' worth of rest.


@dataclass(frozen=True)
class Cue:
    """One instruction.

    Attributes:
        action: "break", "rest", "relax" (before and after an effort), "mvc" or "effort".
        label: The target of an effort, else empty. A break does not give the next one away.
        seconds: How long it lasts.
        trial, trials: Which trial this is, from 1, and of how many.
    """

    action: str
    label: str
    seconds: float
    trial: int
    trials: int


@dataclass(frozen=True)
class PlannedTrial:
    kind: str
    label: str
    repetition: str
    pause: Cue  # The break before it.
    cues: tuple[Cue, ...]


def plan(
    targets: int | Sequence[str | float],
    *,
    repetitions: int,
    mvc: int,
    rest: float,
    relax: float,
    hold: float,
    pause: float,
    seed: int | None,
) -> list[PlannedTrial]:
    """Rest, then `mvc` rounds of maximal efforts, then each target once a repetition, shuffled."""
    labels = _labels(targets)
    for name, count, least in (("repetitions", repetitions, 1), ("mvc", mvc, 0)):
        if not isinstance(count, Integral) or count < least:
            raise MyoloopError(f"{name} must be a whole number, at least {least}, not {count!r}")
    times = (("rest", rest, 0), ("relax", relax, 0.1), ("hold", hold, 0.1), ("pause", pause, 0))
    for name, seconds, shortest in times:
        if not shortest <= seconds <= _MAX_SECONDS:
            raise MyoloopError(
                f"{name} must be from {shortest:g} to {_MAX_SECONDS:g} s, not {seconds:g}"
            )
    total = bool(rest) + (mvc + repetitions) * len(labels)
    if total > _MAX_TRIALS:
        raise MyoloopError(f"that is {total} trials; the most in one run is {_MAX_TRIALS}")

    order = [("rest", "", "")] if rest else []
    order += [("mvc", label, "") for label in labels * mvc]
    shuffler = random.Random(seed)
    for repetition in range(1, repetitions + 1):
        order += [
            ("task", label, str(repetition)) for label in shuffler.sample(labels, len(labels))
        ]

    trials: list[PlannedTrial] = []
    for number, (kind, label, round_) in enumerate(order, 1):
        effort = ("mvc" if kind == "mvc" else "effort", label, hold)
        steps = [("relax", "", relax), effort, ("relax", "", relax / 2)]
        steps = [("rest", "", rest)] if kind == "rest" else steps
        wait = pause * (_MVC_BREAKS if trials and trials[-1].kind == "mvc" else 1)
        first, *cues = (Cue(*step, number, total) for step in [("break", "", wait), *steps])
        trials.append(PlannedTrial(kind, label, round_, first, tuple(cues)))
    return trials


def _labels(targets: int | Sequence[str | float]) -> list[str]:
    if isinstance(targets, Integral):
        count = int(targets)
        if not 1 <= count <= 360:
            raise MyoloopError(f"the number of directions must be from 1 to 360, not {count}")
        return [f"{360 * step / count:.5g}" for step in range(count)]
    if isinstance(targets, str) or not isinstance(targets, Sequence):
        raise MyoloopError(f"targets must be a number of directions or a list, not {targets!r}")
    labels = [label_text(target).strip() for target in targets]
    if not labels or len(set(labels)) < len(labels):
        raise MyoloopError("give at least one target, and each only once")
    if not all(label and label.isprintable() for label in labels):
        raise MyoloopError("a target's label must be printable text, and not empty")
    return labels
