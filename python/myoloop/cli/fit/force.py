"""myoloop fit force"""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from ...force.maps import MAPS, check_method
from .._shared import options as shared
from .._shared.outputs import MODEL, Overwrite
from .._shared.preprocessing import OfflineOptions
from .._shared.trials import ForceTrials, More, Source


def _method_option(text: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Method", **settings)


@shared.with_groups
def command(
    trials: Source,
    output: shared.ModelOutput,
    more: More = None,
    method: Annotated[str, _method_option(f"{', '.join(MAPS)}.", metavar="NAME")] = "auto",
    rank: Annotated[int | None, _method_option("How many synergies.", min=1)] = None,
    penalty: Annotated[
        float | None, _method_option("Of ridge; by default cross-validated.", min=0)
    ] = None,
    no_intercept: Annotated[bool, _method_option("Fit no constant.", "--no-intercept")] = False,
    prior: Annotated[
        Path | None,
        _method_option("An anatomy set-up file, or a CSV of pulling vectors.", metavar="FILE"),
    ] = None,
    osim: Annotated[
        Path | None, _method_option("An OpenSim model in place of the set-up's.", metavar="FILE")
    ] = None,
    max_angle: Annotated[
        float | None,
        _method_option("Cone of anatomical (default 45).", metavar="DEG", min=0, max=180),
    ] = None,
    amplitude: Annotated[
        tuple[float, float] | None,
        _method_option("Range of anatomical (default 0.5 2).", metavar="LOW HIGH"),
    ] = None,
    task_weight: Annotated[
        float | None, _method_option("Of autoencoder's force loss (default 1).", min=0)
    ] = None,
    solver: Annotated[
        str | None, _method_option("Of autoencoder.", metavar="lbfgs|momentum")
    ] = None,
    adapt: Annotated[
        float | None,
        _method_option(
            "Adapt to force readings in the loop, forgetting over S seconds.", metavar="S"
        ),
    ] = None,
    score: Annotated[
        bool, typer.Option(help="Score on held-out trials, with a fit a fold.")
    ] = True,
    seed: shared.Seed = 0,
    overwrite: Overwrite = False,
    *,
    chosen: ForceTrials,
    signal: OfflineOptions,
) -> None:
    """Fit a decoder from EMG to force, and score it on held-out trials."""
    from ...force.fit import fit_force
    from ...training.input_checks import likely_input
    from .._text.force import summary

    preprocessing = signal.settings()
    given = {
        "rank": rank,
        "penalty": penalty,
        "fit_intercept": False if no_intercept else None,
        "max_angle": None if max_angle is None else math.radians(max_angle),
        "amplitude": amplitude,
        "task_weight": task_weight,
        "solver": solver,
    }
    options: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    check_method(method, options | ({} if prior is None else {"prior": prior}))
    MODEL.check(output, overwrite, trials, *(more or ()))
    table = chosen.read(trials, more, "force", output)
    controller = fit_force(
        table,
        method,
        input=signal.input or likely_input(table),
        preprocessing=preprocessing,
        prior=prior,
        osim=osim,
        adapt=adapt,
        score=score,
        seed=seed,
        **options,
    )
    controller.save(output)
    print(summary(controller))
    print(f"Wrote {output}")
