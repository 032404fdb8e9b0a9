"""A fitted intent decoder in words."""

from typing import Any

from ...controller import Controller
from ...intent.held_out import GATE
from .front_end import findings

_FEATURES = {
    "texture": "amplitudes and correlations of the raw EMG",
    "covariance": "covariances of the raw EMG in several bands",
    "log_envelope": "log envelopes",
}


def summary(controller: Controller) -> str:
    if controller._is_continuous:
        return _continuous_summary(controller)
    info, onset = controller.info, controller.model["intent"]["onset"]
    missed = info["no_onset"]
    lines = [
        f"Fitted {info['method']} to {info['movements']} movements: "
        f"{len(controller.channels)} channels to the labels {', '.join(controller.labels)}.",
        *findings(controller),
        f"Trials with no onset, left out: {', '.join(map(str, missed)) or 'none'}.",
        f"Onset at {onset['ratio']:.3g} times the rest level or more, with gain {onset['gain']:g}.",
        {"auto": _auto_choice, "syn-id": _syn_id_settings}.get(info["method"], _settings)(info),
    ]
    if "held_out" in info:
        lines += _score_lines(info["held_out"]) if info["held_out"] else ["No held-out score."]
    return "\n".join(lines)


def _continuous_summary(controller: Controller) -> str:
    info = controller.info
    because = f", since {info['chosen_because']}" if "chosen_because" in info else ""
    lines = [
        f"Fitted continuous to {info['movements']} movements{because}: "
        f"{len(controller.channels)} channels to the labels {', '.join(controller.labels)}.",
        *findings(controller),
    ]
    if score := info.get("held_out"):
        lines += _running_lines(score) if "flicker" in score else _score_lines(score)
    return "\n".join(lines + ["No held-out score."] * ("held_out" in info and not score))


def _running_lines(score: dict[str, Any]) -> list[str]:
    figures = {
        "time_to_switch": "  time to switch         {:.2f} s",
        "flicker": "  flicker                {:.1f} changes a minute",
        "false_activity": "  false activity         {:.1%} of rest",
    }
    return [
        f"Held-out running accuracy by {score['by']} ({score['folds']} folds, {score['trials']} "
        f"trials): {score['accuracy']:.3f}",
        *(text.format(score[name]) for name, text in figures.items() if score[name] is not None),
    ]


def _settings(info: dict[str, Any]) -> str:
    return f"With {', '.join(f'{name} {value}' for name, value in info['settings'].items())}."


def _syn_id_settings(info: dict[str, Any]) -> str:
    settings = info["settings"]
    return (
        f"With {settings['rank']} synergies (R2 {info['synergy_r2']:.3f}) and "
        f"{settings['components']} Gaussians a label."
    )


def _auto_choice(info: dict[str, Any]) -> str:
    settings, validation = info["settings"], info["validation"]
    memory = settings["memory"]
    choices = [
        _FEATURES[settings["features"]],
        f"shrinkage {settings['shrinkage']:g}",
        "partly separate covariances" if settings["own_share"] else "one covariance",
        "evidence that " + (f"fades over {memory:g} s" if memory else "does not fade"),
    ]
    how = (
        f"from {validation['candidates']} candidates, cross-validated by {validation['by']}"
        if validation
        else "the defaults, as nothing could be held out"
    )
    return f"Chose {', '.join(choices)} ({how})."


def _score_lines(score: dict[str, Any]) -> list[str]:
    lines = [
        f"Held-out accuracy by {score['by']} ({score['folds']} folds, {score['trials']} trials): "
        f"{score['accuracy']:.3f} at {score['at']:g} s, "
        f"{score['early_accuracy']:.3f} at {score['at'] / 2:g} s",
        f"  adjusted chance level  {score['chance_level']:.3f}",
    ]
    if score["modified_accuracy"] is not None:
        lines.append(f"  counting neighbours    {score['modified_accuracy']:.3f}")
    right = (
        "" if score["gate_accuracy"] is None else f", {score['gate_accuracy']:.0%} of them right"
    )
    return [
        *lines,
        f"  onsets                 {score['missed_onsets']} missed, {score['false_onsets']} false",
        f"  a {GATE:g} gate passes      {score['gate_passed']:.0%} of movements{right}",
        f"  refused as unknown     {score['refused']:.0%} of movements",
    ]
