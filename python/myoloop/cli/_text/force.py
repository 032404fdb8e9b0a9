"""A fitted force decoder in words."""

from typing import Any

from ...controller import Controller
from .front_end import findings

_POOR_R2 = 0.2


def summary(controller: Controller) -> str:
    info = controller.info
    ticks = info["ticks"]
    lines = [
        f"Fitted {info['method']} to {ticks['used']} ticks"
        + (f" ({ticks['in_gaps']} more fell in gaps)" if ticks["in_gaps"] else "")
        + f": {_count(controller.channels, 'channel')}, normalised to {info['normalised_to']}, "
        + f"to {_count(controller.force_channels, 'force component')}."
    ]
    if info["method"] == "auto":
        lines.append(f"Chose {_auto_choice(info['chosen'])}{_validation(info)}.")
    elif info["chosen"]:
        chosen = "; ".join(
            f"{name.replace('_', ' ')} {_numbers(value)}" for name, value in info["chosen"].items()
        )
        lines.append(f"With {chosen}{_validation(info)}.")
    lines += findings(controller)
    if "on_bound" in info:
        bounds = "; ".join(f"{name} ({', '.join(on)})" for name, on in info["on_bound"].items())
        lines.append(f"On a bound: {bounds or 'no muscle'}.")
    if info.get("held_out") == []:
        lines.append("No held-out score: that takes two or more trials.")
    for score in info.get("held_out", []):
        lines += _score_lines(score, controller.force_channels, info)
    if info.get("held_out"):
        lines += _advice(info["held_out"][0]["component_r2"])
    return "\n".join(lines)


def _count(items: list[str], noun: str) -> str:
    return f"{len(items)} {noun}{'s' * (len(items) != 1)}"


def _advice(component_r2: list[float | None]) -> list[str]:
    poor = sum(r2 is None or r2 < _POOR_R2 for r2 in component_r2)
    if not 0 < poor < len(component_r2):
        return []
    return [
        f"R2 is under {_POOR_R2} for {poor} of {len(component_r2)} components. If these muscles do "
        "not drive them, choose the others with --force-channels."
    ]


def recalibration_summary(controller: Controller) -> str:
    report = controller.info["recalibration"]
    lines = ["Only the zero was moved, since there was nothing but rest."]
    if "gains" in report:
        gains = zip(controller.channels, report["gains"], strict=True)
        lines = ["Gains: " + ", ".join(f"{name} {gain:.2f}" for name, gain in gains)]
        lines.append("Weights: " + ("corrected" if report["weights_corrected"] else "kept"))
    lines.append("RMSE on these same trials, so not held out:")
    errors = zip(
        controller.force_channels, report["rmse_before"], report["rmse_after"], strict=True
    )
    return "\n".join(lines + [f"  {name}  {old:.3g} -> {new:.3g}" for name, old, new in errors])


def _auto_choice(chosen: dict[str, Any]) -> str:
    return ", ".join(
        [
            "lagged square roots" if chosen["square_root"] else "lagged envelopes",
            f"a hidden layer at weight {chosen['layer_share']:g}"
            if chosen["layer_share"]
            else "no hidden layer",
            f"tolerance for a drift of {chosen['drift']:.0%}",
        ]
    )


def _validation(info: dict[str, Any]) -> str:
    return (
        f" (cross-validated by {info['cross_validated_by']})"
        if "cross_validated_by" in info
        else ""
    )


def _numbers(value: float | list[float]) -> str:
    return ", ".join(f"{number:.3g}" for number in (value if isinstance(value, list) else [value]))


def _r2_text(value: float | None) -> str:
    return "undefined" if value is None else f"{value:.3f}"


def _score_lines(score: dict[str, Any], names: list[str], info: dict[str, Any]) -> list[str]:
    settings = info["preprocessing"]
    notes = [f"{score['folds']} folds"]
    if settings["zero_phase"]:
        notes.append("zero-phase, offline only")
    if settings["force_lowpass"]:
        notes.append(f"force filtered at {settings['force_lowpass']:g} Hz")
    lines = [f"Held-out R2 by {score['by']}: {_r2_text(score['r2'])} ({'; '.join(notes)})"]
    width = max(map(len, names))
    columns = zip(names, score["component_r2"], score["rmse"], info["force_units"], strict=True)
    for name, r2, error, unit in columns:
        lines.append(f"  {name:<{width}}  R2 {_r2_text(r2):>6}  RMSE {error:.3g} {unit}".rstrip())
    return lines
