"""The tables and the figure that `myoloop synergies` writes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..._files import write_frame
from ...errors import MyoloopError
from ...study.synergy_data import SynergyData
from ...synergy import Cycles, Decomposition, Group, RankChoice
from ...synergy.factorisation import names_of_synergies
from ...synergy.groups import cluster_summary
from ...synergy.rank import variation
from ...synergy.rows import rows_of
from ..figure_files import save_figure
from .modules import plot_decomposition, plot_group
from .panels import plot_activations, plot_r2, plot_weights

Tables = dict[str, pd.DataFrame]
People = Mapping[str, SynergyData]


def spatial_results(people: People, found: Group, threshold: float | None) -> tuple[Tables, Figure]:
    own = {name: _tables_of(data, found.choices[name]) for name, data in people.items()}
    if len(people) > 1:
        return _group_tables(own, found), plot_group(found, figure=Figure())
    [(name, tables)] = own.items()
    if found.phases:
        tables["timing"] = found.table[["synergy", "centre", "width"]]
        return tables, plot_group(found, figure=Figure())
    data, choice = people[name], found.choices[name]
    figure = Figure(figsize=(13, min(2.6 + 0.5 * choice.rank, 30)), layout="constrained")
    left, middle, right = figure.subplots(1, 3, width_ratios=(4, 6, 3))
    plot_weights(choice.best.synergies, data.channels, left)
    activations = tables["activations"]
    time = activations["time"] if data.timed and data.trials is None else None
    plot_activations(activations[names_of_synergies(choice.rank)], middle, time=time)
    plot_r2(choice, right, threshold=threshold)
    return tables, figure


def _both_r2(values: Any, rebuilt: Any) -> dict[str, float]:
    errors = np.sum((values - rebuilt) ** 2)
    centres = {"r2": "channel", "r2_grand_mean": "grand"}
    return {name: 1 - errors / variation(values, centre) for name, centre in centres.items()}


def _tables_of(data: SynergyData, choice: RankChoice) -> Tables:
    rows, best = rows_of(data.envelopes), choice.best
    places = {} if data.trials is None else {"trial": np.repeat(data.trials, rows.lengths)}
    if isinstance(data.envelopes, Cycles):
        cycle, point = np.indices(data.envelopes.data.shape[:2]).reshape(2, -1)
        places |= {"cycle": cycle + 1, "point": point}
    elif data.timed:
        pieces = zip(data.envelopes, data.starts, strict=True)
        places["time"] = np.concatenate([piece.time - start for piece, start in pieces]).round(9)
    else:
        places["sample"] = np.concatenate([np.arange(count) for count in rows.lengths])
    places |= zip(names_of_synergies(best.rank), best.activations.T, strict=True)
    curve = pd.DataFrame(
        {"rank": fit.rank}
        | _both_r2(rows.values, fit.activations[rows.kept] @ fit.synergies)
        | {"chosen": int(fit is best)}
        for fit in choice.fits
    )
    for name in ("shuffled_r2", "held_out_r2"):
        if getattr(choice, name) is not None:
            curve[name] = getattr(choice, name)
    weights = pd.DataFrame(best.synergies, columns=data.channels)
    return {"weights": weights, "activations": pd.DataFrame(places)[rows.kept], "r2": curve}


def _group_tables(own: Mapping[str, Tables], found: Group) -> Tables:
    tables = {
        name: pd.concat(
            {subject: each[name] for subject, each in own.items()}, names=["subject"]
        ).reset_index(0, allow_duplicates=True)
        for name in ("weights", "activations", "r2")
    }
    tables["weights"].insert(1, "synergy", found.table["synergy"].to_numpy(), allow_duplicates=True)

    def spread(values: Any, name: str, places: Any) -> pd.DataFrame:
        count, subjects, width = values.shape
        each = pd.DataFrame(values.swapaxes(1, 2).reshape(-1, subjects))
        columns = {"cluster": np.repeat(np.arange(count) + 1, width), name: np.tile(places, count)}
        return pd.DataFrame(columns | {"mean": each.mean(axis=1), "sd": each.std(axis=1)})

    return tables | {
        "timing": found.table,
        "clusters": cluster_summary(found),
        "cluster_weights": spread(found.weights, "channel", found.channels),
        "cluster_activations": spread(
            found.activations, "point", range(found.activations.shape[2])
        ),
    }


def decomposition_results(
    people: People, cycles: Cycles, found: Decomposition
) -> tuple[Tables, Figure]:
    channels, (_, points, width) = next(iter(people.values())).channels, cycles.data.shape
    rank, tables = found.coefficients.shape[1], {}
    if found.temporal is None:
        names = modules = names_of_synergies(rank)
        shapes = pd.DataFrame(np.reshape(found.patterns, (-1, width)), columns=channels)  # type: ignore[arg-type]
    else:
        modules = [f"T{number + 1}" for number in range(rank)]
        shapes = pd.DataFrame({"weight": found.temporal.ravel()})
        others = channels if found.spatial is None else names_of_synergies(len(found.spatial))
        names = [f"{module}_{other}" for module in modules for other in others]
    if found.spatial is not None:
        tables["weights"] = pd.DataFrame(found.spatial, columns=channels)
    places = pd.MultiIndex.from_product([modules, range(points)], names=["module", "point"])
    tables["modules"] = pd.concat([places.to_frame(index=False), shapes], axis=1)
    owners = pd.DataFrame(
        {"subject": subject, "trial": trial, "cycle": number}
        for subject, data in people.items()
        for number, trial in enumerate(data.trials or [1] * len(data.envelopes.data), 1)  # type: ignore[union-attr]
    )
    coefficients = pd.DataFrame(found.coefficients.reshape(len(owners), -1), columns=names)
    tables["coefficients"] = pd.concat([owners, coefficients], axis=1)
    scores = _both_r2(rows_of(cycles).values, found.reconstruct().reshape(-1, width))
    tables["r2"] = pd.DataFrame([{"rank": rank, **scores, "chosen": 1}])
    return tables, plot_decomposition(found, figure=Figure())


def save_results(folder: Path, tables: Tables, figure: Figure) -> list[Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MyoloopError(f"{folder}: cannot make this folder: {error.strerror}") from None
    paths = [folder / f"{name}.csv" for name in tables]
    for path, table in zip(paths, tables.values(), strict=True):
        write_frame(path, table)
    save_figure(figure, picture := folder / "synergies.png", dpi=110)
    return [*paths, picture]
