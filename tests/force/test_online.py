import numpy as np
import pytest
from scipy.linalg import null_space

import myoloop as ml
from support.force import envelope_trial, fit_envelopes, linear_problem, smooth_envelopes

REFUSED = ml.Status.BAD_FORCE_READING


@pytest.fixture(scope="module")
def adaptive():
    x, y, _ = linear_problem(rows=2000)
    return fit_envelopes([envelope_trial(x, y - 3)], adapt=2.0)


@pytest.fixture(scope="module")
def changed():
    """Envelopes, and their force under a map that is not the fitted one."""
    x = smooth_envelopes(3000, 6, seed=1)
    true = linear_problem()[2] * np.random.default_rng(2).uniform(0.5, 1.5, (2, 6))
    return x, x @ true.T, true


def run(controller, x, force=None):
    return controller.run(ml.Recording(x, 100, controller.channels), force=force)


def test_it_equals_recursive_least_squares_in_information_form(adaptive, changed):
    x, y = changed[0][:300], changed[1][:300] + 40
    online, fitted = adaptive.model["force"]["online"], run(adaptive, x).force
    information, correction = np.linalg.inv(online["covariance"]), np.zeros((7, 2))
    forgetting, expected = online["forgetting"], []
    for tick, inputs in enumerate(np.c_[(x - online["mean"]) * online["gain"], np.ones(len(x))]):
        expected.append(fitted[tick] + inputs @ correction)
        information = forgetting * information + np.outer(inputs, inputs)
        correction += np.outer(np.linalg.solve(information, inputs), y[tick] - expected[-1])
        information[tick % 7, tick % 7] += 7 * (1 - forgetting) * online["least_information"]
    np.testing.assert_allclose(run(adaptive, x, y).force, expected, atol=1e-9)


def test_it_finds_a_changed_map_and_its_null_space(adaptive, changed):
    x, y, true = changed
    assert ml.force.r2(y, run(adaptive, x).force) < 0.95
    log = run(adaptive, x, y)
    assert ml.force.r2(y[-500:], log.force[-500:]) > 0.9999
    idle = np.linalg.norm(x[-500:] @ null_space(true), axis=1)
    np.testing.assert_allclose(log.cocontraction[-500:], idle, atol=1e-3)


@pytest.mark.parametrize("level", [0.0, 0.5], ids=["rest", "steady effort"])
def test_half_an_hour_without_variety_neither_winds_up_nor_unlearns(adaptive, changed, level):
    x, y, true = changed
    rng, ticks = np.random.default_rng(0), 180_000
    still = np.full((ticks, 6), level)
    readings = still @ true.T + rng.normal(0, 0.1, (ticks, 2))
    still += rng.normal(0, 0.0 if level else 0.005, still.shape)
    log = run(adaptive, np.r_[x, still, x[:100]], np.r_[y, readings, y[:100] + 0.1])
    assert not np.any(log.status & ml.Status.NUMERIC_FAULT)
    assert np.abs(log.force[-100:] - y[:100]).max() < 0.3


def test_reset_restores_the_fitted_map(adaptive, changed):
    x, y, _ = changed
    controller, fresh = ml.Controller(adaptive.model), run(adaptive, x[:1])
    for row, reading in zip(x[:200], y, strict=False):
        controller.step(row, force=reading)
    assert not np.allclose(controller.step(x[0]).force, fresh.force[0])
    controller.reset()
    output = controller.step(x[0])
    np.testing.assert_array_equal(output.force, fresh.force[0])
    assert output.cocontraction == fresh.cocontraction[0]


@pytest.mark.parametrize("reading", [np.nan, np.inf, 1e6])
def test_a_bad_reading_is_flagged_and_teaches_nothing(adaptive, changed, reading):
    x = changed[0][:50]
    log = run(adaptive, x, [reading, 20.0])
    assert np.all(log.status & REFUSED)
    np.testing.assert_array_equal(log.force, run(adaptive, x).force)


def test_nothing_is_learned_from_bad_emg(adaptive, changed):
    x, y = changed[0][:200].copy(), np.full((200, 2), np.nan)
    x[20:30, 1], y[20:30] = np.nan, 30.0
    log = run(adaptive, x, y)
    assert np.all(log.status[20:30] & REFUSED)
    np.testing.assert_array_equal(log.force, run(adaptive, x).force)


def test_a_model_that_does_not_adapt_says_so(changed):
    x, y, _ = changed
    fixed = fit_envelopes([envelope_trial(x, y)])
    assert fixed.step(x[0], force=y[0]).status & REFUSED
    assert not fixed.step(x[1]).status & REFUSED


def test_a_named_reading_is_matched_by_name_even_if_the_fit_had_none():
    trials = ml.simulate.Subject().trials(repetitions=1)
    unnamed = [ml.Trial(each.emg, ml.Recording(each.force.data, 100)) for each in trials]
    controller = ml.fit_force(unnamed, "linear", adapt=1)
    emg, force = trials[1].emg, trials[1].force
    swapped = ml.Recording(force.data[:, ::-1], 100, ["ch2", "ch1"])
    expected = controller.run(emg, force=unnamed[1].force).force
    np.testing.assert_array_equal(controller.run(emg, force=swapped).force, expected)
