import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import maximum_filter1d
from sklearn.utils.estimator_checks import check_estimator
from threadpoolctl import threadpool_limits

import myoloop as ml
from myoloop.force import AutoMap, LinearMap
from myoloop.force._moments import Moments
from myoloop.force.maps import auto
from myoloop.force.maps._drift import _drifts, drift_penalty
from myoloop.force.scoring import measured_and_decoded
from support.force import arm_trials, leg_trials, linear_problem, score, smooth_envelopes


@pytest.fixture
def brief_training(monkeypatch):
    monkeypatch.setattr(auto, "_TRIAL_STEPS", 96)
    monkeypatch.setattr(auto, "_FINAL_STEPS", 256)


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_estimator_checks(monkeypatch):
    monkeypatch.setattr(
        AutoMap,
        "_layer",
        lambda self, x, y, *_: auto.fit_affine(Moments.of(x, y), self._channels, 0.15),
    )
    monkeypatch.setattr(auto, "_LAYER_SHARES", (0.0,))
    in_order = ("check_methods_sample_order_invariance", "check_methods_subset_invariance")
    check_estimator(AutoMap(), expected_failed_checks=dict.fromkeys(in_order, "it has a memory"))


def test_a_linear_truth_gets_a_linear_map_that_extrapolates(brief_training):
    x, y, true = linear_problem(rows=1500)
    fit = AutoMap().fit(x, y)
    assert (fit.choice_["square_root"], fit.choice_["layer_share"]) == (False, 0)
    assert fit.score(3 * x, 3 * x @ true.T + 3) > 0.99
    np.testing.assert_allclose(fit.pulling_vectors_, true, atol=0.05 * np.abs(true).max())


def test_it_learns_a_delay_and_a_bend_causally_and_repeatably(brief_training):
    x = smooth_envelopes(4000, 2)
    y = np.roll(np.abs(x[:, 0] - x[:, 1]), 6)
    fit = AutoMap().fit(x[:3000], y[:3000])
    assert fit.choice_["layer_share"] > 0
    assert fit.score(x[3000:], y[3000:]) > 0.6
    assert LinearMap().fit(x[:3000], y[:3000]).score(x[3000:], y[3000:]) < 0.4
    np.testing.assert_allclose(fit.predict(x[:100]), fit.predict(x)[:100], rtol=0, atol=1e-12)
    with threadpool_limits(2):
        again = pickle.loads(pickle.dumps(AutoMap().fit(x[:3000], y[:3000])))
    np.testing.assert_array_equal(again.predict(x), fit.predict(x))


def test_the_closed_form_penalty_is_what_random_drift_adds():
    features = np.tile(smooth_envelopes(2000, 6), (100, 1))
    mean, moments = features.mean(axis=0), Moments.of(features, features[:, :0])
    gain, offset = _drifts(np.random.default_rng(0), len(features), mean, 3, 0.15, 0.05)
    drifted = (features * gain + offset) / 0.95  # Undoes the mean loss to stuck channels.
    added = drifted.T @ drifted / len(drifted) - moments.normal_equations(True)[0]
    expected = drift_penalty(moments, 3, 0.15)
    np.testing.assert_allclose(added, expected, atol=0.1 * expected.max())


def test_duplicate_and_flat_channels_are_harmless(brief_training):
    x, y, _ = linear_problem(channels=3)
    spoilt = np.c_[x, x[:, 0], np.zeros(len(x)), np.full(len(x), 0.3)]
    with pytest.warns(ml.MyoloopWarning):
        fit = AutoMap().fit(spoilt, y)
    assert fit.score(spoilt, y) > 0.98
    woken = spoilt + np.array([0, 0, 0, 0, 5, 5])
    np.testing.assert_array_equal(fit.predict(woken), fit.predict(spoilt))


@pytest.mark.filterwarnings("ignore:channel lTRI")
def test_the_arm_with_a_repetition_left_out(data_dir):
    trials = arm_trials(data_dir)
    controller = ml.fit_force([trial for trial in trials if trial.repetition != "2"])
    assert controller.info["cross_validated_by"] == "repetition"
    assert score(controller, [trial for trial in trials if trial.repetition == "2"]) >= 0.94


def test_the_leg_from_one_trial_within_and_across_speeds(data_dir):
    trials = leg_trials(data_dir)
    controller = ml.fit_force(trials[:1], input="envelope")
    assert controller.info["cross_validated_by"] == "time"
    assert score(controller, trials[1:2]) >= 0.80
    assert score(controller, trials[2:4]) >= 0.70


@pytest.mark.filterwarnings("ignore:channel .* mains-dominated")
def test_a_force_of_one_sign_keeps_it_and_rest_reads_zero():
    subject = ml.simulate.Subject(seed=2)
    pushes = [
        trial for trial in subject.trials(directions=4, repetitions=3, rest=2) if trial.label == "0"
    ]
    pushes = [replace(t, force=ml.Recording(t.force.data[:, :1], 100)) for t in pushes]
    controller = ml.fit_force(pushes)
    assert controller.run(subject.trials(directions=2, repetitions=1)[1].emg).force.min() == 0
    rest = controller.run(ml.Recording(subject.emg(np.zeros((5000, 2))), 1000, units="mV"))
    assert np.mean(rest.force == 0) > 0.9
    assert rest.force.max() < 0.5


@pytest.mark.filterwarnings("ignore:channel lTRI")
def test_a_real_run_does_not_start_with_a_force_that_is_not_there(data_dir):
    trials = ml.read_trials(data_dir / "arm_isometric" / "trials.csv")
    controller = ml.fit_force([trial for trial in trials if trial.repetition != "3"])
    starts = [controller.run(t.emg).force[:25] for t in trials if t.repetition == "3"]
    assert np.linalg.norm(starts, axis=2).max() < 1.5


@pytest.mark.parametrize("directions", [3, 4])
@pytest.mark.parametrize("method", ["auto", "ridge", "combined"])
def test_tuning_does_not_collapse_with_one_trial_a_direction(method, directions):
    for seed in (3, 4):
        subject = ml.simulate.Subject(seed=seed)
        train, test = (
            subject.trials(directions=directions, repetitions=1),
            subject.trials(repetitions=1),
        )
        tuned, plain = (
            ml.force.r2(*measured_and_decoded(ml.fit_force(train, m), test))
            for m in (method, "linear")
        )
        assert tuned > plain - 0.03


def test_the_memory_does_not_outlast_a_fault():
    subject = ml.simulate.Subject(seed=0)
    controller = ml.fit_force(subject.trials(repetitions=2))
    samples = subject.emg(np.zeros((5000, 2)))
    samples[1000:3000, 2] += 5 * np.sin(0.27 * np.arange(2000))
    log = controller.run(ml.Recording(samples, 1000, units="mV"))
    assert log.status[290] & ml.Status.BAD_CHANNEL
    trusted = (log.time > 3) & (log.status & ml.Status.FAULTS == 0)
    assert np.linalg.norm(log.force[trusted], axis=1).max() < 1


@pytest.mark.filterwarnings("ignore::myoloop.MyoloopWarning")
def test_recalibration_keeps_a_sign_and_its_zero_unless_the_force_passes_it():
    subject = ml.simulate.Subject(0, 4, dimensions=1)
    both = subject.trials(directions=2, force=[10, 20])
    pushes = [trial for trial in both if trial.force.data.mean() > 0]
    controller = ml.fit_force(pushes)
    assert controller.model["force"]["shaping"]["signs"] == [1]
    rest = ml.Trial(ml.Recording(subject.emg(np.zeros((3000, 1))), 1000, units="mV"), kind="rest")
    noisy = replace(rest, emg=ml.Recording(8 * rest.emg.data, 1000, units="mV"))
    again = ml.recalibrate(ml.recalibrate(controller, [noisy]), [rest]).run(pushes[0].emg).force
    assert again.max() == pytest.approx(controller.run(pushes[0].emg).force.max(), abs=0.3)
    updated = ml.recalibrate(controller, both)
    measured, decoded = measured_and_decoded(updated, both)
    assert ml.force.r2(measured, decoded) > 0.95
    reported = updated.info["recalibration"]["rmse_after"]
    np.testing.assert_allclose(reported, np.sqrt(np.mean((measured - decoded) ** 2)), rtol=0.02)


def test_trials_with_no_rest_give_no_force_to_start_from():
    subject, trials = ml.simulate.Subject(seed=0), []
    for angle in np.radians(np.arange(0, 720, 45)):
        force = np.tile(20 * np.array([np.cos(angle), np.sin(angle)]), (1500, 1))
        trials.append(ml.Trial(*(ml.Recording(x, 1000) for x in (subject.emg(force), force))))
    assert (
        np.linalg.norm(
            ml.fit_force(trials).run(ml.Recording(subject.emg(0 * force), 1000)).force, axis=1
        ).max()
        < 5
    )


@pytest.mark.filterwarnings("ignore::myoloop.MyoloopWarning")
def test_real_grips_by_repetition_and_at_rest(data_dir):
    table, figures = ml.read_trials(data_dir / "grip" / "trials.csv"), []
    for person in {trial.subject for trial in table}:
        first, second = (
            [t for t in table if (t.subject, t.repetition) == (person, n)] for n in "12"
        )
        measured, decoded = measured_and_decoded(ml.fit_force(first), second)
        at_rest = maximum_filter1d(measured[:, 0], 101) <= 5  # % of the peak, within 0.5 s
        figures.append([ml.force.r2(measured, decoded), np.abs(decoded[at_rest]).mean()])
    r2, rest = np.median(figures, axis=0)
    assert r2 >= 0.93
    assert rest <= 1.2
