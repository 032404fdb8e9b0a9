import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoloop.live import Block
from myoloop.live.sources._timeline import Timeline

RATE = 1000.0


def stamped(indices, origin=50.0, offset=0.0):
    indices = np.asarray(indices, float)
    return Block(indices[:, None], stamps=origin + indices / RATE, offset=offset)


def unstamped(timeline, arrivals):
    """Ten samples at each arrival."""
    return [timeline.place(Block(np.zeros((10, 1))), arrival)[0] for arrival in arrivals]


@given(st.sets(st.integers(300, 598), max_size=40), st.integers(1, 70))
def test_exact_stamps_put_every_sample_back_in_its_place(lost, size):
    kept = [index for index in range(600) if index not in lost]
    timeline, rebuilt = Timeline(RATE), []
    for first in range(0, len(kept), size):
        for piece in timeline.place(stamped(kept[first : first + size]), 51.0):
            rebuilt += [None] * piece.gap + piece.samples[:, 0].tolist()
            assert piece.time == pytest.approx(50 + piece.samples[-1, 0] / RATE, abs=1e-9)
    assert rebuilt == [None if index in lost else index for index in range(600)]


def test_chunks_stamped_when_sent_are_not_taken_for_losses():
    rng, timeline = np.random.default_rng(0), Timeline(RATE)
    for first in range(0, 20_000, 10):
        block = stamped(range(first, first + 10), origin=50 + rng.exponential(0.01))
        (piece,) = timeline.place(block, block.stamps[-1])
        assert piece.gap == piece.shortfall == 0


@pytest.mark.parametrize("origin", [1.7e9, -1e4])
def test_stamps_on_a_foreign_clock_do_not_date_the_samples(origin):
    (piece,) = Timeline(RATE).place(stamped(range(10), origin), 50.0)
    assert piece.time == pytest.approx(50.0)


def test_the_gap_across_a_reconnect_is_exact_despite_a_new_clock_offset():
    timeline = Timeline(RATE)
    timeline.place(stamped(range(100)), 50.1)
    timeline.reconnected()
    (piece,) = timeline.place(stamped(range(1334, 1400), offset=0.003), 51.4)
    assert piece.gap == 1234


def test_a_device_whose_clock_restarts_has_its_gap_from_this_clock():
    timeline = Timeline(RATE)
    timeline.place(stamped(range(100)), 50.1)
    timeline.reconnected()
    (piece,) = timeline.place(stamped(range(100), origin=2.0, offset=50.0), 52.1)
    assert piece.gap == 1900


def test_without_stamps_a_rush_after_a_pause_is_old_and_nothing_is_lost():
    due = np.arange(1, 601) / 100
    # Silent from 1 s to 2 s, then at twice the pace until it has caught up.
    arrivals = np.where(due > 1, np.maximum(due, 2 + (due - 1) / 2), due)
    pieces = unstamped(Timeline(RATE), arrivals)
    np.testing.assert_allclose([piece.time for piece in pieces], due, atol=1e-9)
    assert not any(piece.shortfall for piece in pieces)


def test_without_stamps_a_pause_that_is_never_made_up_is_a_loss():
    due = np.arange(1, 301) / 100
    pieces = unstamped(Timeline(RATE), np.where(due > 1, due + 0.4, due))
    assert sum(piece.shortfall for piece in pieces) == 400
    assert pieces[-1].time == pytest.approx(pieces[-1].arrival)


@pytest.mark.parametrize("drift", [0.99, 1.01])
def test_a_drifting_device_clock_never_adds_up_to_lateness(drift):
    pieces = unstamped(Timeline(RATE), np.arange(1, 6001) / 100 * drift)
    assert all(-1e-9 < piece.arrival - piece.time < 0.01 for piece in pieces)
    assert not any(piece.shortfall for piece in pieces)
