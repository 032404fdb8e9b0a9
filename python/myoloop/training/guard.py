"""The guard's calibration on training trials, and warnings of the artefacts in those."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import is_muted, warn
from ..recording import Array, Trial
from ..signal.guard import NEVER, Bounds, ChannelFault, GuardSection, Judge, Stream
from .front_end import FrontEnd

_LEAST_SHARE = 0.0025  # Of a channel's ticks, for a warning; one knock in a session is usual.
_LOWEST = (5.0, 20.0)  # Hz; within these the guard hears as low as the envelope does.
_GAINS = (0.1, 10.0)
_SHOWN_CHANNELS = 8
_HABITUAL_SHARE = 0.5  # Of the bad ticks that the guard will let pass, for the warning to say so.


def guard_section(front: FrontEnd, trials: Sequence[Trial]) -> GuardSection | None:
    if front.input != "raw":
        return None
    band = front.preprocessing.band or (None, None)
    lowest = _LOWEST[1] if band == "auto" else float(np.clip(band[0] or 0, *_LOWEST))
    judge = Judge(front.plan, front.rate, front.preprocessing.notch, lowest)
    streams = [Stream(front.conform(trial.emg), front.mended(trial.emg)) for trial in trials]
    if (bounds := judge.calibrate(streams, front.units)) is None:
        warn("the trials are too short, or have too many gaps, to calibrate the guard on")
        return None
    if not is_muted():
        _warn_of_artefacts(front, trials, judge, bounds, streams)
    return bounds.tolerant


def _warn_of_artefacts(
    front: FrontEnd, trials: Sequence[Trial], judge: Judge, bounds: Bounds, streams: list[Stream]
) -> None:
    found = [_counts(judge, bounds.critical, stream) for stream in streams]
    totals = np.sum(found, axis=0)
    bad = totals[:, ChannelFault.FLAT :].sum(axis=1)
    spoilt = np.flatnonzero(bad > _LEAST_SHARE * totals.sum(axis=1))
    if len(spoilt):
        kept = np.sum([_counts(judge, bounds.tolerant, stream) for stream in streams], axis=0)
    for channel in spoilt[:_SHOWN_CHANNELS]:
        fault = ChannelFault(ChannelFault.FLAT + totals[channel, ChannelFault.FLAT :].argmax())
        worst = int(np.argmax([counts[channel, fault] for counts in found]))
        habitual = kept[channel, ChannelFault.FLAT :].sum() < _HABITUAL_SHARE * bad[channel]
        warn(
            f"channel {front.channels[channel]} has {fault.text}, in "
            f"{bad[channel] / totals[channel].sum():.1%} of the training data and most of all in "
            f"trial {worst + 1} ({trials[worst].emg.source}). The fit takes that for muscle"
            + (", and the guard will let it pass" if habitual else "")
        )
    if len(spoilt) > _SHOWN_CHANNELS:
        warn(f"{len(spoilt) - _SHOWN_CHANNELS} more channels have artefacts in the training data")


def guard_for_new_day(
    old: GuardSection, front: FrontEnd, trials: Sequence[Trial], gains: Array
) -> GuardSection:
    """For channels that are `gains` times as strong, and with whatever is now there all along.
    The new trials need not hold every kind of effort, so they can only raise a size."""
    new, signs = guard_section(front, trials), {}
    for name, bounds in old["signs"].items():
        size = bounds["size"] * np.clip(gains, *_GAINS) ** (-2 if name == "silence" else 2)
        size = np.maximum(size, new["signs"][name]["size"]) if new else size
        signs[name] = bounds | {"size": np.minimum(size, NEVER).tolist()}
    return old | {"signs": signs}


def _counts(judge: Judge, section: GuardSection, stream: Stream) -> NDArray[np.intp]:
    """(channels, faults): how many ticks have each."""
    faults = judge.faults(section, stream)
    return np.array([np.bincount(column, minlength=len(ChannelFault)) for column in faults.T])
