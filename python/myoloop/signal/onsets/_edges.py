"""Where in the raw signal a burst begins and ends, given about where its envelope does."""

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ...recording import Array
from ..envelope import EnvelopePlan
from ..filter import notch
from ..mains import whole_periods

_REST = 0.4  # s on the quiet side of the envelope's edge in which the true one is sought,
_INSIDE = 0.15, 0.45  # and s on the other side, of an onset and of an end, which lags more.
_BLOCK = 0.025  # s; the shortest stretch whose power is judged.
_LEAST_BLOCK = 8  # samples
_BESIDE = 0.06  # s of the burst that give its power.
_CONTRAST = 6.0  # Of power. No more is sought, so a ramp is found near its foot.
_NOTCH_QUALITY = 3.0  # The usual narrow notch would ring on into the next burst's rest.
_LEAST_REST = 1 / 400  # Of the burst's power: a tail under 5% of its amplitude is no part of it.
_LOUDEST = 4.0  # Times the power that is sought: a spike at rest counts for no more.
_PASSES = 3
_LEAD, _LEADS = (0.08, 0.1), 5  # s of the start, and how often they are played ahead of it.


def conditioned(samples: Array, plan: EnvelopePlan, rate: float, mains: float | None) -> Array:
    """Through the causal filters ahead of the rectifier, with the notch settled. Gaps stay."""
    if not plan["conditioning"] or not len(samples):
        return samples
    kernel = _core.signal.Filter(plan["conditioning"], samples.shape[1])
    kernel.process(np.tile(samples[: whole_periods(rate, mains, *_LEAD)], (_LEADS, 1)))
    return np.where(np.isfinite(samples), kernel.process(samples)[0], np.nan)


def refined(
    spans: NDArray[np.intp], samples: Array, plan: EnvelopePlan, rate: float, mains: float | None
) -> NDArray[np.intp]:
    """An end is found as the onset of the reversed signal, so the filters ring into the burst."""
    count, found = len(samples), spans.copy()
    if mains is not None:
        wide = notch(rate, mains, quality=_NOTCH_QUALITY).tolist()
        plan = {"conditioning": plan["conditioning"][:-1] + wide}
    rest, early, late = (round(seconds * rate) for seconds in (_REST, *_INSIDE))
    backwards = conditioned(samples[::-1], plan, rate, mains)
    for span, following in zip(found, [*spans[1:, 0], count], strict=True):
        if span[1] < count:
            first, last = max(span[1] - late, span[0]), min(span[1] + rest, following)
            edge = _rise(backwards[count - last : count - first], rate)
            span[1] = span[1] if edge is None else last - edge
    forwards = conditioned(samples, plan, rate, mains)
    for span, previous in zip(found, [0, *found[:-1, 1]], strict=True):
        first = min(max(span[0] - rest, previous), span[0])
        edge = _rise(forwards[first : min(span[0] + early, span[1])], rate)
        span[0] = span[0] if edge is None else first + edge
    return found


def _rise(samples: Array, rate: float) -> int | None:
    """The likeliest sample at which Gaussian noise steps up in power, over all channels."""
    block = max(round(_BLOCK * rate), _LEAST_BLOCK)
    known = np.isfinite(samples).all(axis=1)
    places, samples = np.flatnonzero(known), samples[known]
    if len(samples) < 2 * block or not samples.any():
        return None
    power = (samples / np.maximum(np.abs(samples).max(axis=0), 1e-300)) ** 2
    means = power[: len(power) // block * block].reshape(-1, block, power.shape[1]).mean(axis=1)
    rest, burst = np.quantile(means, [0.3, 0.9], axis=0)
    edge = None
    for _ in range(_PASSES):
        rest = np.maximum(rest, _LEAST_REST * burst + 1e-300)
        contrast = np.clip(burst / rest, 1, _CONTRAST)
        seen = np.minimum(power / rest, _LOUDEST * contrast)
        evidence = np.cumsum((seen * (1 - 1 / contrast) - np.log(contrast)).sum(axis=1))
        # The end of the most telling quiet, which the tail of a neighbouring burst may precede.
        fall = evidence - np.maximum.accumulate(np.maximum(evidence, 0))
        if not 1 < (lowest := int(fall.argmin()) + 1) < len(power) - 1 or lowest == edge:
            break
        edge = lowest
        if edge >= 4 * block:
            before = means[: edge // block]
            rest = np.minimum(before.mean(axis=0), 1.5 * np.median(before, axis=0))
        burst = np.maximum(power[edge : edge + round(_BESIDE * rate)].mean(axis=0), burst)
    return None if edge is None else int(places[edge])
