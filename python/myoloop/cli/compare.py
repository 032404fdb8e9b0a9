"""myoloop compare"""

from pathlib import Path
from typing import Annotated, Any

import typer

from ._shared import options as shared
from ._shared.outputs import REPORT, SCORES, Overwrite
from ._shared.preprocessing import OfflineOptions
from ._shared.trials import ForceTrials, More, Source


def _study_option(text: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Study", **settings)


@shared.with_groups
def command(
    trials: Source,
    more: More = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The HTML report to write.")
    ] = Path("report.html"),
    scores: Annotated[
        Path | None, typer.Option(help="Also write every score to this CSV.", metavar="FILE")
    ] = None,
    methods: Annotated[
        list[str] | None,
        _study_option(
            "Repeat or separate by commas; all by default.", "--methods", "--method", metavar="NAME"
        ),
    ] = None,
    task: Annotated[
        str | None, _study_option("By default each that the table allows.", metavar="force|intent")
    ] = None,
    split: Annotated[
        list[str] | None,
        _study_option(
            "within-session, leave-repetition-out, leave-session-out, across-sessions or "
            "one-per-direction; may be repeated. By default within-session, and leave-session-out "
            "if there are several sessions.",
            metavar="NAME",
        ),
    ] = None,
    max_splits: Annotated[int, _study_option("Of one-per-direction, a subject.", min=1)] = 256,
    rank: Annotated[int | None, _study_option("How many synergies.", min=1)] = None,
    prior: Annotated[
        Path | None,
        _study_option("An anatomy set-up file, or a CSV of pulling vectors.", metavar="FILE"),
    ] = None,
    osim: Annotated[
        Path | None, _study_option("An OpenSim model in place of the set-up's.", metavar="FILE")
    ] = None,
    jobs: Annotated[
        int | None, _study_option("Processes; every core for a long study.", "--jobs", "-j")
    ] = None,
    scheduler: Annotated[
        str | None, _study_option("Run on this Dask cluster instead.", metavar="ADDRESS")
    ] = None,
    seed: shared.Seed = 0,
    overwrite: Overwrite = False,
    *,
    chosen: ForceTrials,
    signal: OfflineOptions,
) -> None:
    """Compare methods on held-out trials, and write a report that says which to use."""
    from ..report.page import write_html
    from ..study.advice import title
    from ..study.methods import check_methods
    from ..study.splits import check_split
    from ..study.survey import survey, write_scores
    from ..training.input_checks import likely_input

    preprocessing = signal.settings()
    check_methods(shared.names_from(methods), task)
    for kind in shared.names_from(split) or ():
        check_split(kind)
    REPORT.check(output, overwrite, trials, *(more or ()))
    if scores is not None:
        SCORES.check(scores, overwrite, trials, *(more or ()))
    table = chosen.read(trials, more, "labels" if task == "intent" else "either", scores)
    comparisons = survey(
        table,
        shared.names_from(methods),
        task,
        shared.names_from(split),
        input=signal.input or likely_input(table),
        preprocessing=preprocessing,
        rank=rank,
        prior=prior,
        osim=osim,
        max_splits=max_splits,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
    )
    for comparison in comparisons:
        print(f"{title(comparison)}\n\n{comparison}\n")
    if scores is not None:
        write_scores(scores, comparisons)
        print(f"Wrote {scores}")
    write_html(output, *comparisons)
    print(f"Wrote {output}")
