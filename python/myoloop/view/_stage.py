"""What the participant sees, as plain data for the page's `stage.js`."""

from collections.abc import Mapping
from typing import Any

from ..live.cued.aiming import Dwell
from ..live.cued.cues import Cue
from ..live.cued.steering import Steering
from ..recording import Array

_HEADINGS = {
    "break": "Break",
    "rest": "Rest: keep still and relaxed",
    "relax": "Relax",
    "mvc": "As hard as you can",
    "effort": "Go",
}
MARGIN = 1.3  # Of the farthest target, to the edge of the stage.


def cue_stage(cue: Cue | None, elapsed: float, steering: Steering) -> dict[str, Any]:
    if cue is None or steering.holding:
        return {"heading": "Paused" if steering.paused else "Waiting to start"}
    return {
        "heading": _HEADINGS[cue.action],
        "active": bool(cue.label),
        "label": cue.label,
        "detail": f"{cue.level:g}% of your maximum" if cue.level else "",
        "left": max(cue.seconds - elapsed, 0.0),
        "seconds": cue.seconds,
    }


def target_stage(target: Array | None, radius: float, dwell: Dwell) -> dict[str, Any]:
    if target is None:
        return {}
    return {"target": target, "radius": radius, "held": dwell.share, "inside": dwell.held > 0}


def label_stage(asked: str, decided: str, aims: Mapping[str, Array]) -> dict[str, Any]:
    """In words, or as arrows where the labels are directions."""
    if not aims:
        return {"decided": decided}
    arrows = {"arrow": aims.get(asked), "answer": aims.get(decided)}
    return {"decided": decided, "pointing": True, "label": "", **arrows}
