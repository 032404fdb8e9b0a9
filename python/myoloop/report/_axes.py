"""What the figures of a comparison share."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._traces import plain
from ..errors import MyoloopError, unknown_name
from ..study import Comparison

# Okabe and Ito's colours, which people with colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")
GREY = "#9aa3ab"


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def legend(ax: Axes, handles: Sequence[Any], names: Sequence[object], **options: Any) -> None:
    ax.legend(handles, list(map(plain, names)), frameon=False, fontsize="small", **options)


def checked_method(comparison: Comparison, task: str, method: str | None) -> str:
    """`method`, or by default the best."""
    if comparison.task != task:
        raise MyoloopError(f"this figure needs a comparison of {task}, not of {comparison.task}")
    if method is not None and method not in comparison.methods:
        raise unknown_name("method", method, comparison.methods)
    return method or comparison.best


def lay_out(figure: Figure) -> None:
    """Once and for all: a layout engine would draw everything twice more when saving."""
    legend_height = sum(key.get_window_extent().y1 for key in figure.legends) / figure.bbox.height
    figure.tight_layout(pad=0.6, w_pad=2, h_pad=1, rect=(0, legend_height, 1, 1))
    figure.set_layout_engine(None)
