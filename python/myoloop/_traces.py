"""Signals drawn against time, a panel above another."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

TRACE = "#1f5f8b"
_BINS = 1500
_ROWS_A_COLUMN = 16


def draw_trace(axes: "Axes", time: np.ndarray, values: np.ndarray, **style: Any) -> None:
    """A long one is drawn by each bin's extremes, so that no spike is lost. Gaps are shaded."""
    size = max(math.ceil(len(values) / _BINS), 1)
    edges, shown = np.arange(0, len(values), size), (time, values)
    if size > 2:
        extremes = [np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges)]
        shown = np.repeat(time[edges], 2), np.column_stack(extremes).ravel()
    axes.plot(*shown, linewidth=0.6 if size > 2 else 1.0, **style)
    if len(values) and (gaps := np.logical_or.reduceat(np.isnan(values), edges)).any():
        across = axes.get_xaxis_transform()
        axes.fill_between(time[edges], 0, 1, where=gaps.tolist(), color="0.8", transform=across)


def new_panels(count: int, height: float) -> tuple["Figure", list["Axes"]]:
    """On one time axis and in pyplot's care, so that a notebook shows them. `height` is inches."""
    from matplotlib import pyplot

    columns = math.ceil(count / _ROWS_A_COLUMN)
    rows = math.ceil(count / columns)
    size = 4 + 5 * columns, 1.3 + height * rows
    figure, grid = pyplot.subplots(
        rows, columns, sharex=True, squeeze=False, figsize=size, layout="constrained"
    )
    panels = list(grid.T.ravel())
    for number, axes in enumerate(panels):
        axes.spines[["top", "right"]].set_visible(False)
        axes.margins(x=0)
        if number >= count:
            axes.remove()
        elif number % rows == rows - 1 or number == count - 1:
            axes.set_xlabel("Time (s)")
            axes.tick_params(labelbottom=True)
    return figure, panels[:count]


def plain(name: object, longest: int = 24) -> str:
    """A user's name as a label: short, and never read as mathtext."""
    text = printable(name)
    text = text if len(text) <= longest else text[: longest - 3] + "..."
    return text.replace("$", r"\$")


def printable(name: object) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in str(name))
