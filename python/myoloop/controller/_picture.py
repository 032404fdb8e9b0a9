"""The picture of a replay."""

from typing import TYPE_CHECKING

import numpy as np

from .._traces import TRACE, draw_trace, new_panels, plain
from .status import Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .replay import Log

_MOST_NAMED = 20
_FAULT = "#b3401f"


def plot_log(log: "Log") -> "Figure":
    groups = [
        ("Envelope", log.channels, log.envelope),
        ("Force", log.force_channels, log.force),
        ("Probability", log.labels, log.probabilities),
        ("Torque", log.joints, log.torque),
        ("Assistance", log.joints, log.assistance),
    ]
    groups = [group for group in groups if group[1]]
    figure, panels = new_panels(len(groups) + bool(log.labels), 1.6)
    if log.labels:
        _draw_decisions(panels.pop(2 + bool(log.force_channels)), log)
    for axes, (title, names, values) in zip(panels, groups, strict=True):
        for number, column in enumerate(values.T):
            draw_trace(axes, log.time, column, linestyle="--" if number // 10 % 2 else "-")
        axes.set_ylabel(title)
        if len(names) <= _MOST_NAMED:
            style = {"frameon": False, "fontsize": "small", "ncols": -(-len(names) // 7)}
            labels = list(map(plain, names))
            axes.legend(axes.lines, labels, loc="upper left", bbox_to_anchor=(1, 1), **style)
    faulty = (log.status & Status.FAULTS) != 0
    edges = np.flatnonzero(np.diff(faulty, prepend=False, append=False)).reshape(-1, 2)
    spans = [(log.time[first], log.time[end - 1] - log.time[first]) for first, end in edges]
    for axes in figure.axes:
        across = axes.get_xaxis_transform()
        axes.broken_barh(spans, (0, 1), transform=across, color=_FAULT, alpha=0.2)
    notes = ["Zero-phase"] * log.zero_phase + ["Faults are shaded"] * bool(spans)
    figure.axes[0].set_title("; ".join(notes), loc="right", fontsize="small")
    figure.align_ylabels()
    return figure


def _draw_decisions(axes: "Axes", log: "Log") -> None:
    axes.plot(log.time, log.decision, drawstyle="steps-post", color=TRACE)
    names = ["none", *map(plain, log.labels)]
    stride = -(-len(names) // _MOST_NAMED)
    size = "small" if len(names) <= 9 else "xx-small"
    axes.set_yticks(range(-1, len(log.labels), stride), names[::stride], fontsize=size)
    axes.set(ylabel="Decision", ylim=(-1.5, len(log.labels) - 0.5))
