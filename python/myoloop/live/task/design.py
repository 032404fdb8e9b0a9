"""Which decoders a task compares, on which targets, and in which order."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..._checks import real_number, whole_number
from ...controller import Controller
from ...errors import MyoloopError, unknown_name
from ..cued.aiming import Targets
from ..cued.cues import aims_of, labels_of
from .games import CursorGame, Game, LabelGame

_TRAINED_SHARE = 0.3  # Of the maximal force: about the most that a calibration asks for.
_MOST_TRIALS = 10_000


@dataclass(frozen=True)
class Reach:
    model: str
    block: int
    label: str
    level: float


def design(
    models: Mapping[str, Controller],
    directions: int | Sequence[str] | None,
    targets: Targets,
    *,
    disturbance: float,
    rounds: int,
    seed: int,
) -> tuple[Game, list[Reach]]:
    """In each round every model has one block of all the targets. Both orders are random."""
    real_number("the disturbance (% of the maximal force)", disturbance, 0, 100)
    (name, first), *others = models.items()
    for other, controller in others:
        if _outputs(controller) != _outputs(first):
            raise MyoloopError(
                f"{other}: it does not decode the same forces, units or labels as {name}"
            )
    game: Game
    if first.force_channels:
        aims = aims_of(
            _usual_directions(first) if directions is None else directions,
            len(first.force_channels),
        )
        axes = max(map(len, aims.values()), default=0)
        if not 0 < axes <= len(first.force_channels):
            raise MyoloopError(
                f"{name}: the targets must be directions that its force components, "
                f"{', '.join(first.force_channels)}, can reach"
            )
        targets = replace(targets, maximum=targets.maximum or _likely_maximum(name, first, axes))
        game = CursorGame(targets, aims, first.force_channels, disturbance)
        goals = list(product(aims, targets.levels))
    else:
        if disturbance:
            raise MyoloopError(f"{name}: a disturbance needs a force decoder")
        labels = first.labels if directions is None else labels_of(directions)
        for label in (label for label in labels if label not in first.labels):
            raise unknown_name("label", label, first.labels)
        game, goals = LabelGame(targets), [(label, 0.0) for label in labels]
    if not goals:
        raise MyoloopError("the task needs at least one level")
    whole_number("the rounds", rounds, 1, max(_MOST_TRIALS // (len(goals) * len(models)), 1))
    shuffler = random.Random(seed)
    blocks = [each for _ in range(rounds) for each in shuffler.sample(list(models), len(models))]
    return game, [
        Reach(model, number, *goal)
        for number, model in enumerate(blocks, 1)
        for goal in shuffler.sample(goals, len(goals))
    ]


def _outputs(controller: Controller) -> tuple[object, ...]:
    units = controller._force_signals.units
    return dict(zip(controller.force_channels, units, strict=True)), set(controller.labels)


def _trained_forces(controller: Controller) -> np.ndarray:
    width = len(controller.force_channels)
    return np.reshape(controller.info.get("training", {}).get("forces", []), (-1, width))


def _usual_directions(controller: Controller) -> int | list[str]:
    """Along one axis, those that were trained: a grip has only one."""
    if len(controller.force_channels) > 1:
        return 8
    forces = _trained_forces(controller)
    least = 0.25 * np.abs(forces).max(initial=0)
    return 1 if forces.min(initial=0) >= -least else 2 if forces.max() > least else ["180"]


def _likely_maximum(name: str, controller: Controller, axes: int) -> float:
    sizes = np.linalg.norm(_trained_forces(controller)[:, :axes], axis=1)
    if not sizes.any():
        raise MyoloopError(f"{name}: it does not say how strong its training was; give --max-force")
    return float(np.percentile(sizes, 95)) / _TRAINED_SHARE
