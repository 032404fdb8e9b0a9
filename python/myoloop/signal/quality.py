"""A verdict on each channel of a recording, before anything is fitted to it."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..recording import Array, Recording
from .artefacts import Stretch, find_artefacts, is_one_sided
from .mains import mains_share

__all__ = ["ChannelQuality", "assess"]

_FLAT_SHARE = 0.99  # of the samples equal to the one before
_CLIPPED_SHARE = 0.001  # of the samples on one rail
_CLIPPED_SAMPLES = 5
_RANGE_BANDS = 50
_PILE_SHARE = 0.01  # of the samples in the outermost band
_PILE_RATIO = 4  # over the next band; a pure tone reaches 2.4
_DUPLICATE_CORRELATION = 0.9999
_MAINS_SHARE = 0.5  # of the power in the band of muscle
_GLITCH_LEAP = 20  # From the largest sound value to the least glitch, both from the median.
_MOST_GLITCH_SHARE = 0.25
_FEWEST_FOR_GLITCHES = 100
_GLITCH_SAMPLES = 3  # The most in a row, on average.
_MOST_ROWS = 100_000


@dataclass(frozen=True)
class ChannelQuality:
    """What is wrong with a channel, if anything.

    Attributes:
        name: The channel.
        problems: Any of "gaps", "flat", "glitches", "clipped", "mains-dominated" and "duplicate";
            and in raw EMG, "heartbeats" and those of the stretches.
        verdict: "ok", or the problems with their extent, for people to read.
        stretches: Where it is not muscle, or has glitches.
    """

    name: str
    problems: tuple[str, ...]
    verdict: str
    stretches: tuple[Stretch, ...] = ()


def assess(recording: Recording, *, unbroken: bool = True) -> list[ChannelQuality]:
    """Check each channel for gaps, flatness, glitches, clipping, mains hum and copying an earlier
    one. Unless the recording is joined from pieces, also look for artefacts and heartbeats."""
    findings = [_check_channel(column, recording.rate) for column in recording.data.T]
    moving = [index for index, found in enumerate(findings) if "flat" not in found]
    for copy, original in _duplicates(recording.data, moving).items():
        findings[copy]["duplicate"] = f"duplicate of {recording.channels[original]}"
    stretches: list[list[Stretch]] = [[] for _ in findings]
    if unbroken:
        stretches, heartbeats = find_artefacts(recording)
        for index, found in enumerate(findings):
            if "glitches" in found:
                times = np.flatnonzero(glitches(recording.data[:, index])) / recording.rate
                stretches[index] = [Stretch("glitches", t, t + 1 / recording.rate) for t in times]
            elif "flat" in found:
                stretches[index] = []
            else:
                found |= {"heartbeats": "heartbeats"} if heartbeats[index] else {}
                found |= _extents(stretches[index])
    return [
        ChannelQuality(name, tuple(found), ", ".join(found.values()) or "ok", tuple(own))
        for name, found, own in zip(recording.channels, findings, stretches, strict=True)
    ]


def glitches(column: Array) -> NDArray[np.bool_]:
    """The lone samples that lie far beyond all the others, with nothing in between."""
    found, finite = np.zeros(len(column), dtype=bool), np.isfinite(column)
    if finite.sum() < _FEWEST_FOR_GLITCHES:
        return found
    sizes = np.where(finite, np.abs(column / 2 - np.median(column[finite] / 2)), 0)
    usual = np.quantile(sizes[finite], 1 - _MOST_GLITCH_SHARE)
    if not 0 < usual < sizes.max() / _GLITCH_LEAP:
        return found
    large = np.sort(sizes[sizes >= usual])
    if not len(leaps := np.flatnonzero(large[1:] / _GLITCH_LEAP > large[:-1])):
        return found
    beyond = sizes > large[leaps[0]]
    runs = np.count_nonzero(np.diff(beyond, prepend=False) & beyond)
    return beyond if beyond.sum() <= _GLITCH_SAMPLES * runs else found


def _extents(stretches: list[Stretch]) -> dict[str, str]:
    by_problem = defaultdict(list)
    for stretch in stretches:
        by_problem[stretch.problem].append(stretch)
    return {
        problem: f"{problem} ({sum(each.end - each.start for each in own):.2f} s"
        f"{f' in {len(own)} stretches' * (len(own) > 1)} from {own[0].start:.2f} s)"
        for problem, own in by_problem.items()
    }


def _check_channel(column: Array, rate: float) -> dict[str, str]:
    found = {}
    column = np.ascontiguousarray(column)
    finite = np.isfinite(column)
    values = column if finite.all() else column[finite]
    if missing := len(column) - len(values):
        found["gaps"] = f"gaps ({missing} of {len(column)} samples)"
    if np.count_nonzero(values[1:] == values[:-1]) >= _FLAT_SHARE * (len(values) - 1):
        return found | {"flat": "flat"}
    if (wild := glitches(column)).any():
        found["glitches"] = f"glitches ({wild.sum()} of {len(column)} samples are far out of range)"
        column, values = np.where(wild, np.nan, column), column[finite & ~wild]
    if clipped := _clipped_share(values):
        found["clipped"] = f"clipped ({clipped:.1%} of samples)"
    share, frequency = mains_share(column, rate)
    if share > _MAINS_SHARE:
        found["mains-dominated"] = f"mains-dominated ({share:.0%} of power at {frequency} Hz)"
    return found


def _clipped_share(values: Array) -> float:
    """The share of samples piled up on a rail, or 0.

    A signal thins out towards its extremes, so a rail holds more samples than the levels just
    inside it together. That tells clipping from the ties of a coarse converter.
    """
    values = values / np.abs(values).max()
    low, high = values.min(), values.max()
    margin = 0.02 * high - 0.02 * low
    clipped = 0
    for rail in (low, high):
        count = np.count_nonzero(values == rail)
        rests_at_zero = rail == 0 and low >= 0 and is_one_sided(values)
        if count < max(_CLIPPED_SAMPLES, _CLIPPED_SHARE * len(values)) or rests_at_zero:
            continue
        distance = np.abs(values[values != rail] - rail)
        if count > np.count_nonzero(distance <= max(margin, distance.min())):
            clipped += int(count)
    return max(
        clipped / len(values), _share_on_noisy_rails(values) if low < -0.5 < 0.5 < high else 0
    )


def _share_on_noisy_rails(values: Array) -> float:
    """An amplifier that saturates ahead of the converter leaves noise on both of its rails."""
    counts, _ = np.histogram(values, _RANGE_BANDS)
    rails, inside = counts[[0, -1]], counts[[1, -2]]
    piled = (inside > 0) & (rails >= _PILE_RATIO * inside) & (rails >= _PILE_SHARE * len(values))
    return float(rails.sum() / len(values)) if piled.all() else 0.0


def _duplicates(data: Array, columns: list[int]) -> dict[int, int]:
    """{column: the earlier column that it repeats, up to gain and offset}."""
    rows = data[:: max(1, math.ceil(len(data) / _MOST_ROWS)), columns]
    if len(rows) < 10:
        return {}
    finite = np.isfinite(rows)
    rows = np.where(finite, rows, 0.0)
    rows /= np.maximum(np.abs(rows).max(axis=0), np.finfo(float).tiny)
    rows = np.where(finite, rows - rows.sum(axis=0) / np.maximum(finite.sum(axis=0), 1), 0.0)
    rows /= np.maximum(np.linalg.norm(rows, axis=0), np.finfo(float).tiny)
    alike = np.tril(np.abs(rows.T @ rows) >= _DUPLICATE_CORRELATION, -1)
    return {columns[i]: columns[int(row.argmax())] for i, row in enumerate(alike) if row.any()}
