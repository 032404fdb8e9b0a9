"""myoloop fit intent"""

from functools import partial
from typing import Annotated

import typer

from ...intent.decoders import DECODERS, check_options, decoder_for
from .._shared import options as shared
from .._shared.outputs import MODEL, Overwrite
from .._shared.preprocessing import CausalOptions
from .._shared.trials import EmgTrials, More, Source

_option = partial(typer.Option, rich_help_panel="Method")


@shared.with_groups
def command(
    trials: Source,
    output: shared.ModelOutput,
    more: More = None,
    method: Annotated[str, _option(help=f"{', '.join(DECODERS)}.", metavar="NAME")] = "auto",
    accumulation_time: Annotated[
        float, _option(help="Seconds from the onset until the decision is settled.", metavar="S")
    ] = 0.6,
    rejection: Annotated[
        float,
        _option(
            help="Share of trained movements that may be refused as none of these.", metavar="0-0.5"
        ),
    ] = 0.1,
    frozen: Annotated[
        bool, _option("--frozen", help="Keep a decision until rest, even if the EMG leaves it.")
    ] = False,
    onset_ratio: Annotated[
        float | None, _option(help="Threshold over the rest level; by default calibrated.")
    ] = None,
    onset_gain: Annotated[
        float | None, _option(help="Standard deviations that arm it; by default calibrated.")
    ] = None,
    rank: Annotated[int | None, _option(help="Synergies of syn-id (default 4).")] = None,
    components: Annotated[
        int | None, _option(help="Gaussians a label of syn-id (default 3).")
    ] = None,
    score: Annotated[bool, typer.Option(help="Refit to score on held-out trials.")] = True,
    seed: shared.Seed = 0,
    overwrite: Overwrite = False,
    *,
    chosen: EmgTrials,
    signal: CausalOptions,
) -> None:
    """Fit a decoder of which movement is being made, and score it on held-out trials."""
    from ...intent.fit import fit_intent
    from ...training.input_checks import likely_input
    from .._text.intent import summary

    preprocessing = signal.settings(decoder_for(method).PRESET)
    named = {"rank": rank, "components": components}
    check_options(method, (name for name, value in named.items() if value is not None))
    MODEL.check(output, overwrite, trials, *(more or ()))
    table = chosen.read(trials, more, "labels", output)
    controller = fit_intent(
        table,
        method,
        input=signal.input or likely_input(table),
        preprocessing=preprocessing,
        accumulation_time=accumulation_time,
        rejection=rejection,
        frozen=frozen,
        onset_ratio=onset_ratio,
        onset_gain=onset_gain,
        rank=rank,
        components=components,
        score=score,
        seed=seed,
    )
    controller.save(output)
    print(f"{summary(controller)}\nWrote {output}")
