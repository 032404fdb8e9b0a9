"""Where trials were cut: the EMG's level, under a band for each trial."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..io.trials.rows import TrialRow
from ..recording import Array, Recording, Trial

_MOST_PANELS, _MOST_TRIALS = 8, 400
_BIN = 0.05  # s
_Found = Sequence[tuple[TrialRow, Trial]]


def plot_cuts(found: _Found) -> Figure:
    """A panel for each file that was cut; whole files lie end to end, by subject and session."""
    panels = defaultdict(list)
    for row, trial in found:
        whose = [
            f"{name} {row.groups[name]}" for name in ("subject", "session") if name in row.groups
        ]
        cut = row.end is not None
        panels[row.emg if cut else ", ".join([*whose, "trials end to end"])].append((row, trial))
    shown = list(panels.items())[:_MOST_PANELS]
    labels = dict.fromkeys(trial.label for _, trial in found if trial.kind == "task")
    palette = colormaps["tab10" if len(labels) <= 10 else "tab20"]
    colours = {label: palette(number % palette.N) for number, label in enumerate(labels)}
    figure = Figure(figsize=(13, 0.9 + 1.8 * len(shown)), layout="constrained")
    for axes, (title, own) in zip(
        figure.subplots(len(shown), squeeze=False)[:, 0], shown, strict=True
    ):
        _draw(axes, own[:_MOST_TRIALS], colours)
        part = f" (the first {_MOST_TRIALS} trials)" * (len(own) > _MOST_TRIALS)
        name = "/".join(title.parts[-2:]) if isinstance(title, Path) else title
        axes.set_title(name + part, loc="left", fontsize=10, parse_math=False)
    figure.supxlabel(
        "Time (s). A line starts each trial; its label's stretch is coloured.", fontsize=10
    )
    if len(panels) > len(shown):
        figure.suptitle(f"The first {len(shown)} of {len(panels)}", fontsize=10)
    return figure


def _draw(axes: Axes, found: _Found, colours: dict) -> None:
    end = 0.0
    for row, trial in found:
        start = end if row.end is None else row.start or 0.0
        onset, end = start if row.onset is None else row.onset, start + trial.emg.duration
        axes.plot(*_level(trial.emg, start), color="0.15", linewidth=0.6)
        axes.axvline(start, color="0.5", linewidth=0.5)
        is_task = trial.kind == "task"
        axes.axvspan(
            onset, end, color=colours[trial.label] if is_task else "0.7", alpha=0.3, linewidth=0
        )
        axes.text(
            (onset + end) / 2,
            0.98,
            str(trial.label or "")[:14] if is_task else trial.kind,
            transform=axes.get_xaxis_transform(),
            ha="center",
            va="top",
            fontsize=8 if len(found) < 60 else 5,
            rotation=90 * (len(found) > 16),
            parse_math=False,
        )
    axes.margins(x=0, y=0.3)
    axes.set_ylim(bottom=0)
    axes.set_ylabel("EMG level", fontsize=9)
    axes.tick_params(labelsize=8)


def _level(emg: Recording, start: float) -> tuple[Array, Array]:
    """The mean size of the steps between samples, which no offset or drift enters."""
    steps = np.nan_to_num(np.abs(np.diff(emg.data, axis=0, prepend=emg.data[:1]))).mean(axis=1)
    edges = np.arange(0, len(steps), max(round(_BIN * emg.rate), 1, len(steps) // 2000))
    return start + edges / emg.rate, np.add.reduceat(steps, edges) / np.diff(
        edges, append=len(steps)
    )
