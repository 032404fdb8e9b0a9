"""The continuous decoder, on simulated holds and on real ones."""

import functools
import json
from dataclasses import replace

import numpy as np
import pytest

import myoloop as ml
from myoloop import Status
from myoloop.intent import RunningScores, score_running
from support.intent import PATTERNS, naive_covariance, recorded, session, trials

ARM = ml.robot.exoskeleton()
WITH_REST = PATTERNS | {"No Motion": [1] * 5}
IN_A_ROW = [("open", 1, 2.5), ("pinch", 2.5, 4), ("grasp", 4, 5.5)]


def holds(repetitions=3, *, seed=0, patterns=WITH_REST, **options):
    return [
        ml.Trial(
            session([(label, 0, 1.5)], 1.5, seed=(seed, n, k), patterns=patterns, **options),
            label=label,
            repetition=n,
        )
        for n in range(repetitions)
        for k, label in enumerate(patterns)
    ]


@functools.cache
def decoder():
    return ml.fit_intent(holds(), "continuous")


def robot(**options):
    home = ARM.position(ARM.home_posture)
    targets = dict(
        zip(PATTERNS, home + 0.2 * np.array([[1, 0, 0], [0, 1, 0], [-1, 0, 0]]), strict=True)
    )
    return ml.robot.attach(decoder(), ARM, targets=targets, **options)


def names(log, ticks):
    return [[*decoder().labels, None][log.decision[tick]] for tick in ticks]


def test_it_follows_one_movement_into_the_next():
    log = decoder().run(session(IN_A_ROW, 7, seed=7))
    assert decoder().labels == ["grasp", "open", "pinch"]
    ticks = [99, 140, 249, 295, 399, 445, 549, 620]
    assert names(log, ticks) == [None, "open", "open", "pinch", "pinch", "grasp", "grasp", None]
    onsets, releases = np.flatnonzero(log.onset), np.flatnonzero(log.release)
    assert (len(onsets), releases[:2].tolist()) == (3, onsets[1:].tolist())
    assert np.flatnonzero(log.status & Status.CHANGED_MOVEMENT).tolist() == onsets[1:].tolist()
    np.testing.assert_allclose(log.probabilities.sum(axis=1), 1)
    assert (log.probabilities[log.decision < 0] == 1 / 3).all()
    assert log.probabilities[[240, 390, 540]].max(axis=1).min() > 0.85


def test_the_step_is_its_definition():
    recording, section = session(IN_A_ROW, 7, seed=7), decoder().model["intent"]["continuous"]
    features = naive_covariance(recording.data, **section["covariance"])
    race, standings, winner, expected = section["race"], np.array([-45.0, -45, -45, 0]), 3, []
    for row in (features @ np.transpose(section["projection"]) + section["offsets"])[10:]:
        standings += race["share"] * np.maximum(row - row.max(), -race["limit"])
        standings = np.maximum(standings - standings.max(), -race["lead"])
        winner = standings.argmax() if standings[winner] < -race["margin"] else winner
        odds = np.exp(section["sharpness"] * standings)
        shares = (1 - section["lapse"]) * odds / odds.sum() + section["lapse"] / 4
        expected.append(
            [-1, *[1 / 3] * 3] if winner == 3 else [winner, *shares[:3] + shares[3] / 3]
        )
    log = decoder().run(recording)
    np.testing.assert_allclose(np.c_[log.decision, log.probabilities][10:], expected, atol=1e-8)


@pytest.mark.parametrize("channels", [1, 3, 12, 13, 50])
def test_any_number_of_channels_gives_the_same_bits_in_any_blocks(channels, at_each_level):
    patterns = {
        k: np.resize(v, channels) * (1 + 2 * n) for n, (k, v) in enumerate(PATTERNS.items())
    }
    patterns["rest"] = np.full(channels, 0.3)
    model = ml.fit_intent(holds(2, patterns=patterns), "continuous").model
    recording = session([("open", 0, 1), ("pinch", 1, 2)], 2, patterns=patterns)
    first, *others = at_each_level(lambda: ml.Controller(model).run(recording))
    assert all(np.array_equal(log.probabilities, first.probabilities) for log in others)
    assert [model["intent"]["labels"][k] for k in first.decision[[99, 199]]] == ["open", "pinch"]
    controller = ml.Controller(model)
    for block in np.array_split(recording.data[:1130], 157):
        out = controller.step(block)
    np.testing.assert_array_equal(out.probabilities, first.probabilities[112])
    assert out.effort == first.effort[112]
    section, flags = model["intent"]["continuous"]["covariance"], [True] * 200
    ends = list(range(9, 2000, 10))
    found = ml._core.intent.covariance(json.dumps(section), recording.data, ends, flags, flags)
    np.testing.assert_allclose(found, naive_covariance(recording.data, **section), atol=1e-8)


def test_effort_is_in_proportion_and_can_scale_the_assistance():
    efforts, pushes = [], []
    for share in (0.5, 1.0):
        pattern = {"open": 1 + share * (np.array(PATTERNS["open"]) - 1)}
        recording = session([("open", 1, 4)], 5, patterns=pattern)
        scaled, whole = (
            robot(proportional=p).run(recording, joints=ARM.home_posture) for p in (True, False)
        )
        efforts.append(scaled.effort[250:400].mean())
        pushes.append(
            np.abs(scaled.assistance[250:400]).sum() / np.abs(whole.assistance[250:400]).sum()
        )
        assert not scaled.effort[scaled.decision < 0].any()
    np.testing.assert_allclose(efforts, [0.47, 0.93], atol=0.07)
    np.testing.assert_allclose(pushes, efforts, atol=0.02)
    with pytest.raises(ml.MyoloopError, match="proportional needs"):
        ml.robot.attach(ml.fit_intent(trials()), ARM, proportional=True)


def test_an_untrained_movement_is_refused():
    recording = session([("stiffen", 1, 3)], 3, patterns={"stiffen": [6] * 5})
    log = robot().run(recording, joints=ARM.home_posture)
    assert (log.status[150:] & Status.UNKNOWN_MOVEMENT).all()
    assert not log.assistance.any()


@pytest.mark.parametrize("poison", ["spike", "hum", "gap"])
def test_a_fault_makes_no_decision_and_only_rest_brings_assistance_back(poison):
    recording = session([("open", 3, 7), ("pinch", 7, 8), ("grasp", 9, 11)], 11)
    for first in (1000, 4000):
        part = recording.data[first : first + 1200, 1]
        if poison == "spike":
            part[:2] += [300, -300]
        else:
            part += np.nan if poison == "gap" else 40 * np.sin(0.4 * np.arange(1200))
    log = robot().run(recording, joints=ARM.home_posture)
    assert (log.decision[:300] < 0).all()
    assert log.status[407] & Status.FAULTS
    assert (
        names(log, [420, 510, 690])
        == {"spike": ["open"] * 3, "hum": ["open", None, "open"], "gap": [None, None, "open"]}[
            poison
        ]
    )
    assert [bool(log.assistance[part].any()) for part in np.s_[:300, 350:400, 430:900, 950:]] == [
        False,
        True,
        False,
        True,
    ]
    assert log.onset.sum() == log.release.sum() + 1


def test_auto_chooses_it_for_holds_and_says_so_and_syn_id_refuses():
    with pytest.warns(
        ml.MyoloopWarning, match='do not start from rest, so the method "continuous"'
    ):
        fitted = ml.fit_intent(holds(), score=True)
    assert fitted.info["method"] == "continuous"
    assert (fitted.info["held_out"]["accuracy"], fitted.info["held_out"]["false_activity"]) == (
        1,
        0,
    )
    assert ml.fit_intent(trials()).info["method"] == "auto"
    with pytest.raises(ml.MyoloopError, match=r"start from rest.*no rest before them.*continuous"):
        ml.fit_intent(holds(), "syn-id")
    with pytest.raises(ml.MyoloopError, match="onset_ratio does not apply"):
        ml.fit_intent(holds(), "continuous", onset_ratio=2)


@pytest.mark.filterwarnings("error")
def test_cued_trials_teach_it_rest_too():
    fitted = ml.fit_intent(trials(3), "continuous", score=True)
    assert fitted.info["held_out"]["accuracy"] == 1
    assert names(fitted.run(session(IN_A_ROW, 7, seed=7)), [99, 390, 690]) == [None, "pinch", None]


def test_with_no_rest_to_learn_it_warns_and_quiet_is_rest():
    with pytest.warns(ml.MyoloopWarning, match="hold no rest"):
        fitted = ml.fit_intent(holds(patterns=PATTERNS), "continuous")
    assert names(fitted.run(session(IN_A_ROW, 7, seed=7)), [99, 390, 690]) == [None, "pinch", None]


def test_envelopes_serve_as_input():
    def enveloped(recording):
        return ml.Recording(ml.signal.Envelope(1000, 5).process(recording.data), 100)

    training = [replace(trial, emg=enveloped(trial.emg)) for trial in holds()]
    fitted = ml.fit_intent(training, "continuous", input="envelope")
    assert names(fitted.run(enveloped(session(IN_A_ROW, 7))), [99, 390, 690]) == [
        None,
        "pinch",
        None,
    ]


def test_running_scores_by_hand():
    time = np.arange(600) / 100
    decisions = np.repeat([-1, 0, -1, 0, 1, 0, 1, 0, 1], [150, 10, 70, 70, 10, 110, 10, 20, 150])
    scores = RunningScores.of([-1, 0, 1], [2, 2, 2], time, decisions)
    assert scores.accuracy == pytest.approx(280 / 300)
    assert scores.false_activity == pytest.approx(0.1)
    assert scores.time_to_switch == pytest.approx((0.3 + 0.5) / 2)
    assert scores.flicker == pytest.approx(60 * 3 / 3)
    assert (scores + scores).accuracy == scores.accuracy


@pytest.mark.parametrize("method", ["auto", "syn-id", "continuous"])
def test_recalibration_after_the_electrodes_have_turned_is_as_good_as_a_fresh_fit(method):
    turned = {label: np.roll(pattern, 2) for label, pattern in WITH_REST.items()}
    if method == "continuous":
        old, new, test = (
            decoder(),
            holds(1, seed=1, patterns=turned),
            holds(seed=2, patterns=turned),
        )
        before, after = (
            score_running(each, test).accuracy for each in (old, ml.recalibrate(old, new))
        )
    else:
        del turned["No Motion"]
        old, new, test = (
            ml.fit_intent(trials(3), method),
            trials(1, seed=1, patterns=turned),
            trials(3, seed=2, patterns=turned),
        )
        before, after = (
            ml.intent.score(each, test).accuracy() for each in (old, ml.recalibrate(old, new))
        )
    assert before < 0.6
    assert after == 1


def test_compare_ranks_it_by_running_accuracy(tmp_path):
    with pytest.warns(ml.MyoloopWarning):
        comparison = ml.compare(holds(), jobs=1)
    assert (comparison.measure, comparison.best) == ("running_accuracy", "continuous")
    assert comparison.summary.set_index("method")["failed"].to_dict() == {
        "continuous": 0,
        "auto": 0,
        "syn-id": 3,
    }
    assert "second halves" in comparison.advice


MISSED = pytest.mark.xfail(strict=True, reason="it scores 0.952, as a tangent-space LDA does")


@functools.cache
def later_sessions(data_dir, name):
    table, accuracies = recorded(data_dir, name), []
    for person in sorted({trial.subject for trial in table}):
        own = [trial for trial in table if trial.subject == person]
        fitted = ml.fit_intent([trial for trial in own if trial.session == own[0].session])
        assert fitted.info["method"] == "continuous"
        accuracies.append(
            score_running(fitted, [t for t in own if t.session != own[0].session]).accuracy
        )
    return np.mean(accuracies)


@pytest.mark.xdist_group("holds")
@pytest.mark.filterwarnings("ignore::myoloop.MyoloopWarning")
@pytest.mark.parametrize(
    ("name", "least"),
    [
        pytest.param("holds_3dc", 0.96, marks=MISSED),
        ("holds_3dc", 0.95),
        ("holds_days", 0.98),
        ("holds_shift", 0.55),
    ],
)
def test_real_holds_of_later_sessions(data_dir, name, least):
    assert later_sessions(data_dir, name) >= least


def stepped(controller, samples, **inputs):
    """Each of `inputs` is a function of the time."""
    return [
        controller.step(block, ARM.home_posture, **{k: v(tick / 100) for k, v in inputs.items()})
        for tick, block in enumerate(samples.reshape(-1, 10, samples.shape[1]))
    ]


@pytest.mark.parametrize(("pause", "lifted"), [(0.45, False), (1.2, True)])
def test_only_a_real_rest_lifts_a_veto(pause, lifted):
    samples = session([("open", 1, 3), ("open", 3 + pause, 6)], 6).data
    outputs = stepped(robot(), samples, veto=lambda time: 2 < time < 2.1)
    assert sum(out.onset for out in outputs) == 2
    assert outputs[190].assistance.any()
    assert outputs[-1].assistance.any() == lifted


def test_a_channel_that_goes_flat_lifts_no_veto():
    samples = session([("open", 1, 7)], 7).data
    samples[3000:4000, 3] = 0
    outputs = stepped(robot(), samples, veto=lambda time: 2 < time < 2.1)
    assert outputs[-1].decision == outputs[190].decision >= 0
    assert not any(out.assistance.any() for out in outputs[290:])


@pytest.mark.parametrize("proportional", [False, True])
def test_a_hold_outlasts_an_effort_that_fades(proportional):
    fading = np.interp(np.arange(6000), [3000, 4000], [1, 0])[:, None]
    samples = fading * session([("open", 1, 6)], 6).data + (1 - fading) * session([], 6).data
    controller = robot(proportional=proportional, confidence=0.85)
    outputs = stepped(controller, samples, hold=lambda time: time > 2.5)
    assert outputs[-1].decision == -1
    assert outputs[-1].status & Status.HOLDING
    np.testing.assert_allclose(outputs[-1].assistance, outputs[295].assistance, rtol=0.1)


@pytest.mark.filterwarnings("ignore:the trials are too short")
def test_recalibration_says_what_it_could_not_do():
    turned = {label: np.roll(pattern, 2) for label, pattern in PATTERNS.items()}
    with pytest.warns(ml.MyoloopWarning, match="new trials hold no rest"):
        updated = ml.recalibrate(decoder(), holds(1, patterns=turned))
    assert (updated.run(session([], 3)).decision == -1).all()
    with pytest.warns(ml.MyoloopWarning, match="for pinch, so only the gains"):
        partial = ml.recalibrate(decoder(), holds(1)[1:])
    assert partial.info["recalibration"]["labels"] == []
    with pytest.raises(ml.MyoloopError, match="no task trial has"):
        ml.recalibrate(decoder(), [ml.Trial(session([], 0.1), label="open")])


@pytest.mark.parametrize("given", [False, True])
def test_a_dry_run_takes_steady_holds_or_a_stand_in(given):
    run = ml.simulate.dry_run(robot(proportional=True), holds(1, seed=3) if given else None)
    assert not [check.what for check in run.checks if "rest" in check.what and not check.passed]
    assert any("rest" in check.what for check in run.checks)


def test_a_hold_does_not_keep_an_untrained_movement_going():
    patterns = PATTERNS | {"unlike": [2, 1, 1, 40, 2]}
    samples = session([("open", 1, 2), ("unlike", 2, 4)], 5, patterns=patterns).data
    outputs = stepped(robot(), samples, hold=lambda time: True)
    assert outputs[195].assistance.any()
    assert outputs[395].decision == outputs[195].decision
    assert outputs[395].status & Status.UNKNOWN_MOVEMENT
    assert not outputs[395].assistance.any()
    assert not outputs[-1].status & Status.HOLDING
