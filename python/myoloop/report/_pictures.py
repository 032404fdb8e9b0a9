"""The report's figures, drawn and captioned."""

import base64
import io
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._traces import plain, printable
from ..controller import Controller
from ..recording import Trial
from ..study import Comparison
from ..study.measures import valid_envelopes
from ..synergy import choose_rank
from ..training.front_end import FrontEnd
from ._axes import lay_out
from .force import plot_force, plot_pulling_vectors
from .intent import plot_accuracy, plot_confusion
from .scores import plot_scores
from .synergies import plot_r2, plot_weights

_WIDTH = 9.6  # inches
_STYLE = {"font.size": 9.5, "svg.fonttype": "none", "svg.hashsalt": "myoloop"}
_SHORT_TRIALS_SHOWN, _LONG_TRIAL_SHOWN = 30.0, 10.0  # s
_SYNERGY_TICKS, _SYNERGY_RANKS, _SYNERGY_R2 = 3000, 12, 0.9


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    source: str  # A data URL.


@dataclass(frozen=True)
class _Example:
    """The best method in the split where it had its median score."""

    where: str
    subject: str
    score: float
    controller: Controller
    train: list[Trial]
    test: list[Trial]


def pictures_of(comparisons: Sequence[Comparison]) -> tuple[list[list[Picture]], list[Picture]]:
    """Those of each comparison, and those of the synergies, which they share."""
    # The fits have given their warnings already, and the browser has glyphs that we lack.
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        examples = [_example(comparison) for comparison in comparisons]
        own = []
        for number, (comparison, example) in enumerate(zip(comparisons, examples, strict=True)):
            if comparison.task == "intent":
                own.append(list(_of_intent(comparison)))
                continue
            own.append(list(_of_force(comparison, example)))
            vectors = comparison.pulling_vectors
            if not any(vectors.equals(other.pulling_vectors) for other in comparisons[:number]):
                own[-1] += _pulling_vectors(comparison, example.subject)
        return own, list(_synergies(examples[0]))


def _example(comparison: Comparison) -> _Example:
    row = comparison._typical()
    where = f"subject {row['subject']}, " * bool(row["subject"]) + row["split"]
    if comparison.split == "across-sessions":
        where += f" tested on session {row['test']}"
    fitted = comparison._refit(row, comparison.best)
    return _Example(where, row["subject"], row[comparison.measure], *fitted)


def _panels(count: int, height: float, *, columns: int = 2) -> tuple[Figure, list[Axes]]:
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(_WIDTH, height * rows))
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _picture(figure: Figure, title: str, caption: str) -> Picture:
    lay_out(figure)
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    encoded = base64.b64encode(svg.getvalue()).decode()
    return Picture(title, caption, f"data:image/svg+xml;base64,{encoded}")


def _of_force(comparison: Comparison, example: _Example) -> Iterator[Picture]:
    figure, (ax,) = _panels(1, 0.7 + 0.32 * len(comparison.methods), columns=1)
    plot_scores(comparison, ax)
    yield _picture(figure, "Held-out scores", "The bar is the mean.")

    figure, (ax,) = _panels(
        1, 0.8 + 1.3 * min(len(example.controller.force_channels), 8), columns=1
    )
    is_long = example.test[0].emg.duration > _LONG_TRIAL_SHOWN
    seconds = _LONG_TRIAL_SHOWN if is_long else _SHORT_TRIALS_SHOWN
    plot_force(example.controller, example.test, ax, seconds=seconds)
    yield _picture(
        figure,
        "Measured against predicted force",
        f"{comparison.best} on held-out trials, end to end, up to {seconds:g} s. This is its "
        f"median split ({example.where}), with an R2 of {example.score:.3f}.",
    )


def _pulling_vectors(comparison: Comparison, subject: str) -> Iterator[Picture]:
    own = comparison.by_subject[comparison.by_subject["subject"] == subject].set_index("method")
    methods = [
        name for name in comparison.summary["method"] if own["vector_difference"].notna()[name]
    ]
    if not methods:
        return
    figure, panels = _panels(len(methods), 3.1, columns=2 if len(methods) in (1, 2, 4) else 3)
    for ax, method in zip(panels, methods, strict=True):
        plot_pulling_vectors(comparison, ax, method=method, subject=subject)
        ax.set_title(f"{plain(method)}: {own.loc[method, 'vector_difference']:.0%}", loc="left")
        if key := ax.get_legend():
            key.remove()
    if key:
        names, handles = [text.get_text() for text in key.texts], filter(None, key.legend_handles)
        figure.legend(list(handles), names, loc="lower center", ncols=6, frameon=False)
    fits = comparison.pulling_vectors.loc[
        comparison.pulling_vectors["subject"] == subject, "fitted_to"
    ]
    sessions = fits.iloc[0].startswith("session")
    yield _picture(
        figure,
        f"Pulling vectors across {'sessions' if sessions else 'halves of the data'}",
        f"Force per unit of each scaled envelope{f' of subject {subject}' * bool(subject)}, "
        "from fits that share no trial. The percentage is how far a channel's vector moves between "
        "fits, as a share of its length. A nonlinear map is shown by its mean slope.",
    )


def _of_intent(comparison: Comparison) -> Iterator[Picture]:
    figure, (left, right) = _panels(2, 3.0)
    plot_accuracy(comparison, left)
    plot_scores(comparison, right)
    yield _picture(
        figure,
        "Accuracy against time",
        "The standing decision on held-out trials. The decoder finds its own onset, and a trial "
        "without a decision counts as wrong. Guessing passes the dashed line 2.5% of the time.",
    )
    methods = list(comparison.summary.dropna(subset=comparison.measure)["method"])
    figure, panels = _panels(len(methods), 4.2)
    for ax, method in zip(panels, methods, strict=True):
        plot_confusion(comparison, ax, method=method).set_title(plain(method), loc="left")
    yield _picture(figure, "Confusion matrix", "All subjects and splits pooled.")


def _synergies(example: _Example) -> Iterator[Picture]:
    tasks = [trial for trial in example.train if trial.kind == "task"]
    envelopes = np.maximum(valid_envelopes(FrontEnd.of(example.controller), tasks), 0)
    envelopes = envelopes[:: math.ceil(len(envelopes) / _SYNERGY_TICKS)]
    ranks = min(*envelopes.shape, _SYNERGY_RANKS)
    if not envelopes.any():
        return
    choice = choose_rank(envelopes, threshold=_SYNERGY_R2, max_rank=ranks, restarts=3)
    figure, (left, right) = _panels(2, max(3.2, 1.4 + 0.4 * choice.rank))
    plot_weights(choice.best.synergies, list(map(printable, example.controller.channels)), left)
    plot_r2(choice, right, threshold=_SYNERGY_R2)
    yield _picture(
        figure,
        "Synergy weights, and R2 against rank",
        f"NMF of the training envelopes of one split ({example.where}). The weights are those of "
        f"the lowest rank that reaches an R2 of {_SYNERGY_R2}, or else of the highest tried.",
    )
