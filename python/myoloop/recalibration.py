"""Updating a saved decoder after the electrodes have moved."""

from collections.abc import Iterable

from ._progress import with_progress
from .controller import Controller
from .errors import MyoloopError
from .recording import Trial
from .training.trials import as_trials, refuse_pooling


@with_progress("Recalibrating")
def recalibrate(controller: Controller, trials: Iterable[Trial]) -> Controller:
    """A new Controller, updated from a short rest and up to one repetition of each label.

    The original is left as it is. An attached robot stays attached, with the same limits.
    """
    if not isinstance(controller, Controller):
        raise MyoloopError("recalibrate takes a Controller, such as load(path) returns")
    listed = as_trials(trials, need_task=False)
    if all(trial.kind == "mvc" for trial in listed):
        raise MyoloopError("there are no task or rest trials to recalibrate from")
    refuse_pooling(listed)

    model = controller.model
    if "force" in model and "intent" in model:
        raise MyoloopError("this model decodes both force and intent: recalibrate each by itself")
    if "force" in model:
        from .force.recalibration import recalibrate_force

        updated = recalibrate_force(controller, listed)
    else:
        from .intent.recalibration import recalibrate_intent

        updated = recalibrate_intent(controller, listed)
    return Controller(updated.model | {"robot": model["robot"]}) if "robot" in model else updated
