from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import r2_score, root_mean_squared_error

import myoloop as ml
from myoloop import MyoloopError, MyoloopWarning, Recording
from myoloop.study.measures import vector_difference
from myoloop.study.methods import Method, Training
from support.studies import small_trials

pytestmark = pytest.mark.filterwarnings("ignore:channel .* mains")


@pytest.fixture(scope="module")
def trials():
    return small_trials()


def by_repetition(trials, name):
    return [trial for trial in trials if trial.repetition == name]


def envelopes(controller, trials):
    return np.vstack([controller.run(trial.emg).envelope for trial in trials])


def measured_force(controller, trials):
    return np.column_stack(
        [
            np.concatenate(
                [
                    np.interp(controller.run(t.emg).time, t.force.time, t.force.data[:, column])
                    for t in trials
                ]
            )
            for column in range(2)
        ]
    )


def changed(recording, data=None, **fields):
    kept = {"channels": recording.channels, "units": recording.units} | fields
    return Recording(recording.data if data is None else data, recording.rate, **kept)


def without_times(comparison):
    return comparison.scores.drop(columns="fit_time")


def test_force_scores_are_those_of_a_fit_and_a_replay_by_hand(trials):
    row = ml.compare(trials, "linear").scores.iloc[0]
    controller, test = (
        ml.fit_force(by_repetition(trials, "2"), "linear"),
        by_repetition(trials, "1"),
    )
    decoded = np.vstack([controller.run(trial.emg).force for trial in test])
    measured = measured_force(controller, test)
    assert row["split"] == "session day0, without repetition 1"
    assert row["r2"] == pytest.approx(
        r2_score(measured, decoded, multioutput="variance_weighted"), abs=1e-3
    )
    errors = root_mean_squared_error(measured, decoded, multioutput="raw_values")
    np.testing.assert_allclose([row["rmse_Fx"], row["rmse_Fy"]], errors, rtol=0.01)
    assert row["fit_time"] > 0


def test_a_study_fits_the_very_models_that_fit_force_does(trials):
    shared = Training(trials[:4])
    for method in ("ridge", "synergy", "autoencoder", "combined", "linear"):
        preprocessing = None if method == "combined" else "buongiorno-2020"
        options = {"method": method, "input": "raw", "preprocessing": preprocessing, "seed": 3}
        own, _ = Method(method, "force", options).fit(shared)
        assert own.model == ml.fit_force(trials[:4], **options).model


@pytest.mark.parametrize("method", ["synergy", "autoencoder"])
def test_emg_r2_is_the_regressors_own_reconstruction(trials, method):
    train, test = by_repetition(trials, "2"), by_repetition(trials, "1")
    controller = ml.fit_force(train, "linear")
    regressor = ml.force.estimator_for(method, rank=3)
    regressor.fit(envelopes(controller, train), measured_force(controller, train))
    unseen = envelopes(controller, test)
    expected = r2_score(unseen, regressor.reconstruct(unseen), multioutput="variance_weighted")
    assert ml.compare(trials, method, rank=3).scores["emg_r2"][0] == pytest.approx(
        expected, abs=3e-3
    )


def test_nothing_of_a_held_out_session_reaches_the_fit():
    trials = small_trials(sessions=3, mvc=True)
    spoiled = [
        replace(t, emg=changed(t.emg, 9 * t.emg.data)) if t.session == "day2" else t for t in trials
    ]
    before, after = (
        without_times(ml.compare(each, ["ridge"], split="across-sessions")).set_index(
            ["split", "test"]
        )
        for each in (trials, spoiled)
    )
    untouched = [("session day0", "day1"), ("session day1", "day0")]
    pd.testing.assert_frame_equal(before.loc[untouched], after.loc[untouched], check_exact=True)
    assert after.loc[("session day0", "day2"), "r2"] < 0 < before["r2"].min()


def test_channel_order_and_units_may_differ_between_trials(trials):
    def exported(recording, factor, units):
        data, names = factor * recording.data[:, ::-1], recording.channels[::-1]
        return changed(recording, data, channels=names, units=units)

    mixed = trials[:4] + [
        replace(t, emg=exported(t.emg, 1e3, "uV"), force=exported(t.force, 1e-3, "kN"))
        for t in trials[4:]
    ]
    prior = ml.simulate.Subject(0, 5).pulling_vectors
    with pytest.warns(MyoloopWarning, match="MVC"):
        plain, other = (ml.compare(each, "anatomical", prior=prior) for each in (trials, mixed))
    assert plain.summary["r2"][0] > 0.9
    pd.testing.assert_frame_equal(without_times(plain), without_times(other))


def test_vector_difference_by_hand():
    # Turned by a right angle, doubled, and zero in both fits.
    maps = np.array([[[1, 0], [0, 1], [0, 0]], [[0, 1], [0, 2], [0, 0]]])
    assert vector_difference(maps) == pytest.approx((np.sqrt(2) + 1 / 1.5) / 2)


def test_consistency_compares_fits_to_whole_sessions():
    trials = small_trials(sessions=2)
    maps = [ml.fit_force(half, "linear").pulling_vectors.T for half in (trials[:8], trials[8:])]
    for split in ("within-session", "across-sessions"):
        found = ml.compare(trials, "linear", split=split).summary["vector_difference"][0]
        assert found == pytest.approx(vector_difference(np.array(maps)))


def test_a_failed_fit_is_shown_and_loses_no_other(trials):
    methods = {"linear": {}, "too many": {"method": "synergy", "rank": 50}}
    with pytest.warns(MyoloopWarning) as caught:
        comparison = ml.compare(trials, methods)
    assert "2 test(s) failed" in str(caught[0].message)
    failed = comparison.scores.query("method == 'too many'")
    assert failed["r2"].isna().all()
    assert failed["error"].str.contains("rank").all()
    assert comparison.summary["failed"].tolist() == [0, 2]
    assert comparison.summary["r2"][0] == ml.compare(trials, "linear").summary["r2"][0]
    assert "too many failed in 2 of 2 tests" in comparison.advice


@pytest.mark.filterwarnings("ignore::myoloop.MyoloopWarning")
def test_a_method_cannot_win_by_failing_its_splits(trials, monkeypatch):
    fit = Method.fit

    def flaky(self, train):
        if self.name == "linear" and train.trials[0].repetition == "1":
            raise np.linalg.LinAlgError("no luck")
        return fit(self, train)

    monkeypatch.setattr(Method, "fit", flaky)
    comparison = ml.compare(trials, ["linear", "synergy"], rank=1, jobs=1)
    assert comparison.summary["method"][0] == "linear"
    assert comparison.best == "synergy"
    assert "LinAlgError: no luck" in set(comparison.scores["error"])
    assert "rules it out" in comparison.advice


@pytest.mark.parametrize("subjects", [5, 6])
def test_p_values_need_six_subjects(subjects):
    comparison = ml.compare(small_trials(subjects), ["linear", "synergy"], rank=1)
    assert comparison.advice.startswith("Use linear.")
    assert f"{subjects} simulated subjects" in comparison.advice
    assert ("too few" in comparison.advice) == comparison.statistics.tests.empty == (subjects < 6)
    assert ("p = 0.031" in comparison.advice) == (subjects == 6)


def test_poor_results_and_zero_phase_are_said(trials):
    shuffled = [replace(a, force=b.force) for a, b in pairwise(trials[:5])]
    assert ml.compare(shuffled + trials[4:], "linear").advice.startswith("No method decodes")
    with pytest.warns(MyoloopWarning, match="zero-phase"):
        comparison = ml.compare(
            trials, "linear", preprocessing=ml.signal.Preprocessing(zero_phase=True)
        )
    assert "Zero-phase" in comparison.advice


def test_intent_scores_are_those_of_a_fit_by_hand():
    trials = small_trials(directions=6)
    trials[0].label, trials[1].label = trials[1].label, trials[0].label  # so that some are wrong
    comparison = ml.compare(trials, "syn-id")
    controller = ml.fit_intent(by_repetition(trials, "2"), "syn-id")
    expected = ml.intent.score(controller, by_repetition(trials, "1"))
    row, decisions = comparison.scores.iloc[0], comparison.decisions
    assert 0 < row["accuracy"] == expected.accuracy(0.6) < 1
    assert row["early_accuracy"] == expected.accuracy(0.3)
    assert row["modified_accuracy"] == expected.modified_accuracy()
    assert decisions["label"].tolist() == [trials[place].label for place in decisions["trial"]]
    right = (decisions["label"] == decisions["decision"]).mean()
    assert right == pytest.approx(comparison.summary["accuracy"][0])
    assert right == pytest.approx(comparison.time_course.set_index("time")["accuracy"][0.6])


def test_processes_and_a_dask_cluster_give_the_same_numbers(trials):
    distributed = pytest.importorskip("distributed")

    def run(**options):
        methods = ["ridge", "synergy", "autoencoder"]
        comparison = ml.compare(trials, methods, split="one-per-direction", max_splits=2, **options)
        return pd.concat([without_times(comparison), comparison.pulling_vectors])

    alone = run(jobs=1)
    pd.testing.assert_frame_equal(run(jobs=2), alone, check_exact=True)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, **local
    ) as cluster:
        pd.testing.assert_frame_equal(
            run(scheduler=cluster.scheduler_address), alone, check_exact=True
        )
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) >= 6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": "ridg"}, "did you mean 'ridge'"),
        ({"methods": ["linear", "syn-id"]}, "unknown force method 'syn-id'"),
        ({"methods": {"ridge": {"penalt": 1}}}, "did you mean 'penalty'"),
        ({"methods": {"ridge": 1}}, "give methods as"),
        ({"methods": []}, "empty"),
        ({"methods": "anatomical"}, "needs a prior"),
        ({"prior": {"other": np.ones((2, 5))}}, "no prior for subject 's0'"),
        ({"task": "forces"}, "unknown task"),
        ({"jobs": 0}, "jobs"),
        ({"max_splits": 0}, "max_splits"),
        ({"input": "cooked"}, "unknown input"),
        ({"scheduler": "nonsense://127.0.0.1:1"}, "cannot reach the Dask scheduler"),
    ],
)
def test_bad_requests_are_refused(trials, options, message):
    with pytest.raises(MyoloopError, match=message):
        ml.compare(trials, **options)


def test_bad_trials_are_refused_or_named(trials):
    with pytest.raises(MyoloopError, match="trials 1 and 9 hold the same EMG"):
        ml.compare([*trials, replace(trials[0], repetition="3")])
    tail = changed(trials[0].emg, trials[0].emg.data[5:], start=0.02)
    with pytest.warns(MyoloopWarning, match="trials 1 and 9 overlap"):
        overlapping = ml.compare([*trials, replace(trials[0], emg=tail)], "linear")
    assert any("overlap" in message for message in overlapping.warnings)
    with pytest.raises(MyoloopError, match="neither force nor two labels"):
        ml.compare([replace(trial, force=None, label=None) for trial in trials])
    with pytest.warns(MyoloopWarning, match="left out 1 task trial"):
        ml.compare([*trials[:-1], replace(trials[-1], force=None)], "linear")


def test_least_squares_meets_the_independent_baselines(data_dir):
    trials = ml.read_trials(data_dir / "arm_isometric" / "trials.csv")
    as_the_baseline = ml.signal.Preprocessing(remove_heartbeats=False)
    with pytest.warns(MyoloopWarning, match="lTRI"):
        arm = ml.compare(trials, "linear", preprocessing=as_the_baseline)
    assert arm.summary["r2"][0] == pytest.approx(0.857, abs=0.002)
    assert "simulated" not in arm.advice

    moments = ["hip_flexion_r_moment", "knee_angle_r_moment", "ankle_angle_r_moment"]
    gait = ml.read_trials(data_dir / "leg_gait" / "trials.csv", force_channels=moments)
    assert ml.compare(gait, "linear", input="envelope").summary["r2"][0] == pytest.approx(
        0.494, abs=0.002
    )
