"""`myoloop record`"""

import shlex
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ._shared.options import SOURCE_KINDS, Channels, Rate, names_from

if TYPE_CHECKING:
    from ..live import Cue


def _protocol_option(text: str, metavar: str = "S") -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Protocol")


def command(
    source: Annotated[
        str,
        typer.Argument(help=f"The EMG: {SOURCE_KINDS}"),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder. What is in it is kept.")
    ],
    force: Annotated[
        str | None, typer.Option(metavar="SOURCE", help="A second source, of measured force.")
    ] = None,
    channels: Channels = None,
    rate: Rate = None,
    subject: Annotated[str, typer.Option(help="For the trials table.")] = "",
    session: Annotated[
        str | None, typer.Option(help="For the trials table; by default the next number.")
    ] = None,
    targets: Annotated[
        str, _protocol_option("A number of directions, or labels: fist,open,pinch.", "N|LABELS")
    ] = "8",
    repetitions: Annotated[int, _protocol_option("Of each target.", "N")] = 3,
    mvc: Annotated[int, _protocol_option("Rounds of maximal efforts, one a target.", "N")] = 1,
    rest: Annotated[float, _protocol_option("The rest trial.")] = 5.0,
    relax: Annotated[float, _protocol_option("Recorded before each effort.")] = 2.0,
    hold: Annotated[float, _protocol_option("Each effort.")] = 3.0,
    pause: Annotated[float, _protocol_option("The break between trials.")] = 2.0,
    seed: Annotated[int | None, _protocol_option("Fixes the order of the targets.", "N")] = None,
) -> None:
    """Cue and record calibration trials, ready for `fit`."""
    from rich.console import Console

    from ..live.address import is_address, with_options
    from ..live.cued.cues import plan
    from ..live.cued.recorder import Recorder
    from ._text.run import counted
    from ._text.terminal import RecorderView, showing

    trials = plan(
        int(targets[:9]) if targets.isdecimal() else names_from([targets]) or [],
        repetitions=repetitions,
        mvc=mvc,
        rest=rest,
        relax=relax,
        hold=hold,
        pause=pause,
        seed=seed,
    )
    if is_address(source):
        source = with_options(source, channels=names_from(channels), rate=rate)
    console = Console()
    recorder = Recorder(source, force, None if console.is_terminal else _print_cue)
    with showing(console, RecorderView(recorder)) if console.is_terminal else nullcontext():
        table = recorder.run(trials, output, subject, session)
    print(f"{counted(recorder.listed, 'trial')}, {counted(recorder.lost, 'lost sample')}")
    decoder = "force" if "force" in recorder.feeds else "intent"
    print(f"next: myoloop fit {decoder} {shlex.quote(str(table))} -o model.json")


def _print_cue(cue: "Cue") -> None:
    from ._text.terminal import instruction

    print(f"[{cue.trial}/{cue.trials}] {instruction(cue)}", flush=True)
