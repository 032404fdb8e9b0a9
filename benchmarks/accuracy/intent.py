"""The intent part of docs/accuracy.md."""

import csv
import operator
import warnings
from collections import defaultdict
from functools import reduce
from itertools import pairwise
from pathlib import Path

import numpy as np

import myoloop as ml
from force import table, where
from myoloop.intent.scoring import reference_onset

METHODS = ("auto", "syn-id")
SETS = ("arm_isometric", "wrist_gestures")
TIMES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)  # s
GATES = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
BIN_EDGES = (0, 0.5, 0.7, 0.9, 0.97, 1)


def sections(data_dir: Path) -> str:
    arm, wrist = (ml.read_trials(data_dir / name / "trials.csv") for name in SETS)
    people = [where(wrist, subject=[name]) for name in values(wrist, "subject")]
    folder = data_dir / "wrist_gestures"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ml.MyoloopWarning)
        folds, scores = {}, {}
        for method in METHODS:
            folds[SETS[0], method] = held_out(arm, "repetition", method)
            folds[SETS[1], method] = [f for own in people for f in held_out(own, "session", method)]
        for key in sorted(folds):
            scores[key] = pooled(ml.intent.score(*fold) for fold in folds[key])
        parts = [accuracy(scores), onsets(folder, wrist, folds, scores), confidence(scores)]
        return "\n\n".join([*parts, next_day(people)])


def values(trials, field):
    return sorted({getattr(trial, field) for trial in trials})


def pooled(scores):
    return reduce(operator.add, scores)


def held_out(trials, by, method):
    """Pairs of a decoder and the trials that it was not fitted to."""
    names = values(trials, by)
    return [
        (
            ml.fit_intent(where(trials, **{by: set(names) - {name}}), method),
            where(trials, **{by: [name]}),
        )
        for name in names
    ]


def name_of(key):
    return [f"`{part}`" for part in key]


def accuracy(scores):
    over_time = table(
        ["Recordings", "Method", *(f"{at} s" for at in TIMES), "Chance"],
        [[*name_of(key), *map(s.accuracy, TIMES), s.chance_level] for key, s in scores.items()],
    )
    arm = {method: scores[SETS[0], method] for method in METHODS}
    errors = table(
        ["Method", "Adjacent", "Perpendicular", "Near-opposite", "Opposite", "Modified accuracy"],
        [[f"`{method}`", *s.error_types(), s.modified_accuracy()] for method, s in arm.items()],
    )
    counts = [len(scores[name, "auto"].truth) for name in SETS]
    return f"""## Intent

The share of trials whose standing decision is right, against time since the [reference
onset](intent.md#scores). Each decoder finds its own onsets, and no decision counts as wrong. The
arm is scored with one repetition left out at a time; it has only {counts[0]} trials, so one is
worth {1 / counts[0]:.3f}. The wrists ({counts[1]} trials) are scored per person, with one session
left out at a time. Chance is the adjusted level.

{over_time}

The arm's errors at 0.6 s. Modified accuracy counts the adjacent directions as right.

{errors}"""


def onsets(folder, wrist, folds, scores):
    with (folder / "trials.csv").open(newline="") as file:
        paths = {id(t): row["emg"] for t, row in zip(wrist, csv.DictReader(file), strict=True)}
    whole = {path: ml.read(folder / path, rate=200) for path in set(paths.values())}
    rests = {p.parent.name[:2]: ml.read(p, rate=200) for p in sorted(folder.glob("*/rest.csv"))}
    rates, right = defaultdict(list), []
    for controller, trials in folds[SETS[1], "auto"]:
        if (person := trials[0].subject) in rests:
            rest = ml.Trial(rests[person], kind="rest")
            rates[person].append(ml.intent.score(controller, [rest]).onsets_per_rest_minute)
        logs = {path: controller.run(whole[path]) for path in {paths[id(t)] for t in trials}}
        for trial in trials:
            log = logs[paths[id(trial)]]
            at = trial.emg.start + reference_onset(trial.emg) + 0.6
            decision = log.decision[np.searchsorted(log.time, at + 1e-9) - 1]
            right.append(decision == controller.labels.index(trial.label))
    rows = [
        [
            f"`{name}`",
            1 - s.missed_onsets / len(s.truth),
            np.nanmedian(s.delays),
            str(s.false_onsets),
        ]
        for name, s in ((name, scores[name, "auto"]) for name in SETS)
    ]
    at_rest = ", ".join(f"{np.mean(each):.1f}" for each in rates.values())
    return f"""### Onsets

Both methods share the detector. The delay is from the reference onset, and a false onset is one
ahead of the movement's own.

{table(["Recordings", "Detected", "Median delay (s)", "False onsets"], rows)}

Four people also rested for a minute, which no decoder was fitted to. Their decoders find
{at_rest} onsets a minute there. Run over the uncut wrist files, six gestures in a row with no
reset, `auto` is right at 0.6 s in {np.mean(right):.3f} of trials."""


def confidence(scores):
    def binned(s, low, high):
        stated, right = s.confidence[:, 60], s.decisions[:, 60] == s.truth
        inside = (stated > low) & (stated <= high)
        if not inside.any():
            return "none"
        return f"{stated[inside].mean():.2f} / {right[inside].mean():.2f} ({inside.sum()})"

    def gated(s, gate, at):
        passed, right = s.gated(gate, at)
        return f"{passed:.2f} / {right:.3f}" if passed else "none"

    bins = list(pairwise(BIN_EDGES))
    calibration = table(
        ["Recordings", "Method", *(f"{low} to {high}" for low, high in bins)],
        [[*name_of(key), *(binned(s, *edges) for edges in bins)] for key, s in scores.items()],
    )
    gates = table(
        ["Recordings", "Method", "At", *map(str, GATES)],
        [
            [*name_of(key), f"{at} s", *(gated(s, gate, at) for gate in GATES)]
            for key, s in scores.items()
            for at in (0.3, 0.6)
        ],
    )
    return f"""### Confidence

Calibration at 0.6 s, on the same held-out trials. Decisions are grouped by their probability; a
cell is their mean probability / the share that is right (how many). Syn-ID's figure is a share of
votes.

{calibration}

Accuracy against the share of movements assisted. For each confidence gate, a cell is the share of
trials that pass / the share of those that is right.

{gates}"""


def next_day(people):
    results = defaultdict(list)
    for trials in people:
        sessions = values(trials, "session")
        for old, new in pairwise([*sessions, sessions[0]]):
            today = where(trials, session=[new])
            first, *later = values(today, "repetition")
            repetition, tests = where(today, repetition=[first]), where(today, repetition=later)
            for method in METHODS:
                saved = ml.fit_intent(where(trials, session=[old]), method)
                decoders = (
                    saved,
                    ml.fit_intent(repetition, method),
                    ml.recalibrate(saved, repetition),
                )
                results[method].append([ml.intent.score(each, tests) for each in decoders])
    rows = [
        [
            f"`{method}`",
            *(
                f"{s.accuracy(0.3):.3f} / {s.accuracy(0.6):.3f}"
                for s in map(pooled, zip(*runs, strict=True))
            ),
        ]
        for method, runs in results.items()
    ]
    header = ["Method", "Not recalibrated", "Fitted to the repetition alone", "Recalibrated"]
    return f"""### Intent on the next day

For each person in `wrist_gestures`, a decoder is fitted to one session and taken to the next (1 to
2, 2 to 3 and 3 to 1). The first repetition of each gesture there recalibrates it, and the others
are scored. A cell is the accuracy at 0.3 s / 0.6 s.

{table(header, rows)}"""
