"""Figures and tables of a factorisation."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from .._files import PathLike, write_csv
from ..errors import MyoloopError
from ..recording import Array, as_samples
from ..study.synergy_data import SynergyData
from ..synergy import Factorisation, RankChoice
from .figure_files import save_figure

FILES = ("weights.csv", "activations.csv", "r2.csv", "synergies.png")
_COLOUR, _GREY = "#0072b2", "#9aa3ab"
_MOST_LABELS = 40
_LONGEST_LABEL = 20
_BINS = 2000
_BAND = 0.85  # The share of a row's height that its largest value fills.


def plot_weights(synergies: ArrayLike, channels: Sequence[str], ax: Axes) -> Axes:
    """A row of bars for each synergy, (rank, channels), all on one scale."""
    weights = as_samples(synergies, "synergies")
    if weights.shape[1] != len(channels):
        raise MyoloopError(f"{len(channels)} channel names for synergies of shape {weights.shape}")
    places = np.arange(len(channels))
    for base, row in zip(*_stack(weights, ax), strict=True):
        if len(channels) > _MOST_LABELS:  # Thousands of bars would take long to draw.
            ax.fill_between(places, base, base + row, step="mid", color=_COLOUR, linewidth=0)
        else:
            ax.bar(places, row, bottom=base, color=_COLOUR)
    shown = places[:: -(-len(channels) // _MOST_LABELS)]
    labels = [channels[place][:_LONGEST_LABEL] for place in shown]
    ax.set_xticks(
        shown, labels, rotation=90, fontsize=10 if len(shown) <= 20 else 7, parse_math=False
    )
    ax.set_title("Weights", loc="left")
    return ax


def plot_activations(activations: ArrayLike, ax: Axes, *, time: ArrayLike | None = None) -> Axes:
    """A row for each synergy's activation, (samples, rank), all on one scale."""
    values = as_samples(activations, "activations")
    along = np.arange(len(values)) if time is None else np.asarray(time)
    # Each bin's peak, so that a long recording loses no burst.
    edges = np.arange(0, len(values), -(-len(values) // _BINS))
    for base, row in zip(*_stack(np.maximum.reduceat(values, edges).T, ax), strict=True):
        ax.fill_between(along[edges], base, base + row, color=_COLOUR, linewidth=0)
    ax.margins(x=0)
    ax.set_xlabel("Row" if time is None else "Time (s)")
    ax.set_title("Activations", loc="left")
    return ax


def plot_r2(choice: RankChoice, ax: Axes, *, threshold: float | None = None) -> Axes:
    """R2 against rank, with the chosen rank marked."""
    ax.plot(np.arange(len(choice.fits)) + 1, choice.r2, "o-", color=_GREY, markersize=4)
    ax.plot(choice.rank, choice.best.r2, "o", color=_COLOUR, markersize=9)
    if threshold is not None:
        ax.axhline(threshold, color=_GREY, linestyle=":")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="Rank", ylabel="R²")
    ax.set_title(f"Rank {choice.rank}: R² {choice.best.r2:.3f}", loc="left")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _stack(rows: Array, ax: Axes) -> tuple[Array, Array]:
    """Each row's baseline, the first on top, and the rows scaled to fit between the baselines."""
    bases = -np.arange(len(rows), dtype=float)
    lowest = min(rows.min(), 0)
    scale = _BAND / ((max(rows.max(), 0) - lowest) or 1)
    ax.hlines(bases, 0, 1, transform=ax.get_yaxis_transform(), color=_GREY, linewidth=0.5)
    ax.set_yticks(bases + _BAND / 2 + lowest * scale, _names(len(rows)))
    ax.set_ylim(bases[-1] + lowest * scale, 1 + lowest * scale)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    return bases, rows * scale


def _names(rank: int) -> list[str]:
    return [f"S{number + 1}" for number in range(rank)]


def r2_about_grand_mean(values: Array, fit: Factorisation) -> float:
    errors = np.sum((values - fit.activations @ fit.synergies) ** 2)
    return float(1 - errors / (np.sum((values - values.mean()) ** 2) or np.sum(values**2)))


def save_synergies(
    folder: PathLike,
    data: SynergyData,
    choice: RankChoice,
    threshold: float | None,
) -> list[Path]:
    paths = weights, activations, scores, picture = [Path(folder) / name for name in FILES]
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MyoloopError(f"{folder}: cannot make this folder: {error.strerror}") from None

    best = choice.best
    write_csv(weights, data.channels, best.synergies.tolist())
    columns = {} if data.trial is None else {"trial": data.trial}
    columns["time" if data.timed else "sample"] = data.position
    columns.update(zip(_names(best.rank), best.activations.T, strict=True))
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    write_csv(activations, list(columns), rows)
    curve = [
        (fit.rank, fit.r2, r2_about_grand_mean(data.values, fit), int(fit is best))
        for fit in choice.fits
    ]
    write_csv(scores, ["rank", "r2", "r2_grand_mean", "chosen"], curve)

    figure = Figure(figsize=(13, min(2.6 + 0.5 * best.rank, 30)), layout="constrained")
    left, middle, right = figure.subplots(1, 3, width_ratios=(4, 6, 3))
    plot_weights(best.synergies, data.channels, left)
    one_timeline = data.timed and data.trial is None
    plot_activations(best.activations, middle, time=data.position if one_timeline else None)
    plot_r2(choice, right, threshold=threshold)
    save_figure(figure, picture, dpi=110)
    return paths
