import pickle
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.ndimage import maximum_filter1d
from scipy.optimize import approx_fprime
from sklearn.utils.estimator_checks import check_estimator
from threadpoolctl import threadpool_limits

import myoloop as ml
from myoloop import _core
from myoloop.force import AutoMap, LinearMap
from myoloop.force._moments import Moments
from myoloop.force.maps import _auto_fit
from myoloop.force.maps._drift import _BLAS, _drifts, drift_penalty, fit_affine
from myoloop.force.scoring import measured_and_decoded
from support.force import arm_trials, leg_trials, linear_problem, score, smooth_envelopes


@pytest.fixture
def brief_training(monkeypatch):
    monkeypatch.setattr(_auto_fit, "_TRIAL_STEPS", 96)
    monkeypatch.setattr(_auto_fit, "_FINAL_STEPS", 256)


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_estimator_checks(monkeypatch):
    def affine_only(x, y, channels, signs):
        return SimpleNamespace(fit=lambda drift, **_: fit_affine(Moments.of(x, y), channels, drift))

    monkeypatch.setattr(_auto_fit, "LayerData", affine_only)
    monkeypatch.setattr(_auto_fit, "_LAYER_SHARES", (0.0,))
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
    gain, baseline = np.tile(_drifts(np.random.default_rng(0), len(features), 3, 0.15, 0.05), 2)
    drifted = (features * gain + baseline - mean) * (gain != 0)
    drifted /= 0.95  # Undoes the mean loss to stuck channels.
    added = drifted.T @ drifted / len(drifted) - moments.normal_equations(True)[0]
    expected = drift_penalty(moments, 3, 0.15)
    np.testing.assert_allclose(added, expected, atol=0.1 * expected.max())


@pytest.mark.parametrize(("channels", "outputs"), [(1, 1), (4, 2), (7, 3)])
def test_the_layers_training_is_adam_on_the_drifted_rows(channels, outputs):
    rng, width, units, batch, decay = np.random.default_rng(0), 2 * channels + 1, 5, 20, 0.01
    inputs, targets = rng.random((50, width - 1)), rng.normal(size=(50, outputs))
    means, sides = inputs.mean(axis=0), rng.integers(-1, 2, targets.shape)
    gains, baselines = _drifts(rng, 30, channels, 0.5, 0.1)
    chosen, rates = rng.integers(50, size=(6, batch)), np.linspace(0.02, 0.01, 6)
    state = np.zeros((3, width * (units + outputs) + units * outputs))
    state[0] = rng.normal(0, 0.3, state.shape[1])
    problem = *_BLAS, inputs, means, targets, sides, gains, baselines, units, decay
    trained = _core.force_training.train_layer(*problem, chosen, rates, state)

    def loss(weights, x, rows):
        layer, head, direct = np.split(weights, [width * units, (width + outputs) * units])
        output = np.maximum(x @ layer.reshape(width, -1), 0) @ head.reshape(units, -1)
        error = output + x @ direct.reshape(width, -1) - targets[rows]
        return np.sum(error[error * sides[rows] >= 0] ** 2) / 2 / batch

    weights, first, second = state
    for step, (rows, rate) in enumerate(zip(chosen, rates, strict=True)):
        gain, baseline = np.tile([gains, baselines], 2)[:, (step * batch + np.arange(batch)) % 30]
        x = np.c_[(inputs[rows] * gain + baseline - means) * (gain != 0), np.ones(batch)]
        gradient = approx_fprime(weights, loss, 1e-7, x, rows) + decay * weights
        first += 0.1 * (gradient - first)
        second += 0.01 * (gradient**2 - second)
        weights -= rate * first / (np.sqrt(second) + 1e-8)
    np.testing.assert_allclose(trained, state, rtol=0, atol=1e-4)
    with pytest.raises(ml.MyoloopError, match="do not fit"):
        _core.force_training.train_layer(*problem, chosen + 50, rates, state)


def test_the_default_fit_does_not_import_the_slowest_libraries():
    script = """if True:
        import sys
        import numpy as np
        import myoloop as ml
        from myoloop.force.maps import _auto_fit
        _auto_fit._TRIAL_STEPS = _auto_fit._FINAL_STEPS = 2
        rows = np.random.default_rng(0).random((2, 200, 3))
        trials = [ml.Trial(ml.Recording(x, 100), ml.Recording(x.sum(1), 100)) for x in rows]
        ml.fit_force(trials, input="envelope", score=True)
        print(*{"sklearn", "pandas", "scipy.stats", "scipy.spatial"} & set(sys.modules))
    """
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []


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
