"""A comparison in words: which method to use, and why."""

import textwrap
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np
import pandas as pd

from ..intent.scoring import chance_level
from ._results import Results
from .measures import DECISION_TIME, EARLY_TIME
from .splits import SPLITS

_POOR_R2 = 0.5
_NEGLIGIBLE = 0.005  # of R2 or accuracy
_SIGNIFICANT = 0.05
_HEADING_WIDTH = 10  # characters, in a terminal

_HEADINGS = {
    "subject": "Subject",
    "method": "Method",
    "r2": "R2",
    "emg_r2": "EMG R2",
    "vector_difference": "Vector difference",
    "accuracy": f"Right at {DECISION_TIME} s",
    "running_accuracy": "Running accuracy",
    "time_to_switch": "Time to switch (s)",
    "flicker": "Flicker a minute",
    "modified_accuracy": "Or adjacent",
    "early_accuracy": f"Right at {EARLY_TIME} s",
    "missed_onsets": "Missed onsets",
    "false_onsets": "False onsets",
    "fit_time": "Fit time (CPU s)",
    "failed": "Failed",
}
_SHARES = (
    "accuracy",
    "running_accuracy",
    "modified_accuracy",
    "early_accuracy",
    "missed_onsets",
    "vector_difference",
)


def title(comparison: Results) -> str:
    simulated = " (simulated data)" * comparison._simulated
    return f"{comparison.task.capitalize()}, {comparison.split}{simulated}"


def heading(column: str) -> str:
    return _HEADINGS.get(column) or column.replace("rmse_", "RMSE ", 1)


def figure_text(column: str, value: float) -> str:
    if np.isnan(value):
        return "-"
    if column in _SHARES:
        return f"{value:.1%}"
    return f"{value:.3f}" if column in _HEADINGS else f"{value:#.3g}".rstrip(".")


def p_text(p: float) -> str:
    return "-" if np.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"


def _p_is(p: float) -> str:
    return f"p = {p_text(p)}".replace("= <", "<")


def table_cells(table: pd.DataFrame) -> list[list[str]]:
    """The headings and rows of a comparison's `summary` or `by_subject`."""
    names = [column for column in ("subject", "method") if column in table]
    measures = list(
        table.dropna(axis="columns", how="all").columns.drop([*names, "tested", "failed"])
    )
    rows = [[heading(column) for column in (*names, *measures, "failed")]]
    for row in table.to_dict("records"):
        figures = [figure_text(column, row[column]) for column in measures]
        rows.append([*map(row.get, names), *figures, f"{row['failed']} of {row['tested']}"])
    return rows


def summary_text(comparison: Results) -> str:
    headings, *rows = table_cells(comparison.summary)
    upwards = [textwrap.wrap(text.replace("_", " "), _HEADING_WIDTH)[::-1] for text in headings]
    rows[:0] = reversed([list(line) for line in zip_longest(*upwards, fillvalue="")])
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
        for name, *cells in rows
    )


def chance(comparison: Results) -> float:
    """A trial counts once, however many splits held it out."""
    decisions = comparison.decisions
    labels = decisions.groupby("subject")["label"].nunique().min()
    return chance_level(int(labels), decisions["trial"].nunique())


def advise(comparison: Results) -> list[str]:
    """The verdict, then the reasons, a sentence or two each."""
    best, measure = comparison.best, comparison.measure
    value = comparison.summary.set_index("method").loc[best, measure]
    subjects = _subjects_scored(comparison)
    people = (
        f"{subjects} {'simulated ' * comparison._simulated}subject{'s' if subjects > 1 else ''}"
    )
    how = f"({people}, {SPLITS[comparison.split]})"
    if comparison.task == "force":
        poor = value < _POOR_R2
        found = f"Its R2 on held-out trials is {value:.3f} {how}."
    else:
        poor = value <= (guessing := chance(comparison))
        right = (
            f"It names {value:.1%} of held-out movements rightly {DECISION_TIME} s after their "
            "onset"
            if measure == "accuracy"
            else f"It is right in {value:.1%} of the second halves of held-out holds"
        )
        found = f"{right} {how}; guessing could reach {guessing:.1%}."
    verdict = f"Use {best}."
    if poor:
        verdict = f"No method decodes {comparison.task} well here; {best} comes nearest."
    elif len(comparison.methods) == 1:
        verdict = f"Only {best} was tried."
    return [verdict, found, *_margin(comparison), *_consistency(comparison), *_cautions(comparison)]


def _subjects_scored(comparison: Results) -> int:
    return int(comparison.by_subject.groupby("method")[comparison.measure].count()[comparison.best])


def _margin(comparison: Results) -> Iterator[str]:
    if len(ranked := comparison._contenders) < 2:
        return
    (best, second), measure = ranked[:2], comparison.measure
    means = comparison.summary.set_index("method")[measure]
    several = _subjects_scored(comparison) > 1
    units, keys = ("subjects", ["subject"]) if several else ("splits", ["split", "test"])
    paired = comparison.scores.pivot_table(measure, keys, "method")[[best, second]].dropna()
    text = f"Next is {second} at {figure_text(measure, means[second])}"
    if wins := (paired[best] > paired[second]).sum():
        text += f"; {best} is ahead of it in {wins} of {len(paired)} {units}"
    close = means[best] - means[second] < _NEGLIGIBLE
    yield text + (". There is little to choose between them." if close else ".")

    tests = comparison.statistics.tests
    pairs = tests[tests["test"] == "Wilcoxon-Holm"]
    for row in pairs[pairs[["term", "versus"]].isin([best, second]).all(axis=1)].itertuples():
        text = (
            f"Across subjects, Wilcoxon's test of that difference gives {_p_is(row.uncorrected_p)}"
        )
        if len(pairs) > 1:
            text += f", or {_p_is(row.p)} with Holm's correction for {len(pairs)} pairs of methods"
        yield f"{text}, which is {'' if row.p < _SIGNIFICANT else 'not '}significant."
    if comparison.statistics.note:
        yield comparison.statistics.note


def _consistency(comparison: Results) -> Iterator[str]:
    if comparison.task != "force":
        return
    differences = comparison.summary.set_index("method")["vector_difference"].dropna()
    if len(differences) < 2 or comparison.best not in differences:
        return
    steadiest = differences.idxmin()
    text = f"The pulling vectors of {steadiest} change least from one fit to another"
    text += f" ({differences[steadiest]:.0%} of their length"
    if steadiest != comparison.best:
        text += f", against {differences[comparison.best]:.0%} for {comparison.best}"
    yield text + ")."


def _cautions(comparison: Results) -> Iterator[str]:
    running = comparison._contenders
    for row in comparison.summary.query("failed > 0").itertuples():
        out = "" if row.method in running else ", which rules it out"
        yield f"{row.method} failed in {row.failed} of {row.tested} tests{out}."
    settings = [each["preprocessing"] for each in comparison._fitted_with.values()]
    if any(each["zero_phase"] for each in settings):
        yield "Zero-phase filtering was used, which no live loop can do: expect less of a live one."
    if comparison.task == "force" and any(each["force_lowpass"] for each in settings):
        yield "Scores are against low-pass filtered force, as the preprocessing asks."
