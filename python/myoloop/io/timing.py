"""From a clock to a rate, a start and each row's sample number, with gaps left open."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import MyoloopError, warn
from ..recording import Array
from ..signal.matching import RATE_TOLERANCE
from ._limits import RATES
from ._stamps import FIT_POINTS, TIME_UNITS, Fit, Integers, fit_stamps
from .signals import Clock

_GIVE_RATE = (
    "give it as rate= in Python, --rate on the command line, or a rate column in the trials table"
)
_AGREEMENT = 0.03  # between a stated rate and the stamps; wireless clocks are this far off
_LEAST_DRIFT = 0.005  # s over a whole recording, from which a nominal rate is corrected
_UNEVEN_SECONDS = 0.05
_UNIX_TIMES = (3e8, 1e10)  # s: 1979 to 2286
_DAY = 86_400.0


class NoRateError(MyoloopError):
    """Nothing in the file tells its rate."""


@dataclass
class Timing:
    """Where rows fall in time.

    Attributes:
        rate: Hz.
        start: s.
        positions: Each row's sample number.
        uneven: s, each row's time, if the rows fit no even grid.
        pace: s on the even grid for each s of the stamps.
    """

    rate: float
    start: float
    positions: Integers
    uneven: Array | None = None
    pace: float = 1.0


def resolve(source: str, clock: Clock, rows: Integers, given: float | None) -> Timing:
    """Time these rows. A rate from the caller beats the file's, which beats its stamps."""
    if clock.fault:
        raise MyoloopError(clock.fault)
    stated = given or clock.rate
    if stated and not RATES[0] <= stated <= RATES[1]:
        raise MyoloopError(f"{source}: {stated:g} Hz is not a possible sample rate")
    if given and clock.rate and abs(given / clock.rate - 1) > 0.01:
        warn(f"{source}: using the given rate of {given:g} Hz; the file states {clock.rate:g} Hz")
    if _is_long_and_unbroken(clock, rows):  # Then a few rows tell as much as all, and far sooner.
        some = rows[:: len(rows) // FIT_POINTS]
        timing = _time_rows(source, replace(clock, counts=rows), some, given)
        if timing.uneven is None and timing.positions[-1] == some[-1]:
            return replace(timing, positions=rows)
    return _time_rows(source, clock, rows, given)


def _is_long_and_unbroken(clock: Clock, rows: Integers) -> bool:
    count = len(rows)
    if clock.stamps is None or clock.counts is not None or count < 2 * FIT_POINTS:
        return False
    stamps = clock.stamps[:count]
    step = (stamps[-1] - stamps[0]) / (count - 1)
    pieces = (stamps[first : first + FIT_POINTS + 1] for first in range(0, count, FIT_POINTS))
    return rows[-1] == count - 1 and all(
        np.all(np.abs(np.diff(piece) - step) < 0.3 * step) for piece in pieces
    )


def _time_rows(source: str, clock: Clock, rows: Integers, given: float | None) -> Timing:
    stated = given or clock.rate
    numbers = np.arange(len(rows))
    if clock.counts is not None and np.all(np.diff(clock.counts[rows]) > 0):
        numbers = clock.counts[rows] - clock.counts[rows[0]]
    stamps = np.empty(0) if clock.stamps is None else clock.stamps[rows]
    finite = np.isfinite(stamps)
    known = slice(None) if finite.all() else np.flatnonzero(finite)
    stamps = stamps[known]
    if len(stamps) < 2 or stamps.max() == stamps.min():
        if not stated:
            cause = (
                "has no readable time column"
                if clock.stamps is None
                else "its time does not advance"
            )
            raise NoRateError(f"{source}: the file states no sample rate and {cause}; {_GIVE_RATE}")
        start = float(stamps[0]) * (clock.unit or 1) if len(stamps) else clock.start
        return Timing(stated, start, numbers)

    if np.abs(stamps).max() > 1e20:
        raise MyoloopError(f"{source}: the time column holds values too large to be times")
    if stamps[-1] < stamps[0] < _DAY and clock.unit == 1 and stamps[0] > _DAY - 7200:
        stamps = np.unwrap(stamps, period=_DAY)  # A time of day that passes midnight.
    try:
        return _from_stamps(source, clock, stamps, rows[known], numbers, known, given)
    except MyoloopError as error:
        if not (clock.arrival and stated):
            raise
        warn(f"{error}. The time stamps are left unused")
        return Timing(stated, float(stamps[0]) * (clock.unit or 0), numbers)


def _from_stamps(
    source: str,
    clock: Clock,
    stamps: Array,
    rows: Integers,
    numbers: Integers,
    known: Integers | slice,
    given: float | None,
) -> Timing:
    stated = given or clock.rate
    elapsed = stamps - stamps[0]
    fit = fit_stamps(source, elapsed, numbers[known], stated)
    back = np.diff(elapsed) < -max(1.5 * fit.period, 2 * fit.noise)
    if back.any() or not fit.period > 0:
        row = int(np.argmax(back) if back.any() else np.argmin(np.diff(elapsed))) + 1
        raise MyoloopError(
            f"{source}, {clock.place(rows[row])}: time goes back from {stamps[row - 1]:.13g} to "
            f"{stamps[row]:.13g}; keep one recording a file, in order of time"
        )
    unit = clock.unit or _time_unit(source, float(stamps[0]), fit.period, stated)
    if stated and _only_rounded(elapsed, numbers[known], 1 / (stated * unit)):
        fit = Fit(1 / (stated * unit), numbers[known], fit.noise)
    start = float(stamps[0] - numbers[known][0] * fit.period) * unit
    inferred = 1 / (fit.period * unit)
    positions = fit.positions
    if not isinstance(known, slice):
        lost = np.zeros_like(numbers)
        lost[known] = fit.positions - numbers[known]
        positions = numbers + np.maximum.accumulate(lost)

    if clock.nominal and stated and 0.5 < inferred / stated < 2:
        drift = abs(inferred / stated - 1) * elapsed[-1]
        if drift < max(_LEAST_DRIFT, 3 * fit.noise):
            return Timing(stated, start, positions)
        if abs(inferred / stated - 1) > RATE_TOLERANCE:
            outcome = (
                f"at the given {given:g} Hz it drifts {drift:.3g} s against other streams"
                if given
                else f"that is used, not the nominal {stated:g} Hz. For a model that will run on "
                "the live stream, give the nominal rate"
            )
            warn(f"{source}: the time column advances at {inferred:.6g} Hz; {outcome}")
        rate = given or float(f"{inferred:.9g}")
        return Timing(rate, start, positions, pace=inferred / rate)
    if stated:
        if abs(inferred / stated - 1) > _AGREEMENT + 2 * fit.noise / max(elapsed[-1], fit.period):
            conflict = f"{source}: the time column advances at {inferred:.6g} Hz"
            if not given:
                advice = "" if clock.arrival else f"; choose, and {_GIVE_RATE}"
                raise MyoloopError(f"{conflict}, but the file states {stated:g} Hz{advice}")
            warn(f"{conflict}; using the given rate of {given:g} Hz")
        return Timing(stated, start, positions)

    if not RATES[0] <= inferred <= RATES[1]:
        raise MyoloopError(f"{source}: the time column gives an impossible {inferred:g} Hz")
    stride = max(1, len(elapsed) // FIT_POINTS)
    error = (elapsed[::stride] - fit.positions[::stride] * fit.period) * unit
    span = float(fit.positions[-1]) / inferred
    rate = _simplest_rate(inferred, span, float(error.std()) * max(1, 14 / len(error) ** 0.5))
    low, high = np.percentile(error, [5, 95])
    allowed = max(_UNEVEN_SECONDS, 1.5 / rate, 3 * fit.noise * unit)
    if high - low > allowed and isinstance(known, slice) and np.all(np.diff(elapsed) >= 0):
        return Timing(rate, start, positions, stamps * unit)
    return Timing(rate, start, positions)


def _only_rounded(elapsed: Array, numbers: Integers, period: float) -> bool:
    """Whether the stamps are those of an unbroken recording, rounded to their smallest step."""
    steps = np.diff(elapsed[:FIT_POINTS])
    resolution = steps[steps > 0].min(initial=np.inf)
    error = np.ptp(elapsed - (numbers - numbers[0]) * period)
    shows_rounding = abs(resolution / period - 1) > 1e-3 and resolution < elapsed[-1]
    return bool(shows_rounding and error < 0.999 * resolution)


def _time_unit(source: str, first: float, period: float, stated: float | None) -> float:
    """s in one unit of a time column that names none."""
    if stated:
        best = min(TIME_UNITS, key=lambda unit: abs(np.log(period * unit * stated)))
        return best if 0.5 < period * best * stated < 2 or period >= 0.2 else 1.0
    for unit in TIME_UNITS:
        if _UNIX_TIMES[0] < first * unit < _UNIX_TIMES[1] and period * unit < 10:
            return unit
    if period < 0.2:
        return 1.0
    advice = "Name the column 'time (s)', 'time (ms)' or 'time (us)', or give the rate"
    if period > 50:
        raise MyoloopError(f"{source}: the time column steps by {period:g} of what unit? {advice}")
    warn(
        f"{source}: the time column has no unit and steps by {period:.6g}, so it is read as ms "
        f"({1000 / period:.6g} Hz). {advice}"
    )
    return 1e-3


def _simplest_rate(rate: float, span: float, tolerance: float) -> float:
    """The rate of fewest digits that drifts by no more than `tolerance` s over `span` s."""
    for digits in range(1, 13):
        simple = float(f"{rate:.{digits}g}")
        if abs(simple / rate - 1) <= min(0.005, max(tolerance / span, 1e-11)):
            return simple
    return rate
