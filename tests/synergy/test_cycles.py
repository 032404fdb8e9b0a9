import numpy as np
import pandas as pd
import pytest
from scipy.stats import circmean

import myoloop as ml
from myoloop.synergy import centre_of_activity, cycles, decompose, width_at_half_maximum

TABLE = pd.DataFrame({"down": [1, 2, 3.2, 4.2, 5.3], "up": [1.6, 2.7, 3.8, 4.9, 5.9]})


@pytest.fixture
def clock():
    """Its one channel is the time, so that a cycle shows where it was sampled."""
    made = ml.Recording(0.5 + np.arange(700) / 100, 100, ["time of day"], start=0.5)
    made.events = sorted(ml.Event(time, 0, label) for label in TABLE for time in TABLE[label])
    return made


def test_each_phase_is_stretched_by_itself(clock):
    for events in (["down", "up"], TABLE):
        found = cycles(clock, events, points=(6, 4))
        assert (found.phases, found.data.shape) == ({"down": 0, "up": 6}, (4, 10, 1))
        second = [*np.linspace(2, 2.7, 6, False), *np.linspace(2.7, 3.2, 4, False)]
        np.testing.assert_allclose(found.data[1, :, 0], second)
    for events in ("down", TABLE):
        stances = cycles(clock, events, end="up", points=2)
        np.testing.assert_allclose(stances.data[:, 1, 0], TABLE.mean(axis=1))
    rows = cycles([clock.between(1, 2), clock.between(3, 5)], points=4)
    np.testing.assert_allclose(rows.data[..., 0], [[1, 1.25, 1.5, 1.75], [3, 3.5, 4, 4.5]])


@pytest.mark.parametrize(
    ("dropped", "events", "cause", "starts"),
    [
        (2.7, ["down", "up"], "1 with events missing", [1, 3.2, 4.2]),
        (3.2, ["down", "up"], "1 with events missing", [1, 4.2]),
        (3.2, "down", "1 far longer", [1, 4.2]),
        (None, "down", "1 with a gap", [1, 3.2, 4.2]),
    ],
)
def test_a_spoilt_cycle_is_left_out_with_a_warning(clock, dropped, events, cause, starts):
    clock.events = [event for event in clock.events if event.time != dropped]
    if dropped is None:
        clock.data[200] = np.nan
    with pytest.warns(ml.MyoloopWarning, match=cause):
        assert cycles(clock, events).times[:, 0].tolist() == starts


@pytest.mark.parametrize(
    ("events", "options", "message"),
    [
        ("dwon", {}, "did you mean 'down'"),
        (TABLE * 1000, {}, "no whole cycle: 4 outside the recording"),
        (TABLE[["up", "down"]], {}, "out of order"),
        (TABLE, {"points": (1, 2, 3)}, "each of the 2 phases"),
        (["down", "down"], {}, "must differ"),
    ],
)
def test_what_gives_no_cycles_is_refused(clock, events, options, message):
    with pytest.raises(ml.MyoloopError, match=message):
        cycles(clock, events, **options)


def test_envelopes_that_lag_unasked_are_pointed_out():
    walk = ml.simulate.walk(strides=8)
    with pytest.warns(ml.MyoloopWarning, match="zero_phase=True"):
        late = cycles(ml.signal.envelopes(walk), "touchdown")
    timely = cycles(ml.signal.envelopes(walk, zero_phase=True), "touchdown")
    assert 0.04 < np.mean((centre_of_activity(late) - centre_of_activity(timely))[:, -1]) < 0.07


def test_centre_and_width_wrap_round_the_cycle():
    counts = np.random.default_rng(0).integers(0, 9, 50) * (np.arange(50) % 45 < 12)
    assert centre_of_activity(counts) == pytest.approx(
        circmean(np.repeat(np.arange(50) / 50, counts), 1)
    )
    bump = 3 + np.exp(-0.5 * ((np.arange(1000) - 500) / 50) ** 2)
    both = np.column_stack([np.roll(bump, 480), np.ones(1000)])
    np.testing.assert_allclose(centre_of_activity(both), [0.98, np.nan])
    np.testing.assert_allclose(
        width_at_half_maximum([both] * 3), [[2.355 * 0.05, np.nan]] * 3, atol=1e-3
    )


def modules():
    random = np.random.default_rng(0)
    temporal = np.exp(-0.5 * ((np.arange(100) - np.array([[15], [50], [80]])) / 6) ** 2)
    spatial = np.tile(np.eye(2), 6) * random.uniform(0.5, 1, 12)
    return temporal, spatial, np.maximum(random.normal(0.3, 1, (40, 3, 2)), 0)


@pytest.mark.parametrize(
    ("kind", "rank"), [("temporal", 3), ("spatiotemporal", 6), ("space-by-time", (3, 2))]
)
def test_known_modules_are_recovered(kind, rank):
    temporal, spatial, coefficients = modules()
    clean = temporal.T @ coefficients @ spatial
    x = np.maximum(clean + np.random.default_rng(1).normal(0, 0.01, clean.shape), 0)
    found = decompose(x, kind, rank, restarts=3)
    errors = np.sum((x - found.reconstruct()) ** 2)
    assert found.r2 == pytest.approx(1 - errors / np.sum((x - x.mean(axis=(0, 1))) ** 2))
    assert found.r2 > 0.99
    patterns = np.einsum("pt,nm->pntm", temporal, spatial).reshape(6, -1)
    for own, truth in (
        (found.temporal, temporal),
        (found.spatial, spatial),
        (found.patterns, patterns),
    ):
        if own is not None:
            assert own.min() >= 0
            assert ml.synergy.match(own.reshape(len(truth), -1), truth).cosines.min() > 0.98
    by_rule = decompose(x, kind, threshold=0.97, max_rank=7, restarts=2)
    assert by_rule.coefficients.shape == found.coefficients.shape


def test_space_by_time_meets_the_conditions_of_a_minimum():
    x = np.random.default_rng(0).random((6, 20, 5)) ** 3
    found = decompose(x, "space-by-time", (3, 2), tol=1e-10)
    errors = found.reconstruct() - x
    mixed = found.temporal.T @ found.coefficients
    gradients = [
        (found.coefficients, found.temporal @ errors @ found.spatial.T),
        (found.spatial, np.einsum("ctn,ctm->nm", mixed, errors)),
        (found.temporal, np.einsum("cpm,ctm->pt", found.coefficients @ found.spatial, errors)),
    ]
    for values, gradient in gradients:
        assert np.abs(np.minimum(values, gradient)).max() < 1e-3
