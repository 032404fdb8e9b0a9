from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfilt, sosfilt_zi

import myoloop as ml
from myoloop.force.data import align
from myoloop.training.folds import trial_groups
from myoloop.training.front_end import fit_front_end
from support.force import arm_trials, envelope_trial, fit_envelopes, linear_problem, score


def trials_of(x, y, count=3):
    parts = zip(np.split(x, count), np.split(y, count), strict=True)
    return [envelope_trial(*part) for part in parts]


def with_force(trial, data, rate=100, channels=("F0", "F1"), units="N", start=0.0):
    return replace(trial, force=ml.Recording(data, rate, channels, units=units, start=start))


@pytest.mark.filterwarnings("ignore:channel lTRI")
def test_linear_on_the_arm_with_a_repetition_left_out(data_dir):
    (held_out,) = ml.fit_force(arm_trials(data_dir), "linear", score=True).info["held_out"]
    assert (held_out["by"], held_out["folds"]) == ("repetition", 3)
    assert 0.84 <= held_out["r2"] < 0.87  # SciPy and scikit-learn give 0.857.


@pytest.mark.parametrize(
    "method",
    ["linear", "ridge", "synergy", "synergy-projection", "combined", "anatomical", "autoencoder"],
)
def test_the_controller_computes_what_the_regressor_predicts(method, tmp_path):
    x, y, true = linear_problem()
    options = {"prior": true, "gain": 1.0} if method == "anatomical" else {}
    trials = trials_of(x, y)
    fit_envelopes(trials, method, **options).save(tmp_path / "model.json")
    controller = ml.load(tmp_path / "model.json")
    regressor = ml.force.estimator_for(method, **options).fit(x, y, np.arange(600) // 200)
    np.testing.assert_allclose(controller.run(trials[1].emg).force, regressor.predict(x[200:400]))
    np.testing.assert_allclose(controller.pulling_vectors, regressor.pulling_vectors_)
    assert "held_out" not in controller.info


def test_the_simulated_subjects_pulling_vectors_are_found_from_raw_emg():
    subject = ml.simulate.Subject(0)
    found = ml.fit_force(subject.trials(repetitions=2, mvc=True), "combined").pulling_vectors
    true = subject.pulling_vectors
    assert np.sum(found * true) / np.linalg.norm(found) / np.linalg.norm(true) > 0.9


def test_force_is_aligned_by_time_not_by_row():
    emg = ml.Recording(linear_problem()[0], 100, start=5.0)
    time = 5.503 + np.arange(1000) / 250
    trial = ml.Trial(emg, ml.Recording(3 * time, 250, start=time[0]))
    aligned = align(trial, fit_front_end([trial], input="envelope"))
    np.testing.assert_allclose(aligned.force[:-1, 0], 3 * (5 + aligned.time[:-1]))
    # The last tick is within half a sample of the force's end, which is held for it.
    np.testing.assert_allclose(aligned.time[[0, -1]], [0.51, 4.5])
    assert aligned.in_gaps == 0


def test_force_is_filtered_when_the_preprocessing_says_so():
    x, y, _ = linear_problem()
    trial, settings = envelope_trial(x, y), ml.signal.Preprocessing(force_lowpass=1.0)
    aligned = align(trial, fit_front_end([trial], input="envelope", preprocessing=settings))
    sections = butter(2, 1, fs=100, output="sos")
    expected, _ = sosfilt(sections, y, axis=0, zi=sosfilt_zi(sections)[:, :, None] * y[0])
    np.testing.assert_allclose(aligned.force, expected, atol=1e-8)


def test_force_channels_are_matched_by_name_and_converted():
    x, y, _ = linear_problem()
    trials = trials_of(x, y)
    expected = fit_envelopes(trials).pulling_vectors
    trials[1] = with_force(trials[1], y[200:400, ::-1] / 1e3, channels=["F1", "F0"], units="kN")
    np.testing.assert_allclose(fit_envelopes(trials).pulling_vectors, expected)


def test_ticks_in_gaps_are_left_out_and_counted():
    x, y, true = linear_problem(noise=0)
    y[100:110, 0], y[300, 1] = np.nan, np.inf
    with pytest.warns(ml.MyoloopWarning, match="11 of 600 ticks fell in gaps"):
        assert fit_envelopes(trials_of(x, y)).info["ticks"] == {"used": 589, "in_gaps": 11}
    x[450:470, 2], unbridged = np.nan, ml.signal.Preprocessing(bridge=0, normalise="none")
    with pytest.warns(ml.MyoloopWarning, match="fell in gaps"):
        controller = fit_envelopes(trials_of(x, y), score=True, preprocessing=unbridged)
    assert controller.info["ticks"]["in_gaps"] >= 31
    np.testing.assert_allclose(controller.pulling_vectors, true)
    assert controller.info["held_out"][0]["r2"] == pytest.approx(1)


def test_the_score_holds_out_whole_trials():
    x, y, _ = linear_problem(rows=120, channels=12, noise=5)
    trials = trials_of(x, y)
    decoded = [
        fit_envelopes([t for t in trials if t is not held]).run(held.emg).force for held in trials
    ]
    controller = fit_envelopes(trials, score=True)
    (held_out,) = controller.info["held_out"]
    assert held_out["r2"] == pytest.approx(ml.force.r2(y, np.concatenate(decoded)))
    assert held_out["r2"] < score(controller, trials) - 0.1
    assert fit_envelopes(trials[:1], score=True).info["held_out"] == []


def test_sessions_are_held_out_before_repetitions_and_trials():
    trials = trials_of(*linear_problem()[:2], count=4)
    assert trial_groups(trials) == ("trial", [0, 1, 2, 3])
    trials = [replace(trial, repetition=at % 2) for at, trial in enumerate(trials)]
    assert trial_groups(trials) == ("repetition", [0, 1, 0, 1])
    trials = [replace(trial, session=at // 2) for at, trial in enumerate(trials)]
    assert trial_groups(trials) == ("session", [0, 0, 1, 1])
    scores = fit_envelopes(trials, score=True).info["held_out"]
    assert [each["by"] for each in scores] == ["repetition", "session"]


def test_bad_channels_are_named_and_the_fit_stays_sensible():
    subject = ml.simulate.Subject(1, 10)
    trials = subject.trials(repetitions=2)
    for trial in trials:
        emg = trial.emg.data
        emg[:, 0], emg[:, 1] = 0.25, emg[:, 2]
        emg[:, 3] = np.clip(emg[:, 3], *np.array([-0.1, 0.1]) * subject.gains[3])
    with pytest.warns(ml.MyoloopWarning) as caught:
        controller = ml.fit_force(trials[:8], "ridge")
    said = " ".join(str(warning.message) for warning in caught)
    assert all(name in said for name in subject.channels[:4])
    assert not controller.pulling_vectors[:, 0].any()
    assert score(controller, trials[8:]) > 0.9


def test_anatomical_says_what_it_does_without_mvc_and_names_muscles_on_a_bound(tmp_path):
    x, y, true = linear_problem()
    prior = 50 * true
    prior[:, 4] *= -1
    rows = [f"m{at},{prior[1, at]},{prior[0, at]}" for at in range(6)]
    (tmp_path / "prior.csv").write_text("\n".join(["muscle,f1,F0", *rows[::-1]]))
    with pytest.warns(ml.MyoloopWarning, match="not normalised to MVC"):
        info = fit_envelopes(trials_of(x, y), "anatomical", prior=tmp_path / "prior.csv").info
    np.testing.assert_allclose(info["settings"]["prior"], prior)
    assert "max_angle" in info["on_bound"]["m4"]
    assert 0.005 < info["chosen"]["prior_gain"] < 0.05


def test_a_prior_follows_its_channels_in_every_fold():
    x, y, true = linear_problem()
    trials = trials_of(x, y)
    emg = trials[1].emg
    trials[1] = replace(trials[1], emg=ml.Recording(emg.data[:, ::-1], 100, emg.channels[::-1]))
    options = {"prior": true, "gain": 1.0, "amplitude": (0.5, np.inf), "score": True}
    assert fit_envelopes(trials, "anatomical", **options).info["held_out"][0]["r2"] > 0.99


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: replace(t, force=None), "no task trial has a force"),
        (lambda t: with_force(t, t.force.data, start=100.0), "do not overlap"),
        (lambda t: with_force(t, t.force.data * np.nan), "NaN throughout"),
        (lambda t: with_force(t, t.force.data * 0), "constant"),
        (lambda t: replace(t, force=t.emg), "both EMG and force"),
    ],
)
def test_unusable_trials_are_refused(spoil, message):
    with pytest.raises(ml.MyoloopError, match=message):
        fit_envelopes([spoil(envelope_trial(*linear_problem()[:2]))])


def test_other_force_channels_or_units_are_refused():
    first, second, _ = trials_of(*linear_problem()[:2])
    for other, message in (({"channels": ["F0", "Fz"]}, "lacks"), ({"units": "Nm"}, "converted")):
        with pytest.raises(ml.MyoloopError, match=message):
            fit_envelopes([first, with_force(second, second.force.data, **other)])


def test_glitches_in_the_force_are_warned_of():
    x, y, _ = linear_problem()
    y[::12, 1] = 3e8
    with pytest.warns(ml.MyoloopWarning, match="8.3% of F1 is far out of range"):
        fit_envelopes(trials_of(x, y))
