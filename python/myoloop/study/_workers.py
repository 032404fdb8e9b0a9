"""Spreading batches of work over processes or a Dask cluster, so that a crash loses one batch."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import joblib

from ..errors import MyoloopError, require

Result = TypeVar("Result")

# Workers take seconds to start, so by default short studies stay in this process.
_PROBE_TIME = 3.0  # s
_WORTH_WORKERS = 15.0  # s of work left
_CONNECT_TIMEOUT = 10.0  # s


def spread(
    batches: Sequence[Callable[[], Result]], *, jobs: int | None, scheduler: str | None
) -> Iterator[tuple[int, Result | Exception]]:
    """Yield each batch's number with its result, or with the error if it kills its worker."""
    pending = dict(enumerate(batches))
    if scheduler is not None:
        with _cluster(scheduler) as threads:
            yield from _on_workers(pending, max(2, threads))
        return

    workers = min(joblib.cpu_count() if jobs in (None, -1) else jobs, len(batches))
    start = time.perf_counter()
    while pending and (workers == 1 or jobs is None):
        elapsed, done = time.perf_counter() - start, len(batches) - len(pending)
        if workers > 1 and elapsed > _PROBE_TIME and elapsed * len(pending) > _WORTH_WORKERS * done:
            break
        yield done, pending.pop(done)()
    yield from _on_workers(pending, workers)


@contextmanager
def _cluster(address: str) -> Iterator[int]:
    """Route joblib to the cluster, and give its number of threads."""
    distributed = require("distributed", "dask", "A Dask scheduler")
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT)
    except (OSError, ValueError) as error:
        raise MyoloopError(f"cannot reach the Dask scheduler {address!r}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_TIMEOUT)
        except TimeoutError:
            raise MyoloopError(f"the Dask scheduler {address!r} has no workers") from None
        with joblib.parallel_config(backend="dask"):
            yield sum(client.nthreads().values())


def _on_workers(
    pending: dict[int, Callable[[], Result]], workers: int
) -> Iterator[tuple[int, Result | Exception]]:
    def numbered(number: int, batch: Callable[[], Result]) -> tuple[int, Result]:
        return number, batch()

    def run(numbers: list[int]) -> Iterator[tuple[int, Result]]:
        pool = joblib.Parallel(
            workers, return_as="generator_unordered", batch_size=1, max_nbytes=None
        )
        calls = [joblib.delayed(numbered)(number, pending[number]) for number in numbers]
        for number, result in pool(calls):
            del pending[number]
            yield number, result

    while pending:
        try:
            yield from run(list(pending))
        except Exception:
            # The culprit is among the batches that were under way: try those one at a time.
            for suspect in list(pending)[: 2 * workers]:
                try:
                    yield from run([suspect])
                except Exception as error:
                    del pending[suspect]
                    yield suspect, error
