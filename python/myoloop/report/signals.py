"""A recording's channels, drawn one above another with their verdicts."""

import math
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._files import PathLike
from .._traces import TRACE, draw_trace
from ..errors import warn
from ..io.summary import ChannelSummary, Summary
from .figure_files import save_figure

_ROWS_A_COLUMN = 16
_MOST_CHANNELS = 64
_FAULTY = "#b3401f"


def save_signals(summary: Summary, path: PathLike) -> None:
    channels = summary.channels[:_MOST_CHANNELS]
    if len(summary.channels) > len(channels):
        warn(f"{path}: drew the first {len(channels)} channels; choose others with --channels")
    columns = math.ceil(len(channels) / _ROWS_A_COLUMN)
    rows = math.ceil(len(channels) / columns)
    width, height = 4 + 6 * columns, 1.1 + 0.85 * rows  # inches
    figure = Figure(figsize=(width, height))
    margins = {"left": 0.9 / width, "right": 1 - 0.2 / width, "top": 1 - 0.6 / height}
    grid = figure.add_gridspec(rows, columns, bottom=0.55 / height, hspace=0.55, **margins)
    origin = min(channel.recording.start for channel in channels)
    end = max(channel.recording.start + channel.recording.duration for channel in channels)
    for number, channel in enumerate(channels):
        axes = figure.add_subplot(grid[number % rows, number // rows])
        _draw(axes, channel, origin)
        axes.set_xlim(0, end - origin)
        if number % rows == rows - 1 or number == len(channels) - 1:
            axes.set_xlabel("Time from the first sample (s)")
        else:
            axes.tick_params(labelbottom=False)
    figure.suptitle(Path(summary.source).name, y=1 - 0.1 / height, parse_math=False)
    save_figure(figure, path)


def _draw(axes: Axes, channel: ChannelSummary, origin: float) -> None:
    """Bad stretches are shaded."""
    recording = channel.recording
    values = recording.data[:, channel.column]
    time = recording.time - origin
    quality = channel.quality
    colour = _FAULTY if set(quality.problems) - {"heartbeats"} else TRACE
    trace = TRACE if quality.stretches else colour
    draw_trace(axes, time, values, color=trace)
    spans = [(time[0] + each.start, each.end - each.start) for each in quality.stretches]
    # The edge keeps a stretch in sight that is narrower than a pixel.
    across = axes.get_xaxis_transform()
    axes.broken_barh(spans, (0, 1), transform=across, color=_FAULTY, alpha=0.25, linewidth=0.6)
    title = f"{channel.name}: {channel.quality.verdict}"
    axes.set_title(title, loc="left", fontsize=9, pad=2, color=colour, parse_math=False)
    axes.set_ylabel(recording.units[channel.column], fontsize=8, parse_math=False)
    axes.yaxis.set_major_formatter("{x:.6g}")
    axes.locator_params(axis="y", nbins=2)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
