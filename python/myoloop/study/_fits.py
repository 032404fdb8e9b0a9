"""One batch of a study's fits, as a worker runs it."""

import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from threadpoolctl import threadpool_limits

from ..errors import MyoloopError, MyoloopWarning
from .measures import Measured, measure_force, measure_intent
from .methods import Method, Training
from .splits import Split, Trials

Fit = tuple[Split, Method]

# Warning filters and thread limits belong to the process, and a Dask worker may have threads.
_ONE_BATCH_AT_A_TIME = threading.Lock()


@dataclass
class Outcome:
    """Attributes:
    tests: By name of the test set: what was measured, or why nothing was.
    pulling_vectors: (channel, component, value), if the split asks for them.
    fitted_with: The model's own record of its settings and preprocessing.
    error: Why the fit itself failed; empty if it did not.
    """

    tests: dict[str, Measured | str] = field(default_factory=dict)
    pulling_vectors: list[tuple[str, str, float]] = field(default_factory=list)
    fit_time: float = float("nan")  # s of CPU, which other work on the machine disturbs least
    fitted_with: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    error: str = ""


def cause_of(error: Exception) -> str:
    text = " ".join(str(error).split())
    return text if isinstance(error, MyoloopError) else f"{type(error).__name__}: {text}"


def run_fits(fits: Sequence[Fit], trials: Trials) -> list[Outcome]:
    """On one thread, so that results and times do not depend on where they are computed."""
    outcomes = []
    with _ONE_BATCH_AT_A_TIME, threadpool_limits(1):
        for split, its_fits in groupby(fits, key=lambda fit: fit[0]):
            training = Training([trials[place] for place in split.train])
            for _, method in its_fits:
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always", MyoloopWarning)
                    outcome = _run_fit(split, method, training, trials)
                outcome.warnings = list(dict.fromkeys(str(each.message) for each in caught))
                outcomes.append(outcome)
    return outcomes


def _run_fit(split: Split, method: Method, training: Training, trials: Trials) -> Outcome:
    try:
        controller, fit_time = method.fit(training)
    except Exception as error:
        return Outcome(error=cause_of(error))
    outcome = Outcome(fit_time=fit_time)
    info = controller.info
    info["settings"].pop("prior", None)
    outcome.fitted_with = {key: info[key] for key in ("settings", "preprocessing")}
    measure = measure_force if method.task == "force" else measure_intent
    for name, places in split.tests.items():
        try:
            held_out = [trials[place] for place in places]
            outcome.tests[name] = measure(controller, training.trials, held_out)
        except Exception as error:
            outcome.tests[name] = cause_of(error)
    if split.part and (vectors := controller.pulling_vectors) is not None:
        outcome.pulling_vectors = [
            (channel, component, value)
            for component, row in zip(controller.force_channels, vectors.tolist(), strict=True)
            for channel, value in zip(controller.channels, row, strict=True)
        ]
    return outcome
