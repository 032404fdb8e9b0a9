"""`myoloop bench`."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import warn
from ._shared.outputs import BUDGET, Overwrite

if TYPE_CHECKING:
    from .._bench.budget import Verdict

_BAR_WIDTH = 40
_BESIDE = {"empty_loop": "empty loop", "late_wake_up": "woke late by"}


def command(
    model: Annotated[
        Path | None, typer.Argument(help="A model file. By default, the simulated reference model.")
    ] = None,
    recording: Annotated[
        Path | None, typer.Option(help="EMG to step through, in place of simulated efforts.")
    ] = None,
    steps: Annotated[int, typer.Option(min=100, max=10**7, help="Ticks a case.")] = 200_000,
    paced_steps: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=10**7,
            help="Steps in real time, with cold caches. By default 1 in 400 of --steps, up to 5 s.",
        ),
    ] = None,
    core: Annotated[
        int | None, typer.Option(min=0, max=2**20, help="Pin the steps to this core.")
    ] = None,
    lock_memory: Annotated[
        bool, typer.Option("--lock-memory", help="Lock the steps' memory against paging.")
    ] = False,
    priority: Annotated[
        int | None, typer.Option(min=1, max=99, help="Step at this real-time priority.")
    ] = None,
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
    from .._bench.conditions import Conditions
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
        conditions = Conditions(core, lock_memory, priority)
        report = measure(cases, steps, paced_steps=paced_steps, conditions=conditions)
        for name, reason in report["conditions"]["refused"].items():
            warn(f"--{name.replace('_', '-')} was refused: {reason}")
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
        _conditions_text(**report["conditions"]["in_force"]),
        "",
        f"{'us a step':<32}{'steps':>8}{'median':>8}{'99%':>8}{'99.9%':>8}{'max':>9}{'allocs':>7}",
    ]
    for name, case in cases.items():
        lines.append(_row(name, case))
        lines += [_row(f"  {text}", case[key]) for key, text in _BESIDE.items() if key in case]
    lines += ["", "An empty loop is as long as the median step, so its tail is the machine's own."]
    if any("late_wake_up" in case for case in cases.values()):
        lines.append("Paced steps sleep and start with cold caches, as they do in a robot.")
    name, first = next(iter(cases.items()))
    edges, counts = first["histogram"]["edges_us"], first["histogram"]["counts"]
    lines += ["", f"Steps of '{name}' by duration (bars on a log scale)"]
    for low, high, count in zip(edges, edges[1:], counts, strict=False):
        if count:
            bar = "#" * math.ceil(_BAR_WIDTH * math.log1p(count) / math.log1p(max(counts)))
            lines.append(f"{low:>8.2f} -{high:>8.2f} us {count:>8} {bar}")
    return "\n".join(lines)


def _row(name: str, case: dict[str, Any]) -> str:
    """A percentile is left out where the steps are too few to tell it from the maximum."""
    figures = "".join(
        f" {case[key]:>7.2f}" if case["steps"] >= fewest else f"{'-':>8}"
        for key, fewest in (("median_us", 1), ("p99_us", 100), ("p99.9_us", 1000))
    )
    allocations = case.get("allocations", "-")
    return f"{name:<32}{case['steps']:>8}{figures} {case['max_us']:>8.1f}{allocations:>7}"


def _conditions_text(core: int | None, lock_memory: bool, priority: int | None) -> str:
    parts = (
        "not pinned" if core is None else f"pinned to core {core}",
        "memory locked" if lock_memory else "memory not locked",
        "normal priority" if priority is None else f"real-time priority {priority}",
    )
    return f"In C++: {', '.join(parts)}"
