"""How the channels of a force signal make a force on the hand."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..errors import MyoloopError, unknown_name
from ..recording import Array
from .checks import Direction, direction, number, perpendicular

Axes = Mapping[str, Direction] | Sequence[Direction]

_NEWTONS = {"N": 1.0, "mN": 1e-3, "daN": 10.0, "kN": 1e3, "kgf": 9.80665, "lbf": 4.4482216152605}
_MOMENT = re.compile(r"(?:[mk]?N|lbf?|kgf?)[ .*·-]?(?:[mc]?m|ft|in)", re.IGNORECASE)


def is_newton_metres(unit: str) -> bool:
    return re.fullmatch(r"N[ .*·-]?m", unit.strip()) is not None


def _newtons(channel: str, unit: str, newtons_per_unit: float | None) -> float:
    unit = unit.strip()
    known = 1.0 if unit.lower() in ("newton", "newtons") else _NEWTONS.get(unit)
    if _MOMENT.fullmatch(unit):
        raise MyoloopError(
            f"channel {channel!r} is a moment ({unit}), not a force: leave it out of axes"
        )
    if newtons_per_unit is None:
        if known is None:
            state = f"is in {unit!r}" if unit else "has no stated unit"
            raise MyoloopError(
                f"channel {channel!r} {state}: give newtons_per_unit (1 if it is in N)"
            )
        return known
    given = number(newtons_per_unit, "newtons_per_unit", 1e-9, 1e9)
    if known is not None and not np.isclose(given, known, rtol=1e-2):
        raise MyoloopError(
            f"channel {channel!r} is in {unit}, which is {known:g} N, "
            f"but newtons_per_unit is {given:g}"
        )
    return given


def hand_force_map(
    channels: list[str], units: list[str], axes: Axes | None, newtons_per_unit: float | None
) -> Array:
    """(3, channels): N along the world's axes per unit of each channel."""
    if axes is None:
        # Names such as Fx speak of the sensor's axes, which need not be the robot's.
        raise MyoloopError(
            f"give axes: the world direction, such as 'x' or '-z', of each of {', '.join(channels)}"
        )
    if not isinstance(axes, Mapping):
        if not isinstance(axes, Sequence | np.ndarray) or len(axes) != len(channels):
            raise MyoloopError(
                f"axes must give a direction for each of {', '.join(channels)}, or map the names "
                "of some of them to directions"
            )
        axes = dict(zip(channels, axes, strict=True))
    if not axes:
        raise MyoloopError("axes must name at least one channel")
    for name in axes:
        if name not in channels:
            raise unknown_name("force channel", name, channels)
    rows = perpendicular([direction(axes[name], f"the axis of {name!r}") for name in axes], "axes")
    matrix = np.zeros((3, len(channels)))
    for name, row in zip(axes, rows, strict=True):
        column = channels.index(name)
        matrix[:, column] = row * _newtons(name, units[column], newtons_per_unit)
    return matrix
