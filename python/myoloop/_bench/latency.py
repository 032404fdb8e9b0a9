"""The distribution of the time that a step takes."""

import platform
import time
from dataclasses import asdict
from typing import Any

import numpy as np

from .. import __version__, _core
from ..controller import Status
from ..recording import Array
from .conditions import Conditions, throughout
from .probe import Steps, run_steps
from .scenarios import Scenario

_BINS_PER_OCTAVE = 2
_MOST_PYTHON_STEPS = 50_000
_STEPS_A_PACED_STEP = 400
_LONGEST_PACED = 5.0  # s, by default.


def measure(
    scenarios: list[Scenario],
    steps: int,
    *,
    paced_steps: int | None = None,
    conditions: Conditions | None = None,
) -> dict[str, Any]:
    """Plain data, with times in microseconds. Each includes one reading of the clock."""
    first, granted = scenarios[0], {}
    cases: dict[str, dict[str, Any]] = {}
    tick_rate = first.controller.output_rate
    if paced_steps is None:
        paced_steps = max(min(steps // _STEPS_A_PACED_STEP, round(_LONGEST_PACED * tick_rate)), 1)
    runs = [(each.name, each, False) for each in scenarios]
    if paced_steps:
        runs += [(f"{s.name}, paced", s, True) for s in scenarios if s is first or s.law_alone]
    for name, scenario, paced in runs:
        count = paced_steps if paced else steps
        result = run_steps(
            scenario, count, empty_loop=not paced, paced=paced, conditions=conditions
        )
        if len(result.seconds):
            cases |= _cases_of(name, result, paced)
            granted[name] = result.granted
    in_python = python_seconds(first, min(steps, _MOST_PYTHON_STEPS))
    cases[f"{first.name}, from Python"] = summarise(in_python)
    return {
        "myoloop": __version__,
        "machine": platform.machine(),
        "vector_level": _core.vector_level(),
        "tick_period_us": 1e6 / tick_rate,
        "conditions": asdict(throughout(granted)),
        "cases": cases,
    }


def _cases_of(name: str, result: Steps, paced: bool) -> dict[str, dict[str, Any]]:
    parts = {name: np.ones(len(result.seconds), bool), f"{name}, accumulating": result.accumulating}
    cases = {
        part: summarise(result.seconds[chosen])
        | {
            "allocations": int(result.allocations[chosen].sum()),
            "at_nnls_limit": int(np.count_nonzero(result.status[chosen] & Status.SOLVER_LIMIT)),
        }
        for part, chosen in parts.items()
        if chosen.any()
    }
    if paced:
        cases[name]["late_wake_up"] = summarise(result.late_seconds)
    else:
        cases[name]["empty_loop"] = summarise(result.empty_loop_seconds)
    return cases


def summarise(seconds: Array) -> dict[str, Any]:
    micros = np.maximum(seconds * 1e6, 1e-3)
    bins = np.floor(np.log2(micros) * _BINS_PER_OCTAVE).astype(int)
    edges = 2 ** (np.arange(bins.min(), bins.max() + 2) / _BINS_PER_OCTAVE)
    median, p99, p999, longest = np.percentile(micros, [50, 99, 99.9, 100]).tolist()
    return {
        "steps": len(micros),
        "median_us": median,
        "p99_us": p99,
        "p99.9_us": p999,
        "max_us": longest,
        "histogram": {
            "edges_us": edges.tolist(),
            "counts": np.bincount(bins - bins.min()).tolist(),
        },
    }


def python_seconds(scenario: Scenario, steps: int) -> Array:
    controller, samples = scenario.controller, np.ascontiguousarray(scenario.samples)
    joints = scenario.joints if len(scenario.joints) else None
    step, clock, taken, start = controller.step, time.perf_counter_ns, [], 0
    controller.reset()
    for _ in range(steps):
        count = controller.samples_to_next_tick
        start = 0 if start + count > len(samples) else start
        block = samples[start : start + count].copy()
        start += count
        before = clock()
        step(block, joints)
        taken.append(clock() - before)
    controller.reset()
    return np.array(taken) / 1e9
