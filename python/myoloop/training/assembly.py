"""A fit's parts, put together as a Controller."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from .. import __version__
from ..controller import Controller
from ..errors import warn
from ..recording import Trial
from .front_end import FrontEnd
from .guard import guard_section
from .monitor import STALE_AFTER, monitor_section

_LOST_AFTER = 2.0  # s


def assemble(
    front: FrontEnd,
    trials: Sequence[Trial],
    *,
    info: Mapping[str, Any],
    force: Mapping[str, Any] | None = None,
    intent: Mapping[str, Any] | None = None,
) -> Controller:
    """`trials` are the training trials, which show the monitor what to expect."""
    if front.preprocessing.zero_phase:
        warn("fitted on zero-phase envelopes; a live loop is causal and will score lower")
    sections = {
        "info": {
            **info,
            "preprocessing": asdict(front.preprocessing),
            "normalised_to": front.normalised_to,
            "fitted_with": f"myoloop {__version__}",
        },
        "input": {
            "kind": front.input,
            "rate": front.rate,
            "channels": front.channels,
            "named": front.signals.named,
            "units": front.units,
            "stale_after": STALE_AFTER,
        },
        "envelope": front.plan,
        "monitor": monitor_section(front, trials)
        | {"lost_after": _LOST_AFTER, "guard": guard_section(front, trials)},
        "force": force,
        "intent": intent,
    }
    return Controller({name: section for name, section in sections.items() if section is not None})
