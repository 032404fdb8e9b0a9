"""How often the Controller warns that its input has left the training distribution."""

import warnings
from collections import defaultdict

import numpy as np

import myoloop as ml

METHOD = """\
## The warning for unfamiliar input

Held-out trials are joined into one recording per split: on `arm_isometric` each repetition in turn,
on `wrist_gestures` each person's last two repetitions of the first session. The faults are
simulated on those real recordings, one channel at a time. Each cell is the share of ticks with
`UNFAMILIAR_INPUT`, then the share of recordings in which it is raised at all. Rest, which hides
most faults, is about 40% of the wrist recordings. On the arm, strong noise is a fault of the guard
instead, under which this flag rests.
"""


def faulty_versions(samples, rng):
    yield "Untouched", samples
    yield "Electrodes moved round by one place", np.roll(samples, 1, axis=1)
    windows = samples[: len(samples) // 50 * 50].reshape(-1, 50, samples.shape[1]).std(axis=1)
    levels = {
        "One electrode gives only its resting noise": np.percentile(windows, 5, axis=0),
        "One electrode gives noise as strong as its peak": windows.max(axis=0),
    }
    for name, level in levels.items():
        for channel in range(samples.shape[1]):
            changed = samples.copy()
            changed[:, channel] = rng.normal(0, level[channel], len(samples))
            yield name, changed


def shares(splits):
    found, rng = defaultdict(list), np.random.default_rng(0)
    for training, held_out in splits:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ml.MyoloopWarning)
            controller = ml.fit_intent(training, "syn-id")
        samples = np.vstack([trial.emg.data for trial in held_out])
        for name, version in faulty_versions(samples, rng):
            status = controller.run(ml.Recording(version, controller.rate)).status
            found[name].append(np.mean(status & ml.Status.UNFAMILIAR_INPUT > 0))
    return {
        name: f"{np.mean(of):.0%}, {np.mean(np.array(of) > 0):.0%}" for name, of in found.items()
    }


def split(trials, held_out):
    return [[t for t in trials if (int(t.repetition) in held_out) == out] for out in (False, True)]


def sections(data_dir):
    arm = ml.read_trials(data_dir / "arm_isometric" / "trials.csv")
    wrist = ml.read_trials(data_dir / "wrist_gestures" / "trials.csv")
    on_arm = shares(split(arm, {repetition}) for repetition in (1, 2, 3))
    on_wrist = shares(
        split([t for t in wrist if (t.subject, t.session) == (person, "s1")], {5, 6})
        for person in sorted({trial.subject for trial in wrist})
    )
    rows = [f"| {name} | {on_arm[name]} | {on_wrist[name]} |" for name in on_arm]
    header = ["| Input | `arm_isometric` | `wrist_gestures` |", "| --- | --- | --- |"]
    return "\n".join([METHOD, *header, *rows])
