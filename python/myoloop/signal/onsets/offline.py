"""When movements begin."""

import math
from dataclasses import dataclass, replace
from typing import Literal, overload

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._checks import real_number
from ..errors import MyoloopError, unknown_name, warn
from ..recording import Array, Recording
from .envelope import LARGEST_SAMPLE, EnvelopePlan
from .mains import whole_periods
from .mending import mended, plan_for
from .offline import compute_ticks
from .preprocessing import LOWEST_RAW_RATE, Preprocessing, as_preprocessing

METHODS = ("moving-window", "double-threshold")
_SETTLING_CYCLES = 0.3  # Of the smoothing's cut-off, per order of its filter.
_LEAST_SETTLING = 0.15  # s; the band-pass and notch start up too.
_OPENING, _OPENINGS = (0.08, 0.1), 5  # s of the start, and how often they are played ahead of it.
_DROPOUT = 0.05  # s of identical samples on every channel.
_MOST_DROPOUT_SHARE = 0.25  # Beyond it, silence is the recording's rest.
# Multiples of the rest level: the least, the most, and the log of it per unit of spread.
_THRESHOLD = (1.3, 2.0, 4.0)
_CONFIRMATION = (1.5, 2.5, 8.0)
_LEAD_UP = 1.0  # s from rest to the low threshold, and from there to the high one.
_SPREAD_LAG = 0.2  # s; levels this far apart vary independently.
_LEAST_RISE = 0.01  # Of the highest level.


@dataclass(frozen=True)
class OnsetSettings:
    """Those of the C++ detector, and a model file's "onset" section. Times are in s."""

    double_threshold: bool = False
    gain: float = 2.0
    window: float = 0.15
    ratio: float = 2.0
    rise: float = 0.0
    duration: float = 0.03
    gap: float = 0.2
    settling: float = _LEAST_SETTLING
    rest: float = 0.0  # The level to expect; 0 to learn it first.

    def movements(self, levels: Array, rate: float) -> tuple[list[int], list[int]]:
        """The ticks of the onsets and of the releases. NaN marks a level not to be trusted."""
        return _core.intent.find_movements(levels, rate, **vars(self))


def settling_time(settings: Preprocessing) -> float:
    """s until an envelope that starts from zero has reached its level."""
    if settings.lowpass is None:
        return _LEAST_SETTLING
    cycles = _SETTLING_CYCLES * max(settings.lowpass_order, 2)
    return min(max(cycles / settings.lowpass, _LEAST_SETTLING), 60.0)


@overload
def detect_onsets(
    recording: Recording,
    *,
    per_channel: Literal[False] = ...,
    method: str = ...,
    teager_kaiser: bool = ...,
    ratio: float | None = ...,
    min_duration: float = ...,
    min_gap: float = ...,
    preprocessing: Preprocessing | str | None = ...,
) -> Array: ...
@overload
def detect_onsets(
    recording: Recording,
    *,
    per_channel: Literal[True],
    method: str = ...,
    teager_kaiser: bool = ...,
    ratio: float | None = ...,
    min_duration: float = ...,
    min_gap: float = ...,
    preprocessing: Preprocessing | str | None = ...,
) -> dict[str, Array]: ...
def detect_onsets(
    recording: Recording,
    *,
    per_channel: bool = False,
    method: str = "moving-window",
    teager_kaiser: bool = False,
    ratio: float | None = None,
    min_duration: float = 0.1,
    min_gap: float = 0.15,
    preprocessing: Preprocessing | str | None = None,
) -> Array | dict[str, Array]:
    """When each movement in raw EMG begins, in s from the first sample.

    Activity that is under way at the start, or that begins in a gap, has no onset.

    Args:
        per_channel: Judge each channel alone, and return the times by channel name.
        method: "moving-window" (Penna et al. 2024) or "double-threshold".
        teager_kaiser: Take the envelope of the Teager-Kaiser energy.
        ratio: The threshold, as a multiple of the amplitude at rest. By default it is from 1.3 to
            2, by how much the envelope fluctuates, and a movement must go on to 1.5 to 2.5.
        min_duration: s above the threshold that make a movement. With "double-threshold" they may
            be spread over half as long again.
        min_gap: s of quiet that end a movement.
        preprocessing: Its filters are used; baseline and scale are not.
    """
    if not isinstance(recording, Recording):
        raise MyoloopError(f"expected a Recording(data, rate), not {type(recording).__name__}")
    if method not in METHODS:
        raise unknown_name("onset method", method, METHODS)
    if recording.rate < LOWEST_RAW_RATE:
        raise MyoloopError(f"{recording.source}: {recording.rate:g} Hz is too slow for raw EMG")
    filters = as_preprocessing(preprocessing)
    if filters.zero_phase:
        raise MyoloopError("zero-phase filters smear activity backwards: onsets need causal ones")
    settings = OnsetSettings(
        duration=real_number("min_duration", min_duration, 0, 5),
        gap=real_number("min_gap", min_gap, 0, 60),
        settling=settling_time(filters),
    )
    if method == "double-threshold":
        window = max(settings.window, 1.5 * settings.duration)
        settings = replace(settings, double_threshold=True, window=window)
    if ratio is not None:
        ratio = real_number("ratio", ratio, 1, 1000)

    def onsets_in(columns: slice) -> Array:
        samples, live = _live_channels(recording.data[:, columns], recording.rate)
        if not samples.size:
            return np.empty(0)
        found, plan = plan_for([samples], filters, recording.rate)
        # The notch takes longer to cancel hum than the detector to learn rest, so it starts early.
        opening = samples[: whole_periods(recording.rate, found.notch, *_OPENING)]
        lead = [opening] * _OPENINGS
        time, envelopes = _envelopes(
            np.vstack([*lead, samples]), plan, recording.rate, teager_kaiser
        )
        time = (np.rint(time * recording.rate) - _OPENINGS * len(opening)) / recording.rate
        time, envelopes = time[time >= 0], envelopes[time >= 0]
        envelopes[: round(settings.settling * plan["output_rate"])] = np.nan
        if np.isnan(envelopes).all():
            return np.empty(0)
        levels = _summed(envelopes, np.array(recording.units[columns])[live])
        return time[_onset_ticks(levels, plan["output_rate"], settings, ratio)]

    if not (np.abs(recording.data) <= LARGEST_SAMPLE).all():
        warn(f"{recording.source}: it has gaps; no onset is found in or just after one")
    if per_channel:
        return {
            name: onsets_in(slice(column, column + 1))
            for column, name in enumerate(recording.channels)
        }
    return onsets_in(slice(None))


def _live_channels(samples: Array, rate: float) -> tuple[Array, NDArray[np.bool_]]:
    """The channels that vary, with NaN for bad samples and padded dropouts; and which they are."""
    samples = np.where(np.abs(samples) <= LARGEST_SAMPLE, samples, np.nan)
    varies = np.fmax.reduce(samples, initial=-np.inf) > np.fmin.reduce(samples, initial=np.inf)
    samples = samples if varies.all() else samples[:, varies]
    changes = np.flatnonzero((samples[1:] != samples[:-1]).any(axis=1)) + 1
    runs = np.diff(changes, prepend=0, append=len(samples))
    dropped = np.repeat(runs > _DROPOUT * rate, runs)
    if dropped.sum() < _MOST_DROPOUT_SHARE * len(samples):
        samples[dropped] = np.nan
    return samples, varies


def _envelopes(
    samples: Array, plan: EnvelopePlan, rate: float, teager_kaiser: bool
) -> tuple[Array, Array]:
    """The ticks' times, and their amplitudes: NaN in and just after a gap."""
    if teager_kaiser:
        samples, gaps = mended(plan, samples, rate), np.isnan(samples)
        if plan["conditioning"]:
            samples = _core.signal.Filter(plan["conditioning"], gaps.shape[1]).process(samples)[0]
        # The root keeps `ratio` a ratio of amplitudes.
        samples = np.sqrt(np.abs(_core.intent.teager_kaiser(samples)))
        samples[gaps] = np.nan
        plan = {**plan, "conditioning": [], "heartbeats": None}
    ticks = compute_ticks(plan, samples, rate, zero_phase=False)
    return ticks.time, np.where(ticks.valid[:, None], ticks.values, np.nan)


def _summed(envelopes: Array, units: NDArray[np.str_]) -> Array:
    """Each channel counts by its own rest, so that gains and units do not matter, but none more
    than a typical one of its unit, so that a channel that is all but silent cannot rule."""
    rests = np.maximum(np.nanpercentile(envelopes, 10, axis=0), 1e-3 * np.nanmax(envelopes, axis=0))
    typical = np.array([np.median(rests[units == unit]) for unit in units])
    return envelopes @ (1 / np.maximum(np.maximum(rests, typical), 1e-300))


def _onset_ticks(
    levels: Array, rate: float, settings: OnsetSettings, ratio: float | None
) -> list[int]:
    """Without a ratio, a low threshold times each onset and a higher one confirms it."""
    # It fires at the end of the minimum duration; the movement began at the start.
    waited = max(math.floor(settings.duration * rate + 0.5), 1) - 1
    # The detector skips the settling time itself, and would restart it after a NaN.
    started = np.where(np.arange(len(levels)) < round(settings.settling * rate), 0, levels)
    if ratio is not None:
        return [
            tick - waited for tick in replace(settings, ratio=ratio).movements(started, rate)[0]
        ]
    trusted = levels[~np.isnan(levels)]
    spread, rise = _spread(trusted, rate), max(_LEAST_RISE * np.percentile(trusted, 99.5), 0.0)
    low, high = (
        replace(settings, ratio=min(max(math.exp(factor * spread), least), most), rise=rise)
        for least, most, factor in (_THRESHOLD, _CONFIRMATION)
    )
    sure, span = np.array(high.movements(started, rate)[0], dtype=int), round(_LEAD_UP * rate)
    found = set(sure.tolist())
    onsets, releases = low.movements(started, rate)
    for onset, release in zip(onsets, [*releases, len(levels)], strict=False):
        inside = sure[np.searchsorted(sure, onset) : np.searchsorted(sure, release)]
        if len(inside) and inside[0] - onset <= span:
            found.remove(inside[0])
            found.add(onset)
        elif not len(inside):
            # A slow rise draws the rest level up with it, and may never pass the high threshold.
            rest = np.nanpercentile(levels[max(onset - waited - span, 0) : onset], 25)
            if np.nanmax(levels[onset : min(release, onset + 3 * span)]) >= high.ratio * rest:
                found.add(onset)
    return [tick - waited for tick in sorted(found)]


def _spread(levels: Array, rate: float) -> float:
    """The standard deviation of the level's logarithm while it is steady, at most 1."""
    lag = max(round(_SPREAD_LAG * rate), 1)
    logarithms = np.log(levels[levels > 0])
    if len(logarithms) <= lag:
        return 1.0
    # The lower quartile overlooks the movements; for normal noise it is 0.45 of the spread.
    return min(float(np.percentile(np.abs(logarithms[lag:] - logarithms[:-lag]), 25)) / 0.45, 1.0)
