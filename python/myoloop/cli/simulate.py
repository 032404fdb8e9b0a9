"""`myoloop simulate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ._shared.options import names_from, numbers_from, with_groups
from ._shared.outputs import FIGURE, Overwrite
from ._shared.trials import EmgTrials

if TYPE_CHECKING:
    from ..simulate import DryRun


def _rig_option(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Your rig")


@with_groups
def command(
    model: Annotated[Path, typer.Argument(help="A model with a robot attached.")],
    emg: Annotated[
        Path | None,
        typer.Argument(
            help="A recording or trials table to play; by default the simulated subject."
        ),
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The picture: a PNG, SVG or PDF.")
    ] = Path("dry-run.png"),
    loop_rate: Annotated[float, _rig_option("Of the control loop.", "HZ")] = 1000.0,
    delay: Annotated[float, _rig_option("From reading the joints to the torque.", "S")] = 0.003,
    packet: Annotated[float, _rig_option("EMG that arrives together.", "S")] = 0.0135,
    arm_mass: Annotated[float, _rig_option("That the chain does not list.", "KG")] = 0.0,
    posture: Annotated[str | None, _rig_option("To start from (default: home).", "RAD,..")] = None,
    overwrite: Overwrite = False,
    *,
    chosen: EmgTrials,
) -> None:
    """Try a robot model in MuJoCo, with faults, before it moves anyone. Exits with 1 on a miss."""
    from ..controller import load
    from ..io.reading import read, read_named
    from ..io.trials.request import lists_trials
    from ..report.dry_run import plot_dry_run
    from ..report.figure_files import save_figure
    from ..simulate import Rig, dry_run

    FIGURE.check(output, overwrite, model, emg)
    rig = Rig(loop_rate=loop_rate, delay=delay, packet=packet, arm_mass=arm_mass)
    controller, names = load(model), names_from(chosen.emg_channels)
    played: Any = None
    if emg is not None and lists_trials(emg, chosen.request("nothing")):
        played = [trial for trial in chosen.read(emg, None, "nothing") if trial.kind != "mvc"]
    elif emg is not None and names:
        played = read(emg, names, chosen.rate, binary=chosen.binary)
    elif emg is not None:
        played = read_named(emg, controller.channels, chosen.rate, chosen.binary)
    run = dry_run(controller, played, rig=rig, posture=numbers_from("--posture", posture))
    print(_as_text(run))
    save_figure(plot_dry_run(run), output)
    print(f"Wrote {output}")
    raise typer.Exit(0 if run.passed else 1)


def _as_text(run: "DryRun") -> str:
    rig, width = run.rig, max(len(check.what) for check in run.checks)
    lines = [
        f"Simulated: a passive arm in MuJoCo, from {', '.join(f'{q:.3g}' for q in run.posture)}.",
        f"Loop {rig.loop_rate:g} Hz, delay {1e3 * rig.delay:g} ms, EMG packets "
        f"{1e3 * rig.packet:g} ms, {rig.arm_mass:g} kg beside the chain's own.",
    ]
    if run.stand_in:
        lines.append(
            "A decoder of the simulated subject stands in for yours; give EMG to try that."
        )
    lines += ["", f"{'':{width}}{'found':>9}{'at most':>9}"]
    lines += [
        f"{check.what:{width}}{check.value:9.2f}{check.most:9.3g}{'  MISSED' * (not check.passed)}"
        for check in run.checks
    ]
    missed = sum(not check.passed for check in run.checks)
    return "\n".join(
        [
            *lines,
            "",
            f"With frozen encoders the hand strayed {100 * run.travel_when_blind:.0f} cm: have the "
            "drives brake on the status BAD_JOINTS.",
            f"Held back and let go at once, the hand reached {run.speed_when_let_go:.1f} m/s: a "
            "lower max_force lessens that.",
            f"FAILED {missed} of {len(run.checks)} checks. docs/safety.md says what to change."
            if missed
            else "PASSED. That is no proof for a real robot: try it empty first.",
        ]
    )
