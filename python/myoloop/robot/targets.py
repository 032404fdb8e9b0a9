"""Where each label's reach ends."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..errors import MyoloopError, unknown_name, warn
from ..recording import Array
from ..training.labels import direction_of, directions_of, label_text
from .chain import Chain
from .checks import Direction, direction, number, numbers, perpendicular, point

Targets = Mapping[str, ArrayLike | None]

_STILL = 0.02  # m RMS that the hand may stray while home is calibrated
_REACHED = 0.02  # m


def calibrated_posture(chain: Chain, samples: ArrayLike, what: str = "home_posture") -> Array:
    """Of one posture or of many with the hand held still, the most central one."""
    postures = np.atleast_2d(numbers(chain._in_order(samples), what))
    if postures.ndim != 2 or postures.shape[1] != len(chain.joints) or not len(postures):
        raise MyoloopError(
            f"{what} must give each of {', '.join(chain.joints)}, once or once a row, "
            f"not shape {np.shape(chain._in_order(samples))}"
        )
    for name, values, (lowest, highest) in zip(chain.joints, postures.T, chain.ranges, strict=True):
        outside = ~((values >= max(lowest - 0.1, -1e3)) & (values <= min(highest + 0.1, 1e3)))
        if outside.any():
            raise MyoloopError(
                f"{what} puts {name!r} at {values[outside][0]:g}, outside its range of "
                f"{lowest:g} to {highest:g} (rad or m)"
            )
    hands = chain.position(postures)
    strays = np.square(hands - hands.mean(axis=0)).sum(axis=1)
    if (spread := np.sqrt(strays.mean())) > _STILL:
        raise MyoloopError(
            f"the hand strays {spread:.3f} m RMS in {what}; hold it within {_STILL} m"
        )
    return postures[strays.argmin()]


def place_targets(
    labels: list[str],
    given: Targets | None,
    home: Array | None,
    radius: float,
    plane: Sequence[Direction],
) -> list[Array | None]:
    """Per label: the target that was given, or else its direction's place on the circle."""
    if not isinstance(given, Mapping | None):
        raise MyoloopError("targets must map labels to x, y and z, or to None for no assistance")
    placed: dict[str, Array | None] = {}
    for label, target in (given or {}).items():
        if label_text(label) not in labels:
            raise unknown_name("label", label, labels)
        placed[label_text(label)] = None if target is None else point(target, f"target {label!r}")
    if others := [label for label in labels if label not in placed]:
        placed |= _on_circle(others, labels, home, radius, plane)
    return [placed[label] for label in labels]


def _on_circle(
    wanted: list[str],
    labels: list[str],
    home: Array | None,
    radius: float,
    plane: Sequence[Direction],
) -> dict[str, Array]:
    named = [label for label in labels if direction_of(label) is not None]
    angles = dict(zip(named, directions_of(named) or (), strict=False))
    if unplaced := [label for label in wanted if label not in angles]:
        raise MyoloopError(
            f"give a target, or None for no assistance, for {', '.join(map(repr, unplaced))}: only "
            "compass points and degrees that spread over a quarter turn are laid on a circle"
        )
    if home is None:
        raise MyoloopError(
            "give home or home_posture, about which the targets are laid, or a target for each of "
            + ", ".join(wanted)
        )
    if not isinstance(plane, Sequence | np.ndarray) or len(plane) != 2:
        raise MyoloopError("plane must be two directions: that of 0 degrees and that of 90")
    axes = perpendicular([direction(axis, "plane") for axis in plane], "the directions of plane")
    axes *= number(radius, "radius (m)", 1e-3, 10)
    return {label: home + [np.cos(angles[label]), np.sin(angles[label])] @ axes for label in wanted}


def warn_of_unreachable(chain: Chain, base: Array, targets: Mapping[str, Array]) -> None:
    """Catches targets in the wrong unit or frame, which would pull the arm against its stops."""
    starts, lowest, highest = 12, *chain.ranges.T
    goals = np.repeat(list(targets.values()), starts, axis=0)
    low, high = (np.clip(0, lowest, highest) + side for side in (-np.pi, np.pi))
    postures = np.random.default_rng(0).uniform(
        np.maximum(low, lowest), np.minimum(high, highest), (len(goals), len(lowest))
    )
    nearest = np.full(len(targets), np.inf)
    for _ in range(100):  # Damped least squares, from each start at once.
        errors = goals - chain.position(postures, base=base)
        distances = np.linalg.norm(errors, axis=1)
        nearest = np.minimum(nearest, distances.reshape(-1, starts).min(axis=1))
        if (nearest < _REACHED).all():
            return
        jacobians = chain.jacobian(postures, base=base)
        damping = (1e-4 + distances[:, None, None] ** 2) * np.eye(3)
        pulls = np.linalg.solve(jacobians @ jacobians.swapaxes(1, 2) + damping, errors[..., None])
        postures = np.clip(postures + (jacobians * pulls).sum(axis=1), lowest, highest)
    gaps = zip(targets, nearest, strict=True)
    warn(
        "the hand seems unable to reach these targets: "
        + ", ".join(f"{label} (by {gap:.2f} m)" for label, gap in gaps if gap >= _REACHED)
    )
