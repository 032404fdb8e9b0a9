"""Speed as a ratio to a peer timed in the same run. A missed target is printed, not failed."""

import os
import time
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

ROWS = pytest.StashKey[list]()


def pytest_addoption(parser):
    parser.addoption("--short", action="store_true", help="fewer rounds and smaller sweeps")


def pytest_configure(config):
    config.stash[ROWS] = []


@pytest.fixture(scope="session")
def short(request):
    return request.config.getoption("--short")


@pytest.fixture(scope="session")
def data_dir():
    folder = os.environ.get("MYOLOOP_DATA", "")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real recordings: set MYOLOOP_DATA to their folder")
    return Path(folder).resolve()


@pytest.fixture
def add_row(request):
    """Adds (work, ours, peer, peer's figure, ratio, target) to the table, all as text."""
    return lambda *cells: request.config.stash[ROWS].append(cells)


def duration_text(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e6:.3g} us"


@pytest.fixture
def versus(benchmark, short, add_row):
    """Times `ours` and `peer` in alternation, keeps the best round of each, and returns both
    results for the caller to check equal. `calls` is how many calls one round makes."""

    def compare(work, ours, peer_name, peer, *, target=None, threads=1, rounds=7, calls=1):
        peer_times, peer_results = [], []

        def time_peer():
            start = time.perf_counter()
            peer_results[:] = [peer()]
            peer_times.append(time.perf_counter() - start)

        with threadpool_limits(threads):
            result = benchmark.pedantic(
                ours, setup=time_peer, rounds=min(rounds, 2) if short else rounds
            )
        our_time, peer_time = benchmark.stats.stats.min / calls, min(peer_times) / calls
        ratio = peer_time / our_time
        benchmark.extra_info.update(peer=peer_name, peer_seconds=peer_time, ratio=ratio)
        verdict = f">= {target:.3g}x" + " MISSED" * (ratio < target) if target else ""
        times = duration_text(our_time), peer_name, duration_text(peer_time)
        add_row(work, *times, f"{ratio:.3g}x", verdict)
        return result, peer_results[0]

    return compare


def pytest_terminal_summary(terminalreporter, config):
    header = ("Work", "myoloop", "Peer", "Peer's time", "Ratio", "Target")
    terminalreporter.section("speed against peers")
    for row in (header, ("---",) * len(header), *config.stash[ROWS]):
        terminalreporter.line("| " + " | ".join(row) + " |")
