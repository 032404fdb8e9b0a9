"""Fitting an even grid, with gaps, to time stamps that may be rounded or jittered."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import warn
from ..recording import Array

Integers = NDArray[np.int64]

_LARGEST_PACKET = 256  # samples
_LONGEST_GAP = 1e10  # samples: far past what is kept open, and short of overflow
FIT_POINTS = 100_000
TIME_UNITS = (1.0, 1e-3, 1e-6, 1e-9)  # s


@dataclass
class Fit:
    period: float  # in the stamps' unit, as is noise
    positions: Integers
    noise: float


def fit_stamps(source: str, elapsed: Array, numbers: Integers, stated: float | None) -> Fit:
    """`numbers` are the rows' sample numbers so far as they are known; `stated` is in Hz."""
    return _fit_grid(source, elapsed, numbers, stated) or _fit_jitter(elapsed, numbers)


def _fit_grid(source: str, elapsed: Array, numbers: Integers, stated: float | None) -> Fit | None:
    """For stamps that step evenly, but for gaps."""
    steps, advance = np.diff(elapsed), np.diff(numbers)
    usual = float(np.median(steps[:FIT_POINTS] / advance[:FIT_POINTS]))
    if usual <= 0:
        return None
    excess = steps / usual - advance
    odd = np.flatnonzero(np.abs(excess) > 0.3)
    if len(odd) > 0.3 * len(steps) + 1 or np.any(excess[odd] < 0.6):
        return None
    as_stated = stated and any(abs(stated * usual * unit - 1) < 1e-4 for unit in TIME_UNITS)
    if len(odd) > 3 and not as_stated:
        spacing = np.median(np.diff(odd))
        if spacing <= _LARGEST_PACKET and np.median(excess[odd]) > spacing:
            return None  # Packets, stamped sample by sample as they were unpacked.
        doubled = odd[np.abs(excess[odd] - 1) < 0.01]
        even = np.count_nonzero(np.abs(np.diff(doubled) - spacing) <= 1)
        if _is_power_of_ten(usual) and even >= max(3, 0.9 * (len(odd) - 1)):
            if not stated:
                warn(
                    f"{source}: the time takes a double step every {spacing:.0f} rows or so, which "
                    "is read as rounding; if samples were lost there, give the rate"
                )
            return None
    return _open_gaps(elapsed, numbers, odd, steps[odd], 0.0)


def _is_power_of_ten(value: float) -> bool:
    return bool(abs(np.log10(value) - np.rint(np.log10(value))) < 1e-4)


def _fit_jitter(elapsed: Array, numbers: Integers) -> Fit:
    """For stamps that are rounded, jittered or shared by a packet of samples.

    A late stamp is followed by early ones. Only a delay that is never made up is a gap.
    """
    changes = np.flatnonzero(np.diff(elapsed, prepend=np.nan) != 0)
    if len(changes) > 3 and changes[1] > 1:
        changes = changes[1:]  # The recording may start in the middle of a packet.
    times, counts = elapsed[changes], numbers[changes]
    lag = max(1, min(len(times) // 16, 2000))
    period = float(np.median((times[lag:] - times[:-lag]) / (counts[lag:] - counts[:-lag])))
    fit = Fit(period, numbers, 0.0)
    for _ in range(2):  # The first period is rough, and so are the lengths of the gaps it finds.
        if fit.period > 0:
            fit = _find_gaps(elapsed, numbers, changes, fit.period)
    return fit


def _find_gaps(elapsed: Array, numbers: Integers, changes: Integers, period: float) -> Fit:
    """`changes` are the rows at which the stamp differs from the one before."""
    times, counts = elapsed[changes], numbers[changes]
    delay = times - period * counts
    window = max(2, min(len(times) // 8, 200))
    windows = delay[: len(delay) // window * window].reshape(-1, window)
    packets = np.diff(counts, append=numbers[-1] + 1) * period
    packet = float(np.median(packets)) - period
    noise = float(np.median(np.ptp(windows, axis=1)))
    threshold = np.maximum(noise, 0.6 * np.maximum(packets[:-1], packets[1:]))
    places, jumps, since = [], [], 0
    for place in np.flatnonzero(np.diff(delay) > threshold)[:FIT_POINTS]:
        catch_up = 2 * min((delay[place + 1] - delay[place]) / period, 5000)
        after = _floor(delay[place + 1 : place + 1 + max(window, int(catch_up))])
        jump = after - _floor(delay[max(since, place + 1 - window) : place + 1])
        if jump > threshold[place]:
            places.append(changes[place + 1] - 1)
            jumps.append(jump)
            since = place + 1
    gaps = np.array(places, dtype=np.int64)
    steps = np.array(jumps) + period * (numbers[gaps + 1] - numbers[gaps])
    return _open_gaps(elapsed, numbers, gaps, steps, max(noise, packet / 2))


def _floor(delays: Array) -> float:
    """The least delay, but for one stray stamp."""
    rank = min(1, len(delays) // 8)
    return float(np.partition(delays, rank)[rank])


def _open_gaps(
    elapsed: Array, numbers: Integers, places: Integers, steps: Array, noise: float
) -> Fit:
    """Sample numbers, given that the row after each of `places` came `steps` later."""
    period = _slope(elapsed, numbers, places)
    if not places.size or not period > 0:
        return Fit(period, numbers, noise)
    lost = np.zeros_like(numbers)
    expected = numbers[places + 1] - numbers[places]
    lost[places + 1] = np.clip(np.rint(steps / period) - expected, 0, _LONGEST_GAP)
    return Fit(period, numbers + np.cumsum(lost), noise)


def _slope(elapsed: Array, numbers: Integers, gaps: Integers) -> float:
    """The least-squares period, with a separate offset between any two gaps."""
    rows = np.arange(0, len(elapsed), max(1, len(elapsed) // FIT_POINTS))
    period = float(elapsed[-1] / (numbers[-1] - numbers[0]))
    for _ in range(3):  # Again without the outliers, which are stamps held up by a stall.
        segment = np.searchsorted(gaps, rows)
        sizes = np.maximum(np.bincount(segment), 1)
        x, y = (
            values - (np.bincount(segment, values) / sizes)[segment]
            for values in (numbers[rows].astype(float), elapsed[rows])
        )
        if not x.any():
            break
        period = float(x @ y / (x @ x))
        error = np.abs(y - period * x)
        if (typical := error <= max(5 * np.median(error), abs(period))).all():
            break
        rows = rows[typical]
    return period
