"""Checks of numeric arguments."""

import os
from numbers import Integral, Real

import numpy as np

from .errors import MyoloopError
from .recording import Array, Recording, Samples, as_samples

MAX_CHANNELS = 1024
MAX_RESTARTS = 10_000
MAX_ITERATIONS = 10_000_000


def whole_number(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    raise MyoloopError(f"{name} must be a whole number from {least} to {most}, not {value!r}")


def real_number(name: str, value: object, least: float, most: float) -> float:
    if isinstance(value, Real) and not isinstance(value, bool) and least <= float(value) <= most:
        return float(value)
    raise MyoloopError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")


def seed_number(seed: object) -> int:
    return whole_number("seed", seed, 0, 2**64 - 1)


def thread_count(threads: object) -> int:
    """None means every core that this process may use."""
    if threads is not None:
        return whole_number("threads", threads, 1, 1024)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def is_flat(values: Samples) -> bool:
    return not isinstance(values, Recording) and np.ndim(values) == 1


def as_rows(values: Samples, name: str) -> Array:
    """A float64 matrix in which one dimension is one row."""
    matrix = as_samples(values, name)
    return matrix.T if is_flat(values) else matrix


def refuse_where(bad: np.ndarray, values: Array, name: str, rule: str) -> None:
    if bad.any():
        row, column = np.unravel_index(bad.argmax(), bad.shape)
        raise MyoloopError(f"{name}[{row}, {column}] is {values[row, column]:g}: {rule}")


def require_finite(values: Array, name: str) -> Array:
    if not np.isfinite(values).all():
        refuse_where(~np.isfinite(values), values, name, "every value must be finite")
    return values
