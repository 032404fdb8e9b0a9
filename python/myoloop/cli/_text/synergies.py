"""A synergy study in words."""

from collections.abc import Iterator, Mapping

import numpy as np
from pandas import DataFrame

from ...study.synergy_data import SynergyData
from ...synergy.rows import rows_of
from .run import printable

_LEADING, _MOST_LEADERS = 0.5, 5  # Of a cluster's largest weight.


def summary(people: Mapping[str, SynergyData], tables: Mapping[str, DataFrame], kind: str) -> str:
    lines = list(_inputs(people))
    scores = tables["r2"]
    if kind != "spatial":
        spatial = f" x {len(tables['weights'])}" if "weights" in tables else ""
        shared = f", shared by the {len(people)} subjects" * (len(people) > 1)
        [row] = scores.itertuples()
        lines.append(
            f"Rank {row.rank}{spatial} of {kind} synergies{shared}: R2 {row.r2:.4f}, and "
            f"{row.r2_grand_mean:.4f} about the grand mean."
        )
    elif len(people) == 1:
        lines.append("Rank      R2  R2 about the grand mean")
        lines += [
            f"{row.rank:4}  {row.r2:6.4f}  {row.r2_grand_mean:6.4f}" + "  <- kept" * row.chosen
            for row in scores.itertuples()
        ]
    else:
        width = max(len("Subject"), *map(len, people))
        lines.append(f"{'Subject':{width}}  Rank      R2  R2 about the grand mean")
        lines += [
            f"{row.subject:{width}}  {row.rank:4}  {row.r2:6.4f}  {row.r2_grand_mean:6.4f}"
            for row in scores.query("chosen == 1").itertuples()
        ]
        lines += _clusters(tables)
    return "\n".join(map(printable, lines))


def _inputs(people: Mapping[str, SynergyData]) -> Iterator[str]:
    texts = {
        subject: f"{len(rows_of(data.envelopes).values)} rows of {len(data.channels)} channels: "
        f"{data.description}."
        for subject, data in people.items()
    }
    if len(distinct := set(texts.values())) == 1:
        yield f"{len(people)} subjects, each with " * (len(people) > 1) + distinct.pop()
    else:
        yield from (f"{subject}: {text}" for subject, text in texts.items())


def _clusters(tables: Mapping[str, DataFrame]) -> Iterator[str]:
    yield "Synergy  Subjects  Cosine  By chance  Centre  Width  Led by"
    for row in tables["clusters"].itertuples():
        weights = tables["cluster_weights"].query(f"cluster == {row.cluster}")
        weights = weights[weights["mean"] >= _LEADING * weights["mean"].max()]
        leaders = ", ".join(weights.nlargest(_MOST_LEADERS, "mean")["channel"])
        yield (
            f"{row.cluster:7}  {row.subjects:8}  {row.cosine:6.2f}  {row.chance:9.2f}  "
            f"{row.centre:6.0%}  {row.width:5.0%}  {leaders}"
        )
    if spare := np.count_nonzero(tables["timing"]["cluster"].isna()):
        yield f"{spare} of the subjects' {len(tables['timing'])} synergies are in none of these."
