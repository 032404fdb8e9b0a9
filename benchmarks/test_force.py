"""What the default force decoder costs, on the arm recordings."""

import subprocess
import sys
import time
from timeit import timeit

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import myoloop as ml
from myoloop.force.maps._drift import LayerData

TICKS, PASSES = 400, 50


@pytest.mark.filterwarnings("ignore:channel lTRI")
def test_auto_against_linear(data_dir, versus, add_row):
    trials = ml.read_trials(data_dir / "arm_isometric/trials.csv")
    linear = ml.fit_force(trials, "linear")
    start = time.perf_counter()
    auto = ml.fit_force(trials)
    seconds = time.perf_counter() - start
    verdict = "< 5 s" + ("" if seconds < 5 else " MISSED")
    add_row("Fit of force `auto`, 36 arm trials", f"{seconds:.2g} s", "", "", "", verdict)
    assert "hidden" in auto.model["force"]  # The dearest form that auto can choose.

    block = np.ascontiguousarray(trials[0].emg.data[: 10 * TICKS])

    def ticks_of(controller):
        return lambda: sum(controller.step(block).ticks for _ in range(PASSES))

    counts = versus(
        "Tick of force `auto` in C++, 10 samples x 8 channels",
        ticks_of(auto),
        "`linear`",
        ticks_of(linear),
        target=0.5,
        rounds=30,
        calls=TICKS * PASSES,
    )
    assert counts == (TICKS * PASSES,) * 2


def test_the_whole_command(data_dir, short, add_row, tmp_path):
    """With its imports, its reading and its score, on every core."""
    table, model = data_dir / "arm_isometric/trials.csv", tmp_path / "model.json"
    command = [sys.executable, "-m", "myoloop", "fit", "force", table, "-o", model, "--overwrite"]
    times, results = [], set()
    for _ in range(1 if short else 5):
        start = time.perf_counter()
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        times.append(time.perf_counter() - start)
        results.add((printed, model.read_bytes()))
    verdict = "<= 4 s" + ("" if min(times) <= 4 else " MISSED")
    work = "`myoloop fit force` on 36 arm trials, the whole command with its score"
    add_row(work, f"{min(times):.2g} s", "", "", "", verdict)
    assert len(results) == 1
    assert ml.load(model).info["held_out"][0]["r2"] > 0.96


def test_the_layers_training_against_its_products(short, add_row):
    """A step multiplies a batch by the layer and by its slopes; the rest is thin or elementwise."""
    rng, steps, batch, features, units = np.random.default_rng(0), 2560, 128, 40, 32
    rows = LayerData(rng.random((10_000, features)), rng.normal(size=(10_000, 2)), 8, np.zeros(2))
    # The same count of operations in each, at a size where sgemm is at its best.
    left = rng.random((2 * (features + 1) * units * batch * steps // 512**2, 512), np.float32)
    right = rng.random((512, 512), np.float32)
    works = lambda: rows.fit(0.15, steps=steps, seed=0, decay=5e-4), lambda: left @ right
    with threadpool_limits(1):
        rounds = [[timeit(work, number=1) for work in works] for _ in range(1 if short else 7)]
    ours, limit = np.min(rounds, axis=0) / steps * 1e6
    figures = f"{ours:.3g} us", "its two large products at sgemm's peak", f"{limit:.3g} us"
    add_row("Training step of force `auto`, 128 x 40 x 32", *figures, f"{limit / ours:.2g}x", "")
