"""The distribution of the time that a step takes."""

import platform
import time
from typing import Any

import numpy as np

from .. import __version__, _core
from ..controller import Status
from ..recording import Array
from .probe import run_steps
from .scenarios import Scenario

_BINS_PER_OCTAVE = 2
_MOST_PYTHON_STEPS = 50_000


def measure(scenarios: list[Scenario], steps: int) -> dict[str, Any]:
    """Plain data, with times in microseconds. Each includes one reading of the clock."""
    cases = {}
    for scenario in scenarios:
        result = run_steps(scenario, steps)
        parts = {
            scenario.name: np.ones(len(result.seconds), bool),
            f"{scenario.name}, accumulating": result.accumulating,
        }
        for name, chosen in parts.items():
            if chosen.any():
                cases[name] = summarise(result.seconds[chosen]) | {
                    "allocations": int(result.allocations[chosen].sum()),
                    "at_nnls_limit": int(
                        np.count_nonzero(result.status[chosen] & Status.SOLVER_LIMIT)
                    ),
                }
    in_python = python_seconds(scenarios[0], min(steps, _MOST_PYTHON_STEPS))
    cases[f"{scenarios[0].name}, from Python"] = summarise(in_python)
    return {
        "myoloop": __version__,
        "machine": platform.machine(),
        "vector_level": _core.vector_level(),
        "tick_period_us": 1e6 / scenarios[0].controller.output_rate,
        "cases": cases,
    }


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
