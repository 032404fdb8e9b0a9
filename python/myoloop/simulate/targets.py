"""Force directions and their labels."""

from itertools import product

import numpy as np

from ..errors import MyoloopError
from ..recording import Array

MAX_DIRECTIONS = 3600


def targets(directions: int | str, dimensions: int) -> dict[str, Array]:
    """Unit vectors by label."""
    if directions == "dodecahedron":
        if dimensions != 3:
            raise MyoloopError("dodecahedral targets need Subject(dimensions=3)")
        return {f"v{number + 1:02}": vertex for number, vertex in enumerate(_dodecahedron())}
    if not isinstance(directions, int | np.integer) or not 1 <= directions <= MAX_DIRECTIONS:
        raise MyoloopError(
            f"directions must be 'dodecahedron' or from 1 to {MAX_DIRECTIONS}, not {directions!r}"
        )
    count = min(directions, 2) if dimensions == 1 else directions
    degrees = 360 * np.arange(count) / count
    angles = np.radians(degrees)
    vectors = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(count)])[:, :dimensions]
    return {f"{angle:g}": vector for angle, vector in zip(degrees, vectors, strict=True)}


def _dodecahedron() -> Array:
    golden = (1 + np.sqrt(5)) / 2
    cube = list(product((1.0, -1.0), repeat=3))
    rectangle = [(0.0, a / golden, b * golden) for a, b in product((1, -1), repeat=2)]
    rectangles = [np.roll(rectangle, turn, axis=1) for turn in range(3)]
    return np.vstack([cube, *rectangles]) / np.sqrt(3)
