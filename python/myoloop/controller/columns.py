"""The names of a controller's outputs in a table."""

from typing import Any


def column_names(owner: Any, *, effort: bool) -> dict[str, list[str]]:
    """By field of the output, for a Controller or a Log. "label" is the decision in words."""
    fields = {"time": ["time"]}
    if owner.force_channels:
        fields |= {"force": list(owner.force_channels), "cocontraction": ["cocontraction"]}
    if owner.labels:
        fields |= {name: [name] for name in ("onset", "release", "decision", "label")}
        fields["probabilities"] = [f"p_{name}" for name in owner.labels]
        if effort:
            fields["effort"] = ["effort"]
    if owner.joints:
        for field in ("torque", "assistance"):
            fields[field] = [f"{field}_{joint}" for joint in owner.joints]
    return fields | {"status": ["status"]}
