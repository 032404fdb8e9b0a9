"""The step in C++: its median, its tail and its time when paced."""

import numpy as np
import pytest
from step_cases import CASES, efforts, with_exoskeleton

from myoloop._bench.probe import run_steps
from myoloop._bench.scenarios import law_scenario


def dearest(steps):
    """us, of the ticks that gather evidence if there are any."""
    return steps.seconds[steps.accumulating if steps.accumulating.any() else slice(None)] * 1e6


def test_medians(add_row, short):
    """Other work on the machine only ever adds time, so the best round is the step's own cost."""
    cases = {name: make() for name, (make, _) in list(CASES.items())[: 4 if short else None]}
    rounds = [
        [np.median(dearest(run_steps(scenario, 5000))) for scenario in cases.values()]
        for _ in range(2 if short else 60)
    ]
    for name, medians in zip(cases, np.transpose(rounds), strict=True):
        best, most = medians.min(), CASES[name][1]
        figures = f"{best:.2f} us", "its middle round", f"{np.median(medians):.2f} us", ""
        add_row(name, *figures, f"<= {most:g} us" + " MISSED" * int(best > most))


def test_the_tail_against_an_empty_loop(add_row, short):
    steps = run_steps(efforts(with_exoskeleton()), 50_000 if short else 2_000_000, empty_loop=True)
    for percentile in (50, 99, 99.9):
        ours, empty = np.percentile([steps.seconds, steps.empty_loop_seconds], percentile, 1) * 1e6
        figures = f"{ours:.2f} us", "an empty loop", f"{empty:.2f} us", f"{empty / ours:.2f}x"
        add_row(f"Any tick of intent `auto` with a robot, percentile {percentile}", *figures, "")


@pytest.mark.parametrize("law_alone", [False, True], ids=["tick", "law"])
def test_paced(law_alone, add_row, short):
    """Each step comes after a sleep, and finds the core's caches full of other data."""
    if short:
        pytest.skip("long form only")
    scenario = (law_scenario if law_alone else efforts)(with_exoskeleton())
    median, tail = np.percentile(dearest(run_steps(scenario, 4000, paced=True)), [50, 99])
    work = "robot law, 4 joints" if law_alone else "tick of intent `auto` with a robot"
    add_row(f"Paced {work}: median, 99th percentile", f"{median:.1f}, {tail:.1f} us", *[""] * 4)
