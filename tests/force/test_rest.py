"""The dead band that a fit learns for assistance."""

from dataclasses import replace

import numpy as np
import pytest

import myoloop as ml

ARM = ml.robot.exoskeleton()


def assisted(decoder, emg, **options):
    controller = ml.robot.attach(decoder, ARM, gain=0.3, axes="xy", newtons_per_unit=1, **options)
    return controller.run(emg, joints=ARM.home_posture).assistance.any(axis=1)


@pytest.mark.filterwarnings("ignore:channel lTRI")
@pytest.mark.parametrize("version", [1, 2])
def test_real_rest_is_not_assisted_and_real_efforts_are(data_dir, version):
    trials = ml.read_trials(data_dir / "arm_isometric" / "trials.csv")
    model = ml.fit_force([trial for trial in trials if trial.repetition != "1"]).model
    if version == 1:
        del model["force"]["rest"]
    decoder = ml.Controller(model | {"version": version})
    held_out = [trial.emg for trial in trials if trial.repetition == "1"]
    rests = [ml.Recording(emg.data[:300], emg.rate) for emg in held_out]
    assert not any(assisted(decoder, rest).any() for rest in rests)
    assert all(assisted(decoder, rest, dead_band=0).any() for rest in rests)
    assert all(assisted(decoder, emg)[150:].mean() > 0.9 for emg in held_out)


def test_the_band_follows_rest_trials_and_recalibration():
    subject = ml.simulate.Subject(seed=2)
    trials = subject.trials(repetitions=1)
    quiet = ml.fit_force(trials, "linear")
    tense = subject.emg(np.tile([4.0, 0], (20_000, 1)))
    rest = ml.Trial(ml.Recording(tense, 1000, subject.channels, units="mV"), kind="rest")
    assert max(quiet.model["force"]["rest"]) < 3
    assert ml.fit_force([*trials, rest], "linear").model["force"]["rest"][0] > 4

    noisy = ml.Recording(tense[:, ::-1], 1000, subject.channels, units="mV")
    updated = ml.recalibrate(quiet, [replace(rest, emg=noisy)])
    assert updated.model["force"]["rest"] != quiet.model["force"]["rest"]


def test_trials_without_rest_teach_no_band():
    trials = ml.simulate.Subject(seed=2).trials(repetitions=1)
    holds = [
        replace(trial, force=ml.Recording(trial.force.data[150:240], 100, start=1.5))
        for trial in trials
    ]
    with pytest.warns(ml.MyoloopWarning, match="covers less than half"):
        assert ml.fit_force(holds, "linear").model["force"]["rest"] is None
