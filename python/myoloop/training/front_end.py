"""What every fit learns first: the channels, and the envelope with its baseline and scale."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ..controller import Controller
from ..errors import is_muted, unknown_name
from ..recording import TRIAL_KINDS, Array, Recording, Trial
from ..signal.envelope import LARGEST_SAMPLE, EnvelopePlan
from ..signal.matching import Signals
from ..signal.mending import bridge_section, mended, plan_for
from ..signal.offline import Ticks, compute_ticks, learn_levels, with_levels
from ..signal.preprocessing import Preprocessing, as_preprocessing
from .input_checks import check_input_kind, warn_of_bad_channels
from .threads import stop_if_abandoned
from .trials import as_trials

INPUT_KINDS = ("raw", "envelope")
# A sample this many times the largest in training is corrupt data, whatever the electrode offset.
_SAMPLE_LIMIT_FACTOR = 1e6


@dataclass(frozen=True, eq=False)
class FrontEnd:
    signals: Signals
    rate: float
    input: str
    preprocessing: Preprocessing
    plan: EnvelopePlan
    normalised_to: str
    _ticks: dict[Recording, Ticks] = field(default_factory=dict, init=False, repr=False)

    @staticmethod
    def of(controller: Controller) -> "FrontEnd":
        model = controller.model
        return FrontEnd(
            controller._signals,
            controller.rate,
            model["input"]["kind"],
            Preprocessing(**model["info"]["preprocessing"]),
            model["envelope"],
            model["info"]["normalised_to"],
        )

    @property
    def channels(self) -> list[str]:
        return list(self.signals.channels)

    @property
    def units(self) -> list[str]:
        return list(self.signals.units)

    @property
    def output_rate(self) -> float:
        return self.plan["output_rate"]

    def conform(self, recording: Recording) -> Array:
        stop_if_abandoned()  # Every pass over the trials' samples comes by here.
        return self.signals.conform(recording)

    def mended(self, recording: Recording) -> Array:
        """The samples as the Controller's stages will see them."""
        return mended(self.plan, self.conform(recording), self.rate)

    def ticks(self, recording: Recording) -> Ticks:
        """The envelopes that the Controller will compute for this recording."""
        if recording not in self._ticks:
            samples, zero_phase = self.conform(recording), self.preprocessing.zero_phase
            ticks = compute_ticks(self.plan, samples, self.rate, zero_phase=zero_phase)
            self._keep(recording, ticks)
        return self._ticks[recording]

    def _keep(self, recording: Recording, ticks: Ticks) -> None:
        self._ticks[recording] = replace(ticks, time=ticks.time * (self.rate / recording.rate))


def check_front_end(input: str, preprocessing: Preprocessing | str | None) -> Preprocessing:
    """Refuse a misspelt choice, before any data is looked at."""
    if input not in INPUT_KINDS:
        raise unknown_name("input", input, INPUT_KINDS)
    return as_preprocessing(preprocessing)


def fit_front_end(
    trials: Iterable[Trial],
    *,
    input: str = "raw",
    preprocessing: Preprocessing | str | None = None,
    check_channels: bool = True,
) -> FrontEnd:
    """Learn from training trials of every kind. The first task trial sets channels and units."""
    settings, trials = check_front_end(input, preprocessing), as_trials(trials)
    first = next(trial.emg for trial in trials if trial.kind == "task")
    signals = Signals(first.channels, first.units, first.named, first.rate, "the first trial")
    by_kind = {kind: [t.emg for t in trials if t.kind == kind] for kind in TRIAL_KINDS}
    samples = {emg: signals.conform(emg) for own in by_kind.values() for emg in own}
    check_input_kind(input, first)
    if check_channels and not is_muted():
        warn_of_bad_channels(first, [samples[emg] for emg in by_kind["task"]])

    settings, plan = plan_for(list(samples.values()), settings, first.rate, raw=input == "raw")
    plan["bridge"] = bridge_section(settings, first.rate, raw=input == "raw")
    plan["sample_limit"] = _sample_limit([samples[emg] for emg in by_kind["task"] + by_kind["mvc"]])
    unscaled = {}
    for emg, values in samples.items():
        stop_if_abandoned()
        unscaled[emg] = compute_ticks(plan, values, first.rate, zero_phase=settings.zero_phase)
    kinds = {kind: [unscaled[emg] for emg in own] for kind, own in by_kind.items()}
    plan, method = learn_levels(plan, settings, **kinds)
    front = FrontEnd(replace(signals, owner="the model"), first.rate, input, settings, plan, method)
    for emg, ticks in unscaled.items():
        front._keep(emg, with_levels(ticks, plan))
    return front


def _sample_limit(recordings: list[Array]) -> float:
    largest = 0.0
    for samples in recordings:
        sizes = np.abs(samples[::8])
        largest = max(largest, sizes.max(where=sizes <= LARGEST_SAMPLE, initial=0.0))
    return float(min(_SAMPLE_LIMIT_FACTOR * largest, LARGEST_SAMPLE)) or LARGEST_SAMPLE
