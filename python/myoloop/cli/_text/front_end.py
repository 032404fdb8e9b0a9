"""What a fit found in its EMG, in words."""

from ...controller import Controller
from ...signal.mending import with_heartbeats


def findings(controller: Controller) -> list[str]:
    model = controller.model
    if model["input"]["kind"] != "raw":
        return ["The input is envelopes, so there is no guard against artefacts."]
    mains = model["info"]["preprocessing"]["notch"]
    beating = [controller.channels[index] for index in with_heartbeats(model["envelope"])]
    notch = f"Notch at {mains:g} Hz." if mains else "No notch."
    return [notch + f" Heartbeats are removed from {', '.join(beating)}." * bool(beating)]
