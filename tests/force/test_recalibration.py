from dataclasses import replace

import numpy as np
import pytest

import myoloop as ml
from myoloop.force.maps import _auto_fit
from support.force import envelope_trial, fit_envelopes, leg_trials, linear_problem, score

# One direction leaves some muscles idle, with little but hum.
pytestmark = pytest.mark.filterwarnings("ignore:.*mains-dominated")


@pytest.fixture(scope="module")
def next_day():
    """A linear decoder, then a repetition and a test after the electrodes have moved."""
    subject = ml.simulate.Subject(1)
    controller = ml.fit_force(subject.trials(repetitions=2), "linear", adapt=30)
    subject.shift(posture=0.1, electrodes=0.4)
    return controller, subject.trials(repetitions=1), subject.trials(directions=7, repetitions=1)


def test_one_repetition_restores_the_score_and_leaves_the_original(next_day):
    controller, repetition, test = next_day
    before = controller.model
    updated = ml.recalibrate(controller, repetition)
    assert score(controller, test) < 0.9 < 0.97 < score(updated, test)
    assert controller.model == before
    assert score(ml.recalibrate(updated, repetition), test) > 0.97
    assert "online" in updated.model["force"]


@pytest.mark.parametrize("directions", [1, 4])
def test_part_of_the_force_space_moves_only_the_channel_levels(next_day, directions):
    controller, repetition, test = next_day
    with pytest.warns(ml.MyoloopWarning, match="only part of the forces"):
        updated = ml.recalibrate(controller, repetition[:directions])
    gains = updated.info["recalibration"]["gains"]
    np.testing.assert_allclose(updated.pulling_vectors, controller.pulling_vectors * gains)
    assert score(updated, test) > score(controller, test)


@pytest.mark.parametrize("method", ["linear", "autoencoder"])
def test_known_gains_are_recovered(method):
    x, y, _ = linear_problem(rows=2000, channels=3, noise=0.01)
    controller = fit_envelopes([envelope_trial(x, y)], method)
    gains = np.array([0.6, 1.0, 1.7])
    updated = ml.recalibrate(controller, [envelope_trial(x[:800] / gains + 0.05, y[:800])])
    np.testing.assert_allclose(updated.info["recalibration"]["gains"], gains, rtol=0.05)
    assert score(updated, [envelope_trial(x[800:] / gains + 0.05, y[800:])]) > 0.99


def test_rest_alone_moves_the_zero():
    x, y, _ = linear_problem()
    controller = fit_envelopes([envelope_trial(x, y)])
    rest = replace(envelope_trial(0.2 + x[:100] / 100, y[:100], kind="rest"), force=None)
    updated = ml.recalibrate(controller, [rest])
    np.testing.assert_allclose(updated.run(rest.emg).force.mean(axis=0), 0, atol=1e-9)
    np.testing.assert_array_equal(updated.pulling_vectors, controller.pulling_vectors)


def test_auto_goes_from_walking_to_running(data_dir, monkeypatch):
    monkeypatch.setattr(_auto_fit, "_TRIAL_STEPS", 128)
    monkeypatch.setattr(_auto_fit, "_FINAL_STEPS", 512)
    trials = leg_trials(data_dir)
    controller = ml.fit_force(trials[:1], input="envelope")
    assert controller.info["chosen"]["layer_share"] > 0
    updated = ml.recalibrate(controller, trials[4:5])
    assert score(controller, trials[5:]) < 0.3 < 0.5 < score(updated, trials[5:])


def test_an_attached_robot_stays(next_day):
    controller, repetition, _ = next_day
    attached = ml.robot.attach(controller, ml.robot.exoskeleton(), gain=0.5, axes=["x", "y"])
    assert ml.recalibrate(attached, repetition).model["robot"] == attached.model["robot"]


def test_what_cannot_recalibrate_is_refused(next_day):
    controller, repetition, _ = next_day
    with pytest.raises(ml.MyoloopError, match="no task or rest trials"):
        ml.recalibrate(controller, [])
    with pytest.raises(ml.MyoloopError, match="no task trial has a force"):
        ml.recalibrate(controller, [replace(trial, force=None) for trial in repetition])
    unplugged = ml.Recording(repetition[0].force.data / 1000, 100, ["Fx", "Fy"], units="N")
    with pytest.raises(ml.MyoloopError, match="is the sensor connected"):
        ml.recalibrate(controller, [replace(repetition[0], force=unplugged)])
    with pytest.raises(ml.MyoloopError, match="takes a Controller"):
        ml.recalibrate("model.json", repetition)
