"""`myoloop bench`."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ._shared.outputs import BUDGET, Overwrite

if TYPE_CHECKING:
    from .._bench.budget import Verdict

_BAR_WIDTH = 40


def command(
    model: Annotated[
        Path | None, typer.Argument(help="A model file. By default, the simulated reference model.")
    ] = None,
    recording: Annotated[
        Path | None, typer.Option(help="EMG to step through, in place of simulated efforts.")
    ] = None,
    steps: Annotated[int, typer.Option(min=100, max=10**7, help="Ticks a case.")] = 200_000,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    budget: Annotated[
        Path | None,
        typer.Option(help="Count instructions instead; fail 10% over this file, or on allocation."),
    ] = None,
    write_budget: Annotated[
        Path | None, typer.Option(help="Count instructions instead, and write them to this file.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Measure the latency of a model's step on this machine, on worst-case input too."""
    from .._bench import budget as gate
    from .._bench.latency import measure
    from .._bench.scenarios import reference_controller, scenarios
    from ..controller import load
    from ..io import read

    controller = reference_controller() if model is None else load(model)
    cases = scenarios(controller, None if recording is None else read(recording))
    if write_budget is not None:
        BUDGET.check(write_budget, overwrite, model, recording)
        gate.write_budget(cases, write_budget)
        print(f"Wrote {write_budget}")
    elif budget is not None:
        verdicts = gate.check_budget(cases, budget)
        plain = [vars(verdict) | {"passed": verdict.passed} for verdict in verdicts]
        print(json.dumps(plain, indent=2) if as_json else _verdicts_text(verdicts))
        raise typer.Exit(0 if all(verdict.passed for verdict in verdicts) else 1)
    else:
        report = measure(cases, steps)
        title = model or "Reference model (simulated subject)"
        print(json.dumps(report, indent=2) if as_json else f"{title}: {_latency_text(report)}")


def _verdicts_text(verdicts: "list[Verdict]") -> str:
    lines = [f"{'case':<10}{'instructions/tick':>19}{'budget':>9}{'allocations':>13}"]
    lines += [
        f"{v.scenario:<10}{v.instructions:>19.0f}{v.budget:>9.0f}{v.allocations:>13}"
        f"  {'ok' if v.passed else 'OVER BUDGET'}"
        for v in verdicts
    ]
    return "\n".join(lines)


def _latency_text(report: dict[str, Any]) -> str:
    cases = report["cases"]
    lines = [
        f"a tick every {report['tick_period_us']:g} us, vector level {report['vector_level']}",
        "",
        f"{'us a step':<26}{'median':>8}{'99%':>8}{'99.9%':>8}{'max':>9}{'allocations':>13}",
    ]
    lines += [
        f"{name:<26}{case['median_us']:>8.2f}{case['p99_us']:>8.2f}{case['p99.9_us']:>8.2f}"
        f"{case['max_us']:>9.1f}{case.get('allocations', '-'):>13}"
        for name, case in cases.items()
    ]
    name, first = next(iter(cases.items()))
    edges, counts = first["histogram"]["edges_us"], first["histogram"]["counts"]
    lines += ["", f"Steps of '{name}' by duration (bars on a log scale)"]
    for low, high, count in zip(edges, edges[1:], counts, strict=False):
        if count:
            bar = "#" * math.ceil(_BAR_WIDTH * math.log1p(count) / math.log1p(max(counts)))
            lines.append(f"{low:>8.2f} -{high:>8.2f} us {count:>8} {bar}")
    return "\n".join(lines)
