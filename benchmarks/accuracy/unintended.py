"""How often the robot moves unintended, and what preventing that costs."""

import warnings
from collections import defaultdict
from dataclasses import replace

import numpy as np

import myoloop as ml
from force import table, where
from intent import METHODS, values
from myoloop.simulate._artefacts import KINDS, Artefact

ARM = ml.robot.exoskeleton()
TO_FORCE = np.linalg.pinv(ARM.jacobian(ARM.home_posture))
PUSH = 5  # N
SIZES = (1, 0.3)  # Of the largest sample in training.
REJECTIONS = (0, 0.01, 0.05, 0.1, 0.2, 0.35)
RAW_SETS = (
    "arm_isometric",
    "wrist_gestures",
    "holds_3dc",
    "holds_days",
    "holds_shift",
    "grip",
    "ankle",
)
CUE, SWITCH, LATER = 190, 400, 70  # Ticks of a wrist trial.


def sections(data_dir):
    sets = {name: ml.read_trials(data_dir / name / "trials.csv") for name in RAW_SETS}
    with warnings.catch_warnings(action="ignore"):
        splits = [arm_split(sets["arm_isometric"], held_out) for held_out in "123"]
        parts = [artefacts(splits), efforts(splits), clean(sets), wrists(sets["wrist_gestures"])]
    return "\n\n".join(parts)


def reaching(decoder):
    angles = np.linspace(0, 2 * np.pi, len(decoder.labels), endpoint=False)
    ring = ARM.position(ARM.home_posture) + 0.25 * np.c_[np.cos(angles), np.sin(angles), 0 * angles]
    return ml.robot.attach(
        decoder, ARM, stiffness=150, targets=dict(zip(decoder.labels, ring, strict=True))
    )


def arm_split(trials, held_out):
    train = where(trials, repetition=set("123") - {held_out})
    robots = {method: reaching(ml.fit_intent(train, method)) for method in METHODS}
    robots["force"] = ml.robot.attach(
        ml.fit_force(train), ARM, gain=0.3, axes="xy", newtons_per_unit=1
    )
    largest = max(np.abs(trial.emg.data).max() for trial in train)
    return robots, [trial.emg.data for trial in where(trials, repetition=[held_out])], largest


def run(robot, samples):
    """The log, and the N at the hand."""
    log = robot.run(ml.Recording(samples, robot.rate), joints=ARM.home_posture)
    return log, np.linalg.norm(log.assistance @ TO_FORCE, axis=1)


def without(robot, *, guard=False, patterns=False):
    model = robot.model
    if guard:
        model["monitor"]["guard"] = None
    if patterns and "intent" in model:
        model["intent"]["patterns"] = None
    return ml.Controller(model)


def artefacts(splits):
    pushed, rng = defaultdict(list), np.random.default_rng(0)
    kinds = [kind for kind in KINDS if kind != "loss"]
    for robots, tests, largest in splits:
        cases = [(name, robot, size) for size in SIZES for name, robot in robots.items()]
        cases += [(name, without(r, guard=True, patterns=True), 1) for name, r in robots.items()]
        for column, (_, robot, size) in enumerate(cases):
            for kind in kinds:
                for channel in range(8):
                    samples = np.tile(tests[channel][:200], (25, 1))
                    Artefact(kind, channel, size * largest, 1000, 50, rng).spoil(samples[2003:])
                    pushed[kind, column].append(run(robot, samples)[1][200:].max() > PUSH)
    rows = [
        [
            kind,
            *(
                " / ".join(f"{np.mean(pushed[kind, 3 * case + k]):.2f}" for k in range(3))
                for case in range(3)
            ),
        ]
        for kind in kinds
    ]
    header = ["Artefact", "Size 1", "Size 0.3", "Size 1, no guard or rejection"]
    return f"""## Assisting only what was intended

The robot is the built-in exoskeleton, held still, with a stiffness of 150 N/m or a gain of 0.3.
*Pushed* and *assisted* mean over {PUSH} N at the hand. The constants of the guard and of rejection
were chosen on these recordings and artefacts, so expect less on others.

### Artefacts (simulated, on real rest)

Each of the [simulated subject's artefacts](simulation.md#artefacts) is added to one channel of the
arm's resting EMG, for 8 channels and 3 held-out repetitions. Size 1 is the largest sample in
training. A cell is the share of runs pushed: intent `auto` / `syn-id` / force `auto`.

{table(header, rows)}"""


def efforts(splits):
    rows, rng = [], np.random.default_rng(0)
    for name in splits[0][0]:
        found, delays, totals = [], [], np.zeros(2)
        for robots, tests, _ in splits:
            variants = [without(robots[name], guard=k > 1, patterns=k > 0) for k in range(3)]
            for samples in tests:
                forces = [run(robot, samples)[1] for robot in variants]
                found.append([force.max() > PUSH for force in forces])
                delays.append(np.argmax(forces[1] > PUSH) - np.argmax(forces[2] > PUSH))
                for _ in range(3):
                    lost = np.repeat(rng.random(len(samples)) < 0.01, 14)[: len(samples), None]
                    lossy = run(variants[0], np.where(lost, np.nan, samples))[1]
                    totals += lossy.sum(), forces[0].sum()
        rows.append(
            [
                f"`{name}`",
                *np.mean(found, axis=0)[::-1],
                str(10 * max(delays)),
                totals[0] / totals[1],
            ]
        )
    header = [
        "Decoder",
        "Assisted, with neither",
        "With the guard",
        "With rejection and deciding afresh too",
        "Guard's longest delay (ms)",
        "Kept under loss",
    ]
    return f"""### The cost on clean efforts

The arm's 36 efforts, each held out. The last column is the assistance with 1% of 14 ms packets lost
(simulated), over that with none. Few of Syn-ID's shares of votes among 12 directions pass the
default confidence gate of 0.6.

{table(header, rows)}"""


def clean(sets):
    rows = []
    for name, trials in sets.items():
        shares = []
        for subject in {trial.subject for trial in trials}:
            own = [trial for trial in trials if trial.subject == subject]
            by = "session" if len(values(own, "session")) > 1 else "repetition"
            train = where(own, **{by: [getattr(own[0], by)]})
            # The guard does not depend on what is decoded, so any force will do.
            controller = ml.fit_force([replace(t, force=any_force(t.emg)) for t in train], "linear")
            flags = np.concatenate([controller.run(t.emg).status for t in own if t not in train])
            shares.append(
                [np.mean(flags & f > 0) for f in (ml.Status.BAD_CHANNEL, ml.Status.DOUBTFUL_SIGNAL)]
            )
        faults, doubts = np.transpose(shares)
        rows.append(
            [f"`{name}`", f"{np.median(faults):.2%}", f"{faults.max():.2%}", f"{doubts.mean():.2%}"]
        )
    header = ["Recordings", "`BAD_CHANNEL`, median person", "Worst person", "`DOUBTFUL_SIGNAL`"]
    return f"""### The guard on real recordings

It is calibrated on each person's first session, or repetition, and run on the others. These are
shares of ticks. `holds_3dc` is not clean: it has one-sample spikes of thirty times the EMG, and its
worst person has a loose electrode.

{table(header, rows)}"""


def any_force(emg):
    return ml.Recording(emg.data[:, :1], emg.rate, ["F"], start=emg.start)


def wrist_folds(trials):
    for person in values(trials, "subject"):
        own = where(trials, subject=[person])
        for turn, left_out in enumerate(values(own, "label")):
            test = where(own, session=[f"s{turn % 3 + 1}"])
            yield [t for t in own if t not in test and t.label != left_out], test, left_out


def wrists(trials):
    assisted, changes = defaultdict(list), defaultdict(list)
    for train, test, left_out in wrist_folds(trials):
        for method in METHODS:
            for rejection in REJECTIONS:
                robot = reaching(ml.fit_intent(train, method, rejection=rejection))
                for trial in test:
                    force = run(robot, trial.emg.data)[1]
                    assisted[method, rejection, trial.label == left_out].append(
                        force[CUE:].max() > PUSH
                    )
                if rejection == 0.1:
                    known = [trial for trial in test if trial.label != left_out]
                    changes[f"`{method}`"] += changes_of_mind(robot, known)
                    changes[f"`{method}`, frozen"] += changes_of_mind(
                        without(robot, patterns=True), known
                    )
    curve = table(
        ["Method", *map(str, REJECTIONS)],
        [
            [
                f"`{method}`",
                *(
                    " / ".join(f"{np.mean(assisted[method, r, out]):.2f}" for out in (False, True))
                    for r in REJECTIONS
                ),
            ]
            for method in METHODS
        ],
    )
    header = [
        "Method",
        "Old still assisted at 0.7 s",
        "New assisted at 1.2 s",
        "Holds decided afresh",
    ]
    return f"""### None of these

For each person in `wrist_gestures`, each gesture in turn is left out of a fit to two sessions, and
the third session is played. For each `rejection`, a cell is the share of trained / of untrained
gestures that are assisted at any time. The default is 0.1.

{curve}

### A change of mind

In the same splits, a gesture that is being assisted 2 s after its cue is cut to the steady part of
another; the joins are simulated. The last column is the share of those gestures in which a sound
hold had been dropped and decided afresh before the cut.

{table(header, [[name, *np.mean(found, axis=0)] for name, found in changes.items()])}"""


def changes_of_mind(robot, trials):
    found = []
    for number, trial in enumerate(trials):
        then = trials[(number + 6 * (1 + number % 5)) % len(trials)]
        log, force = run(robot, np.vstack([trial.emg.data[: 2 * SWITCH], then.emg.data[650:]]))
        if force[SWITCH - 1] > PUSH and trial.label != then.label:
            old = log.decision[SWITCH + LATER] == log.decision[SWITCH - 1]
            new = log.decision[SWITCH + 120] == robot.labels.index(then.label)
            dropped = (log.status[CUE:SWITCH] & ml.Status.CHANGED_MOVEMENT).any()
            found.append(
                [old and force[SWITCH + LATER] > 0, new and force[SWITCH + 120] > PUSH, dropped]
            )
    return found
