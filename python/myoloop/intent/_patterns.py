"""What each label looks like, so that the step can refuse a movement or see it change."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

from ..recording import Array
from ..training.folds import label_folds
from ..training.front_end import FrontEnd
from ._features import feature_sections, features_of
from ._movements import Movement

_MEMORY, _RECENT = 0.5, 0.08  # s over which the whole movement and its latest part fade.
_SETTLED, _LONGEST = 0.15, 3.0  # s from the onset: the part of a movement that is learnt.
_EVENNESS = 0.3  # Of the mean variance, which is added to each channel's.
_LEAST_SPREAD = 0.1  # Of a log amplitude: gains wander by this much, however steady training was.
# A few folds say little of the next session. So patterns are taken to differ by this much in each
# log amplitude, and held-out movements that differ more have only this share in the estimate.
_USUAL_SPREAD, _OWN_SHARE = 0.19, 0.3
_LEAST_LOG_SPREAD = 0.5  # Of a squared distance.
_KEEP = 1.6  # Times the distance that accepted a movement.
_USUAL_SHARE = 0.95  # Of trained movements, whose distance is the unit of the next three.
_MOVED, _OUTDONE, _STRAYED = 0.7, 0.4, 3.0
_PARTING = 0.15  # s


def patterns_section(
    front: FrontEnd, movements: Sequence[Movement], ticks: int, rejection: float, frozen: bool
) -> dict[str, Any] | None:
    """`rejection` is the share of trained movements to refuse, as judged on held-out ones."""
    if frozen and not rejection:
        return None
    rate = front.output_rate
    section = {
        "log_envelope": feature_sections(front, movements)["log_envelope"],
        "retention": math.exp(-1 / (_MEMORY * rate)),
    }
    courses = _Courses(front, movements, ticks, section)
    weights, centres = courses.learn()
    own, held_out = courses.distances(weights, centres)
    usual = np.sum(np.square(_USUAL_SPREAD * weights))
    median = usual ** (1 - _OWN_SHARE) * max(np.median(held_out), usual) ** _OWN_SHARE
    spread = max(_LEAST_LOG_SPREAD, math.sqrt(2 / len(weights)))

    def within(share: float) -> float:
        expected = median * math.exp(spread * NormalDist().inv_cdf(min(share, 1 - 1e-12)))
        return float(max(expected, np.quantile(own, share)))

    unit, accepted = within(_USUAL_SHARE), within(1 - rejection) if rejection else 0.0
    return section | {
        "weights": weights.tolist(),
        "centres": centres.tolist(),
        "recent_share": 1 - math.exp(-1 / (_RECENT * rate)),
        "accept_within": accepted,
        "keep_within": _KEEP * accepted,
        "moved_beyond": _MOVED * unit,
        "outdone_by": _OUTDONE * unit,
        "strayed_beyond": _STRAYED * unit,
        "parting_ticks": 0 if frozen else math.ceil(_PARTING * rate),
    }


def move_patterns(
    section: dict[str, Any],
    front: FrontEnd,
    movements: Sequence[Movement],
    ticks: int,
    shares: dict[int, float],
) -> None:
    """Move each label's centres by its share of the way to its new movements."""
    labels, centres = sorted(shares), np.array(section["centres"])
    new = _patterns(
        _Courses(front, movements, ticks, section).means(), np.array(section["weights"])
    )
    centres[:, labels] += np.array([[shares[k]] for k in labels]) * (new - centres[:, labels])
    section["centres"] = centres.tolist()


class _Courses:
    """Each movement's mean log envelope so far, at every tick."""

    def __init__(
        self, front: FrontEnd, movements: Sequence[Movement], ticks: int, section: dict[str, Any]
    ) -> None:
        self._movements, self._labels = movements, np.array([m.label for m in movements])
        count = max(round(_LONGEST * front.output_rate), 2 * ticks)
        first = min(round(_SETTLED * front.output_rate), ticks // 2)
        fading = [1], [1, -section["retention"]]
        self._phases = []
        for movement in movements:
            logs = features_of(front, movement, section, count)
            level = np.maximum(movement.level[:count, None], 1e-30)
            course = lfilter(*fading, logs * level, axis=0) / lfilter(*fading, level, axis=0)
            early, late = course[min(first, len(course) - 1) : ticks], course[ticks:]
            self._phases.append((early, late if len(late) else early[-1:]))
        self._means = np.array([[rows.mean(axis=0) for rows in phases] for phases in self._phases])

    def means(self, chosen: NDArray[np.bool_] | None = None) -> Array:
        """(phases, labels, channels): while evidence is gathered, and after."""
        chosen = np.ones(len(self._labels), dtype=bool) if chosen is None else chosen
        labels = np.unique(self._labels[chosen])
        means = [self._means[chosen & (self._labels == k)].mean(axis=0) for k in labels]
        return np.stack(means, axis=1)

    def learn(self) -> tuple[Array, Array]:
        """The channels' weights, and the centres."""
        means, variances = self.means(), []
        for phases, label in zip(self._phases, self._labels, strict=True):
            for rows, mean in zip(phases, means[:, label], strict=True):
                offsets = rows - mean
                variances.append(np.mean(np.square(offsets.T - offsets.mean(axis=1)), axis=1))
        variance = np.mean(variances, axis=0)
        weights = 1 / np.sqrt(variance + _EVENNESS * variance.mean() + _LEAST_SPREAD**2)
        return weights, _patterns(means, weights)

    def distances(self, weights: Array, centres: Array) -> tuple[Array, Array]:
        """Squared, from the nearest label as each decision is settled: of the movements among
        these centres, and of held-out ones. With one movement a label they are the same."""
        decided = _patterns(np.array([early[-1] for early, _ in self._phases]), weights)

        def nearest(patterns: Array, among: Array) -> Array:
            return cdist(patterns, among.reshape(-1, len(weights)), "sqeuclidean").min(axis=1)

        own = nearest(decided, centres)
        if (folds := label_folds([movement.trial for movement in self._movements])) is None:
            return own, own
        held_out = [
            nearest(decided[inside & folds.testable], _patterns(self.means(~inside), weights))
            for inside in (folds.numbers == fold for fold in folds.tested)
        ]
        return own, np.concatenate(held_out)


def _patterns(logs: Array, weights: Array) -> Array:
    return weights * (logs - np.average(logs, axis=-1, weights=weights**2, keepdims=True))
