"""Scores of reaching movements, after section 2.5 of Penna et al. (2024).

Positions are in m. Angles are taken in the plane of their first two columns.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._named import time_as_index
from ..errors import MyoloopError
from ..recording import Array, Recording, Samples, as_samples
from ..robot import Chain
from ..robot.checks import numbers
from ..signal.matching import Signals
from ..training.labels import directions_of

__all__ = ["end_point_errors", "integrated_emg", "kinematic_decisions", "mean_manipulability"]


def _mean_over_movement(rows: Array, name: str) -> Array:
    """The integral over time scaled to run from 0 to 1, by the trapezoid rule."""
    if len(rows) < 2 or not np.isfinite(rows).all():
        raise MyoloopError(f"{name} must have two or more samples, none of them missing")
    return (rows[1:] + rows[:-1]).mean(axis=0) / 2


def _from_home(points: Samples, home: ArrayLike, name: str) -> NDArray[np.complex128]:
    """Offsets in the plane as complex numbers."""
    if isinstance(points, Recording):
        metres = ["m" * bool(unit) for unit in points.units]
        points = Signals(points.channels, metres, owner="a position").conform(points)
    rows, centre = np.atleast_2d(numbers(time_as_index(points), name)), numbers(home, "home")
    if centre.shape not in ((2,), (3,)) or not np.isfinite(centre).all():
        raise MyoloopError("home must be a finite x and y, or x, y and z")
    if rows.shape[1:] != centre.shape or not len(rows):
        raise MyoloopError(f"{name} must have shape (points, {len(centre)}), not {rows.shape}")
    return (rows[:, 0] - centre[0]) + 1j * (rows[:, 1] - centre[1])


def integrated_emg(envelope: Samples, *, mvc: ArrayLike = 1.0) -> Array:
    """Per channel, the integral of one movement's envelope over its duration scaled to 1.

    Args:
        envelope: (samples, channels), from the movement's onset to its end.
        mvc: Each channel's envelope at maximal contraction, unless it is already scaled so.
    """
    rows, scale = as_samples(time_as_index(envelope), "envelope"), numbers(mvc, "mvc")
    if scale.shape not in ((), rows.shape[1:]) or not ((scale > 0) & (scale < np.inf)).all():
        raise MyoloopError(f"mvc must be one positive number or {rows.shape[1]}")
    return _mean_over_movement(rows, "envelope") / scale


def end_point_errors(ends: ArrayLike, reference: ArrayLike, home: ArrayLike) -> tuple[Array, Array]:
    """The angular (rad, 0 to pi) and radial (m) error of each end point: equations 11 and 12.

    An end point at home has no angle, and so an angular error of NaN.

    Args:
        ends: Where movements to one target ended, a row each.
        reference: The target; or where transparent movements to it ended, whose centroid is used.
    """
    offsets = _from_home(ends, home, "ends")
    centroid = _from_home(reference, home, "reference").mean()
    if not 0 < abs(centroid) < np.inf:
        raise MyoloopError("the reference must be finite and away from home")
    angular = np.where(offsets == 0, np.nan, np.abs(np.angle(offsets / centroid)))
    return angular, np.abs(np.abs(offsets) - abs(centroid))


def mean_manipulability(chain: Chain, joints: Samples) -> float:
    """Equation 13 averaged over one movement's postures, (samples, joints)."""
    indices = np.asarray(chain.manipulability(as_samples(chain._in_order(joints), "joints")))
    return float(_mean_over_movement(indices, "joints"))


def kinematic_decisions(
    hand: Samples, home: ArrayLike, labels: Sequence[str | float]
) -> NDArray[np.int_]:
    """Per sample, the index of the label nearest to the hand's bearing from home: equation 14.

    It is -1 where the hand is at home or its position is missing.
    """
    angles = directions_of(labels)
    if angles is None:
        raise MyoloopError("the labels must be directions: compass points, or degrees")
    offsets = _from_home(hand, home, "hand")
    nearest = np.cos(np.angle(offsets)[:, None] - angles).argmax(axis=1)
    return np.where(np.isfinite(offsets) & (offsets != 0), nearest, -1)
