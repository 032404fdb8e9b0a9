"""`myoloop synergies`."""

from pathlib import Path
from typing import Annotated

import typer

from ._shared import options
from ._shared.outputs import FIGURE, RANKS, Overwrite
from ._shared.preprocessing import OfflineOptions
from ._shared.trials import EmgTrials, More, Source


@options.with_groups
def command(
    source: Source,
    more: More = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder for the tables and the figure.")
    ] = Path("synergies"),
    rank: Annotated[int | None, typer.Option(help="Keep this many, whatever the rule.")] = None,
    rule: Annotated[
        str, typer.Option(help="How to choose the rank.", metavar="threshold|knee")
    ] = "threshold",
    threshold: Annotated[float, typer.Option(help="The R2 that the rank must reach.")] = 0.9,
    max_rank: Annotated[
        int | None, typer.Option(help="The highest rank tried (default: channels, up to 16).")
    ] = None,
    solver: Annotated[str, typer.Option(help="mu is Lee and Seung's.", metavar="hals|mu")] = "hals",
    restarts: Annotated[int, typer.Option(help="Random starts at each rank.")] = 10,
    seed: options.Seed = 0,
    overwrite: Overwrite = False,
    *,
    chosen: EmgTrials,
    signal: OfflineOptions,
) -> None:
    """Extract muscle synergies, and write their weights, activations and a figure."""
    from ..report.synergies import FILES, r2_about_grand_mean, save_synergies
    from ..study.synergy_data import synergy_data
    from ..synergy import choose_rank

    settings = signal.settings()
    # Weights have no header of their own, so the table of ranks speaks for the whole folder.
    ours = (ranks := output / "r2.csv").is_file() and RANKS.is_in(ranks)
    for path in (output / name for name in FILES if output.is_dir()):
        kind = FIGURE if path.suffix == ".png" else RANKS
        kind.check(path, overwrite or ours, source, *(more or ()))
    data = synergy_data(
        [source, *(more or ())],
        chosen.request("nothing"),
        input=signal.input,
        preprocessing=settings,
        normalise=bool(signal.normalise or signal.preset),
    )
    choice = choose_rank(
        data.values,
        rule=rule if rank is None else rank,
        threshold=threshold,
        max_rank=max_rank,
        solver=solver,
        restarts=restarts,
        seed=seed,
    )
    by_threshold = rank is None and rule == "threshold"
    paths = save_synergies(output, data, choice, threshold if by_threshold else None)

    print(f"{len(data.values)} rows of {len(data.channels)} channels: {data.description}.")
    print("Rank      R2  R2 about the grand mean")
    for fit in choice.fits:
        mark = "  <- kept" if fit is choice.best else ""
        print(f"{fit.rank:4}  {fit.r2:6.4f}  {r2_about_grand_mean(data.values, fit):6.4f}{mark}")
    print(f"Wrote {', '.join(path.name for path in paths)} in {output}")
