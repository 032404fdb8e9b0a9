"""The onset detector's thresholds, from training trials."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from ..recording import Array
from ..signal.onsets import OnsetSettings

_RATIOS = (1.1, 1.15, 1.22, 1.33, 1.5, 1.75, 2.1, 2.6, 3.3)
_RISES = (0.06, 0.12, 0.2, 0.3, 0.4, 0.55, 0.7)  # Of a weak effort.
_GAINS = (1.0, 1.5, 2.0, 3.0)
# Training holds little rest and few weak efforts, so the settings leave these only for a reason.
_USUAL_RATIO, _USUAL_RISE, _USUAL_GAIN = 1.5, 0.2, 2.0
_ADJUSTMENTS = (0.5, 0.7, 1.0, 1.4, 2.0)  # Of the threshold's height above rest.
_STEP_COST = 0.5  # Times the square of the steps from a usual setting; a missed effort costs 1.
_WEAK_PERCENTILE = 10
_EFFORT_TIME = 0.2  # s over which an effort's peak is averaged.
_EARLIEST, _PROMPT, _TIMELY, _LATEST = -0.3, 0.05, 0.2, 0.4  # s from the start of an effort.
_FALSE_COST = 0.25  # Before an effort, where it may be a real twitch.
_REST_COST = 0.75  # Of an onset in a rest trial.
_LEAST_CONTRAST = 1.15  # A trial whose peak is no further above its rest holds no effort.


class Effort:
    """The strongest rise in one trial's level, found with hindsight.

    Attributes:
        level: The summed envelope at each tick; NaN where it cannot be trusted.
        start: The tick at which it passes a quarter of its height for good, or None.
        height: Of its peak above the rest before it.
    """

    def __init__(self, level: Array, rate: float, settling: float) -> None:
        self.level, self.rate = level, rate
        self.start: int | None = None
        self.height = 0.0
        ticks = np.flatnonzero(np.isfinite(level) & (np.arange(len(level)) >= settling * rate))
        span = max(round(_EFFORT_TIME * rate), 1)
        if len(ticks) < 2 * span:
            return
        trusted = level[ticks]
        smooth = np.convolve(trusted, np.full(span, 1 / span), "valid")
        lowest = np.minimum.accumulate(smooth)
        top = int(np.argmax(smooth - lowest))
        rest, height = lowest[top], smooth[top] - lowest[top]
        if not (height > 0 and smooth[top] > _LEAST_CONTRAST * rest):
            return
        first = int(np.argmin(smooth[: top + 1]))
        high = first + int(np.argmax(trusted[first:] > rest + 0.6 * height))
        low = np.flatnonzero(trusted[: high + 1] <= rest + 0.25 * height)
        if len(low):
            self.start, self.height = int(ticks[low[-1]]) + 1, float(height)

    def movement(self, settings: OnsetSettings) -> tuple[int, int] | None:
        """The ticks from the onset to the release of the detection that covers this effort."""
        if self.start is None:
            return None
        onsets, releases = settings.movements(self.level, self.rate)
        for onset, release in zip(onsets, [*releases, len(self.level)], strict=False):
            if release > self.start + _TIMELY * self.rate or release == len(self.level):
                # A slow effort may pass the threshold long after its start, and is still one.
                return onset, release
        return None

    def cost(self, settings: OnsetSettings) -> float:
        """Of missing this effort or finding it late, and of onsets ahead of it."""
        if self.start is None:
            return 0.0
        end = self.start + round(_LATEST * self.rate) + 1
        onsets, _ = settings.movements(self.level[:end], self.rate)
        delays = [(onset - self.start) / self.rate for onset in onsets]
        found = [delay for delay in delays if delay >= _EARLIEST]
        lateness = max(found[0] - _PROMPT, 0) / (_LATEST - _PROMPT) if found else 1.0
        return lateness + _FALSE_COST * (len(delays) - bool(found))


def calibrate(
    efforts: Sequence[Effort],
    rests: Sequence[Array],
    start: OnsetSettings,
    *,
    gain: float | None = None,
    ratio: float | None = None,
) -> OnsetSettings:
    """The settings that find the efforts in time and stay quiet before them and in `rests`.

    A `gain` or `ratio` that is given is kept. There must be an effort with a start.
    """
    efforts = [effort for effort in efforts if effort.start is not None]
    height = float(np.percentile([effort.height for effort in efforts], _WEAK_PERCENTILE))

    cost = partial(_cost, efforts, rests, efforts[0].rate)
    chosen = replace(start, gain=_USUAL_GAIN if gain is None else gain)
    if ratio is None:
        grid = [replace(chosen, ratio=r, rise=s * height) for r, s in product(_RATIOS, _RISES)]
        departures = _departure(_RATIOS, _USUAL_RATIO)[:, None] + _departure(_RISES, _USUAL_RISE)
        chosen = _cheapest(grid, departures.ravel(), cost)
    else:
        chosen = replace(chosen, ratio=ratio, rise=0.0)
    if gain is None:
        grid = [replace(chosen, gain=candidate) for candidate in _GAINS]
        chosen = _cheapest(grid, _departure(_GAINS, _USUAL_GAIN), cost)
    return chosen


def adjust(
    settings: OnsetSettings, efforts: Sequence[Effort], rests: Sequence[Array], rate: float
) -> OnsetSettings:
    """The same settings, with the threshold moved if a few new trials call for that."""
    grid = [
        replace(settings, ratio=1 + factor * (settings.ratio - 1), rise=factor * settings.rise)
        for factor in _ADJUSTMENTS
    ]
    return _cheapest(grid, _departure(_ADJUSTMENTS, 1.0), partial(_cost, efforts, rests, rate))


def _cheapest(
    grid: Sequence[OnsetSettings], departures: Array, cost: Callable[[OnsetSettings], float]
) -> OnsetSettings:
    """By departure plus cost. Costs are not negative, so the search can stop early."""
    least, best = np.inf, grid[0]
    for index in np.argsort(departures, kind="stable").tolist():
        if departures[index] >= least:
            break
        if (total := departures[index] + cost(grid[index])) < least:
            least, best = total, grid[index]
    return best


def _cost(
    efforts: Sequence[Effort], rests: Sequence[Array], rate: float, settings: OnsetSettings
) -> float:
    false = sum(len(settings.movements(level, rate)[0]) for level in rests)
    return sum(effort.cost(settings) for effort in efforts) + _REST_COST * false


def _departure(values: tuple[float, ...], usual: float) -> Array:
    return _STEP_COST * np.square(np.arange(len(values), dtype=np.float64) - values.index(usual))
