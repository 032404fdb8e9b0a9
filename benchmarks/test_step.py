"""The step in C++ for the default decoders, the robot law alone and wide arrays; its tail; and the
paced step. All models are fitted to the simulated subject."""

from functools import cache
from timeit import repeat

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import myoloop as ml
from myoloop._bench.probe import run_steps
from myoloop._bench.scenarios import law_scenario, reference_controller, scenarios


@cache
def fitted(fit, channels=8, rate=1000):
    return fit(ml.simulate.Subject(n_channels=channels, rate=rate).trials())


@cache
def default_with_robot():
    return ml.robot.attach(fitted(ml.fit_intent), ml.robot.exoskeleton(), confidence=0.0)


def dearest(steps):
    """us, of the ticks that gather evidence if there are any."""
    return steps.seconds[steps.accumulating if steps.accumulating.any() else slice(None)] * 1e6


@pytest.fixture
def median_of(short):
    """us. Other work on the machine only ever adds time, so the best round is the step's own."""

    def best_round(scenario, steps=10_000):
        return min(
            np.median(dearest(run_steps(scenario, steps))) for _ in range(2 if short else 30)
        )

    return best_round


@pytest.fixture
def add_time(add_row):
    def add(work, micros, most=None):
        target = "" if most is None else f"<= {most:g} us" + ("" if micros <= most else " MISSED")
        add_row(work, f"{micros:.2f} us", "", "", "", target)

    return add


@pytest.mark.parametrize(
    ("name", "make", "most"),
    [
        ("intent `auto`, 8 channels", default_with_robot, 1.5),
        ("`syn-id`, 6", reference_controller, 1),
    ],
    ids=["auto", "syn-id"],
)
def test_with_a_robot(name, make, most, median_of, add_time, short):
    controller = make()
    add_time(f"Tick of {name}, 4 joints", median_of(scenarios(controller)[0]), most)
    if not short:
        model = controller.model
        del model["robot"]
        add_time("The same without the robot", median_of(scenarios(ml.Controller(model))[0]))
        del model["monitor"]["guard"], model["envelope"]["bridge"], model["intent"]["patterns"]
        bare = scenarios(ml.Controller(model))[0]
        add_time("And without the guard, bridging and rejection", median_of(bare))


@pytest.mark.parametrize(("joints", "most"), [(4, 0.4), (7, 0.8)])
def test_the_law_alone(joints, most, median_of, add_time, seven_joints):
    controller = default_with_robot()
    if joints == 7:
        arm, home = ml.robot.Chain.from_urdf(seven_joints, "link7"), [0, 0.5, 0, 1.2, 0, 0.8, 0]
        controller = ml.robot.attach(controller, arm, rate_limit=1e3, home_posture=home, radius=0.1)
    add_time(f"The robot law alone, {joints} joints", median_of(law_scenario(controller)), most)


def operations_of_a_tick(model):
    """Additions and multiplications in the filters, the guard and the weights: most of them."""
    channels, envelope = len(model["input"]["channels"]), model["envelope"]
    samples, guard = model["input"]["rate"] / envelope["output_rate"], model["monitor"]["guard"]
    lags = guard["last_lag"] + 1 - guard["first_lag"]
    a_sample = 8 * len(envelope["conditioning"] + envelope["smoothing"]) + 6
    a_sample += (3 * lags + 33) / guard["stride"]
    if "force" in model:
        weights = model["force"]["weights"], model["force"].get("hidden", {}).get("weights", [])
    else:
        decoder = model["intent"]["discriminant"]
        weights = [decoder["projection"]]
        a_sample += (
            9 * len(decoder["texture"]["sections"]) + 7 + 2 * decoder["texture"]["neighbours"]
        )
    return channels * (samples * a_sample + 2 * lags) + 2 * sum(map(np.size, weights))


@pytest.mark.parametrize(("kind", "most"), [("force", 4), ("intent", 6)])
def test_64_channels(kind, most, median_of, add_time, add_row, short):
    """The step may not fuse a multiplication with an addition, so it has half of dgemm's rate."""
    if short:
        pytest.skip("long form only")
    controller = fitted(getattr(ml, f"fit_{kind}"), 64, 2000)
    micros = median_of(scenarios(controller)[0], 4000)
    add_time(f"Tick of {kind} `auto`, 64 channels at 2 kHz", micros, most)
    square = np.ones((1000, 1000))
    with threadpool_limits(1):
        rate = len(square) ** 3 / min(repeat(lambda: square @ square, number=1, repeat=20))
    limit = operations_of_a_tick(controller.model) / rate * 1e6
    peer = "its arithmetic at half of dgemm's rate", f"{limit:.2f} us", f"{limit / micros:.0%}"
    add_row("The same against its limit", f"{micros:.2f} us", *peer, "")


def test_the_tail_against_an_empty_loop(add_row, short):
    efforts = scenarios(default_with_robot())[0]
    steps = run_steps(efforts, 50_000 if short else 2_000_000, empty_loop=True)
    for percentile in (50, 99, 99.9):
        ours, empty = np.percentile([steps.seconds, steps.empty_loop_seconds], percentile, 1) * 1e6
        figures = f"{ours:.2f} us", "an empty loop", f"{empty:.2f} us", f"{empty / ours:.2f}x"
        add_row(f"Any tick of intent `auto` with a robot, percentile {percentile}", *figures, "")


@pytest.mark.parametrize("law_alone", [False, True], ids=["tick", "law"])
def test_paced(law_alone, add_row, short):
    """Each step comes after a sleep, and finds the core's caches full of other data."""
    if short:
        pytest.skip("long form only")
    controller = default_with_robot()
    scenario = law_scenario(controller) if law_alone else scenarios(controller)[0]
    median, tail = np.percentile(dearest(run_steps(scenario, 4000, paced=True)), [50, 99])
    work = "robot law, 4 joints" if law_alone else "tick of intent `auto` with a robot"
    add_row(f"Paced {work}: median, 99th percentile", f"{median:.1f}, {tail:.1f} us", *[""] * 4)
