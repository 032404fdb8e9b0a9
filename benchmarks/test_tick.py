"""The reference tick: 10 samples x 6 channels, onset, NNLS, 8 x 3 Gaussians, 4-joint torque."""

import numpy as np
import pytest
from numpy_tick import NumpyTick

import myoloop as ml
from myoloop._bench.probe import run_steps
from myoloop._bench.scenarios import reference_controller, scenarios

TICKS = 1000
ROUNDS = 30


def verdict(value, most):
    return "" if value <= most else " MISSED"


@pytest.fixture(scope="module")
def in_cpp(short):
    """us, the median of the accumulating ticks in the best round."""
    efforts = scenarios(reference_controller())[0]
    rounds = [run_steps(efforts, 10_000) for _ in range(2 if short else 30)]
    return min(np.median(steps.seconds[steps.accumulating]) for steps in rounds) * 1e6


def test_from_python(versus, benchmark, in_cpp, add_row):
    model = reference_controller().model
    model["intent"]["ticks"] = 10 * TICKS  # So that every timed tick accumulates.
    controller, joints = ml.Controller(model), ml.robot.exoskeleton().home_posture
    force = np.zeros((10 * TICKS + 2000, 2))
    force[1000:, 0] = 20
    samples = ml.simulate.Subject(n_channels=6).emg(force)
    log = controller.run(ml.Recording(samples, 1000, units="mV"), joints=joints)
    onset = np.flatnonzero(log.onset)[0]
    rest, blocks = (
        samples[: 10 * onset],
        list(samples[10 * onset :][: 10 * TICKS].reshape(-1, 10, 6)),
    )

    controllers = [ml.Controller(model) for _ in range(ROUNDS)]
    for each in controllers:
        each.step(rest, joints)

    def ours():
        controller = controllers.pop()
        for block in blocks:
            output = controller.step(block, joints)
        return output.probabilities, output.torque

    rested = [NumpyTick(model, samples[0]) for _ in range(ROUNDS)]
    for tick in rested:
        tick.envelope(rest)

    def peer():
        tick = rested.pop()
        for block in blocks:
            result = tick.step(block, joints)
        return result

    work = "Reference tick from Python"
    results = versus(
        work, ours, "NumPy + SciPy + Pinocchio", peer, target=40, calls=TICKS, rounds=ROUNDS
    )
    assert log.assistance[onset + TICKS - 1].any()
    for actual, expected in zip(*results, strict=True):
        np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-9)
    over = benchmark.stats.stats.min / TICKS * 1e6 - in_cpp
    figures = (
        f"{over:+.2f} us",
        "the C++ tick",
        f"{in_cpp:.2f} us",
        "",
        "<= 1 us" + verdict(over, 1),
    )
    add_row(f"{work}, over C++", *figures)
