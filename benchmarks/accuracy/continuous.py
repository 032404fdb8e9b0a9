"""Running accuracy on steady holds, against the field's usual pipelines."""

import warnings
from collections import defaultdict
from dataclasses import replace

import numpy as np
from peers import Hudgins, TangentSpace

import myoloop as ml
from force import table, where
from intent import pooled, values
from myoloop.intent import RunningScores, score_running
from myoloop.signal.mains import find_mains

# The people who played no part in any design decision.
KEPT_OUT = {
    "holds_3dc": ("p3", "p4"),
    "holds_days": ("p3",),
    "holds_shift": ("p5", "p6", "p7", "p8", "p9"),
}
PEERS = {"Hudgins + LDA": Hudgins, "Tangent space": TangentSpace}


def sections(data_dir):
    scores, days, refusals = defaultdict(dict), defaultdict(list), defaultdict(list)
    with warnings.catch_warnings(action="ignore"):
        for name in KEPT_OUT:
            trials = ml.read_trials(data_dir / name / "trials.csv")
            for person in values(trials, "subject"):
                own = where(trials, subject=[person])
                train = where(own, session=[own[0].session])
                test = [trial for trial in own if trial not in train]
                fitted = ml.fit_intent(train)
                scores[name, "myoloop"][person] = score_running(fitted, test)
                refusals[name].append(refused(fitted, test))
                for peer, kind in PEERS.items():
                    scores[name, peer][person] = peer_scores(kind, fitted.labels, train, test)
                days[name] += [
                    next_day(fitted, where(test, session=[s])) for s in values(test, "session")
                ]
        few = few_channels(ml.read_trials(data_dir / "holds_3dc" / "trials.csv"))
    rows = []
    for (name, method), by_person in scores.items():
        kept = [by_person[person] for person in KEPT_OUT[name]]
        accuracies = [np.mean([s.accuracy for s in each]) for each in (kept, by_person.values())]
        s = pooled(kept)
        others = f"{s.time_to_switch:.2f}", f"{s.flicker:.1f}", f"{s.false_activity:.1%}"
        rows.append([f"`{name}`", method, *accuracies, *others])
    header = [
        "Recordings",
        "Decoder",
        "Accuracy",
        "Of everyone",
        "Time to switch (s)",
        "Flicker a minute",
        "False activity",
    ]
    recalibration = table(
        ["Recordings", "Not recalibrated", "Fitted to the repetition alone", "Recalibrated"],
        [[f"`{name}`", *np.mean(found, axis=0)] for name, found in days.items()],
    )
    shares = ", ".join(f"{np.mean(found):.0%}" for found in refusals.values())
    return f"""## Continuous intent

Each decoder is fitted to a person's first session and [run](intent.md#running-scores) on the
others. myoloop has its defaults, which choose `continuous`. Accuracy is the mean over people. All
columns but "Of everyone" are of **people who were kept out of the design** until it was final:
`holds_3dc` p3 and p4, `holds_days` p3, and `holds_shift` p5 to p9. Only the guard had seen them.
Takes were saved separately, so their joins are not real changes of movement, and the time to switch
includes the person's reaction.

The peers, in `benchmarks/accuracy/peers.py`, use 200 ms windows every 50 ms, learn rest as a class
and pool the last 0.25 s. One is Hudgins's four features with LDA and a majority vote. The other is
the matrix logarithm of the whitened covariance of the channels and their differences, with
shrinkage LDA. They have no guard, and so lose nothing to a fault.

{table(header, rows)}

Running accuracy overlooks `UNKNOWN_MOVEMENT`, under which a robot does not assist. In the second
halves of everyone's later holds, that flag is on {shares} of the right decisions, set by
set. Recalibrate on each day, or lower `rejection`.

In each later session, the first repetition recalibrates the decoder and the others are scored.
This is of everyone.

{recalibration}

With four of the ten channels of `holds_3dc`, and a second of rest joined in front of each hold,
`auto` names {few:.3f} of the next session's movements at 0.6 s (p3 and p4)."""


def truth(trial, labels):
    return -1 if trial.kind == "rest" else labels.index(trial.label)


def refused(fitted, test):
    flags = []
    for trial in where(test, kind=["task"]):
        log = fitted.run(trial.emg)
        right = (log.time > log.time[-1] / 2) & (log.decision == truth(trial, fitted.labels))
        flags += list(log.status[right] & ml.Status.UNKNOWN_MOVEMENT != 0)
    return np.mean(flags)


def peer_scores(kind, labels, train, test):
    takes, rate = [trial.emg.data for trial in train], train[0].emg.rate
    peer = kind(takes, [truth(trial, labels) for trial in train], rate, find_mains(takes, rate))
    repetitions = defaultdict(list)
    for trial in test:
        repetitions[trial.session, trial.repetition].append(trial)
    return pooled(
        RunningScores.of(
            [truth(trial, labels) for trial in own],
            [trial.emg.duration for trial in own],
            *peer.decide(np.vstack([trial.emg.data for trial in own])),
        )
        for own in repetitions.values()
    )


def next_day(fitted, today):
    first = where(today, repetition=[today[0].repetition])
    decoders = fitted, ml.fit_intent(first, "continuous"), ml.recalibrate(fitted, first)
    return [score_running(each, [t for t in today if t not in first]).accuracy for each in decoders]


def few_channels(trials):
    def cued(own, channels):
        rests = {t.repetition: t.emg.data[3000:4000] for t in own if t.kind == "rest"}
        return [
            replace(
                t,
                emg=ml.Recording(
                    np.vstack([rests[t.repetition], t.emg.data[2000:3500]])[:, channels], 1000
                ),
            )
            for t in own
            if t.kind == "task"
        ]

    found = []
    for person in KEPT_OUT["holds_3dc"]:
        for channels in ([0, 2, 4, 6], [3, 5, 7, 9]):
            train, test = (
                cued(where(trials, subject=[person], session=[s]), channels)
                for s in ("train", "test")
            )
            found.append(ml.intent.score(ml.fit_intent(train), test).accuracy())
    return np.mean(found)
