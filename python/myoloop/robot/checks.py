"""Checked numbers, points, directions and poses from a user's arguments."""

import numpy as np
from numpy.typing import ArrayLike

from .._core.robot import is_rigid
from ..errors import MyoloopError
from ..recording import Array

MAX_COORDINATE = 1e4  # m

Direction = str | ArrayLike


def numbers(value: object, name: str) -> Array:
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "fiu":
        raise MyoloopError(f"{name} must be numbers, not {value!r:.60}")
    return array.astype(np.float64)


def number(value: object, name: str, low: float, high: float) -> float:
    array = numbers(value, name)
    if array.ndim or not low <= array <= high:
        raise MyoloopError(f"{name} must be a number from {low:g} to {high:g}, not {value!r:.60}")
    return float(array)


def one_or_each(value: object, name: str, count: int, low: float, high: float) -> list[float]:
    array = numbers(value, name)
    if array.shape not in ((), (1,), (count,)):
        raise MyoloopError(f"{name} must be one number or {count}, not shape {array.shape}")
    return [number(item, name, low, high) for item in np.broadcast_to(array, count).tolist()]


def point(value: object, name: str) -> Array:
    array = numbers(value, name)
    if array.shape != (3,) or not (np.abs(array) <= MAX_COORDINATE).all():
        raise MyoloopError(
            f"{name} must be x, y and z, each at most {MAX_COORDINATE:g}, not {value!r:.60}"
        )
    return array


def pose(value: object, name: str) -> Array:
    array = np.eye(4) if value is None else numbers(value, name)
    if array.shape != (4, 4) or not is_rigid(array.ravel().tolist()):
        raise MyoloopError(
            f"{name} must be a rigid transform of shape (4, 4): a rotation, a translation in m, "
            "and the row 0 0 0 1"
        )
    return array


def direction(value: Direction, name: str) -> Array:
    """A unit vector from "x", "-z" and the like, or from three numbers."""
    if isinstance(value, str):
        text = value.strip().lower()
        axis = text[1:] if text.startswith(("+", "-")) else text
        if axis not in ("x", "y", "z"):
            raise MyoloopError(f"{name} must be x, y, z, -x, -y, -z or a vector, not {value!r}")
        return np.eye(3)["xyz".index(axis)] * (-1 if text.startswith("-") else 1)
    vector = point(value, name)
    if np.linalg.norm(vector) < 1e-9:
        raise MyoloopError(f"{name} has no length")
    return vector / np.linalg.norm(vector)


def perpendicular(directions: list[Array], name: str) -> Array:
    """The unit vectors as rows, if they are at right angles to one another."""
    rows = np.array(directions)
    if np.abs(rows @ rows.T - np.eye(len(rows))).max() > 1e-3:
        raise MyoloopError(f"{name} must be at right angles to one another")
    return rows
