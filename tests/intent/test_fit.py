import functools
import operator
from dataclasses import replace

import numpy as np
import pytest

import myoloop as ml
from myoloop.training.folds import label_folds
from support.intent import PATTERNS, recorded, session, trials

METHODS = ["auto", "syn-id"]
TEST = session([("open", 1, 2), ("pinch", 3, 4)], 4, seed=9)


def decided(controller, recording=TEST):
    log = controller.run(recording)
    return [controller.labels[k] for k in log.decision[np.flatnonzero(log.onset) + 60]]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("normalise", ["peak", "none"])
def test_volts_or_microvolts(method, normalise):
    preprocessing = ml.signal.Preprocessing(normalise=normalise, baseline=True)
    volts, microvolts = (
        ml.fit_intent(trials(gains=unit), method, preprocessing=preprocessing).run(
            ml.Recording(TEST.data * unit, TEST.rate)
        )
        for unit in (1e-5, 10)
    )
    assert volts.onset.sum() == 2
    np.testing.assert_array_equal(volts.decision, microvolts.decision)
    np.testing.assert_allclose(volts.probabilities, microvolts.probabilities, atol=1e-6)


@pytest.mark.filterwarnings("ignore:channel")
@pytest.mark.parametrize("method", METHODS)
def test_dead_and_copied_channels(method):
    def damaged(recording):
        return ml.Recording(recording.data[:, [0, 1, 3, 3, 4]] * [1, 1, 1, 1, 0] + 5, 1000)

    controller = ml.fit_intent([replace(t, emg=damaged(t.emg)) for t in trials()], method)
    assert decided(controller, damaged(TEST)) == ["open", "pinch"]


@pytest.mark.parametrize("method", METHODS)
def test_envelopes_that_rest_at_zero(method):
    def envelope(recording):
        return ml.Recording(ml.signal.Envelope(1000, 5, baseline=0.7).process(recording.data), 100)

    training = [replace(trial, emg=envelope(trial.emg)) for trial in trials()]
    controller = ml.fit_intent(training, method, input="envelope")
    assert decided(controller, envelope(TEST)) == ["open", "pinch"]


def test_zero_activations_collapse_no_component():
    apart = {"a": [9, 0.01, 0.01], "b": [0.01, 9, 0.01], "c": [0.01, 0.01, 9]}
    model = ml.fit_intent(trials(patterns=apart), "syn-id").model["intent"]["syn_id"]
    spreads = np.linalg.eigvalsh([each["covariance"] for m in model["mixtures"] for each in m])
    assert spreads.min() > 0.01


def test_options_reach_the_model_and_a_fit_repeats():
    options = {
        "rank": 2,
        "components": 1,
        "accumulation_time": 0.3,
        "onset_ratio": 2,
        "onset_gain": 1,
    }
    model = ml.fit_intent(trials(), "syn-id", **options).model
    intent = model["intent"]
    assert np.shape(intent["syn_id"]["synergies"]) == (2, 5)
    assert [len(mixture) for mixture in intent["syn_id"]["mixtures"]] == [1, 1, 1]
    assert (intent["ticks"], intent["onset"]["ratio"], intent["onset"]["gain"]) == (31, 2, 1)
    assert "held_out" not in model["info"]
    assert ml.fit_intent(trials(), "syn-id", **options).model == model


def test_the_threshold_follows_the_training_trials():
    faint = {label: 1 + np.array(pattern) / 7 for label, pattern in PATTERNS.items()}
    assert ml.fit_intent(trials(3, patterns=faint)).model["intent"]["onset"]["ratio"] < 1.35
    twitches = session([("x", s, s + 0.3) for s in range(1, 10)], 10, patterns={"x": [1.9] * 5})
    assert ml.fit_intent(trials()).run(twitches).onset.sum() == 9
    warned = ml.fit_intent([*trials(), ml.Trial(twitches, kind="rest")])
    assert not warned.run(twitches).onset.any()
    assert decided(warned) == ["open", "pinch"]


def test_trials_with_no_onset_are_reported():
    training = trials()
    training.insert(2, ml.Trial(session([], 2), label="open"))
    training.append(ml.Trial(session([("open", 0, 2)], 2), label="open"))
    with pytest.warns(ml.MyoloopWarning, match=r"no onset in 2 of 8 trials.*trial 3 .*trial 8"):
        assert ml.fit_intent(training).info["no_onset"] == [3, 8]
    with pytest.warns(ml.MyoloopWarning), pytest.raises(ml.MyoloopError, match="trial of 'fist'"):
        ml.fit_intent([*trials(), ml.Trial(session([], 2), label="fist")])


@pytest.mark.filterwarnings("ignore::myoloop.MyoloopWarning")
@pytest.mark.parametrize("method", METHODS)
def test_gaps_in_training(method):
    training = trials(3)
    training[0].emg.data[1000:1010] = training[1].emg.data[550:700] = np.nan
    controller = ml.fit_intent(training, method)
    assert (controller.info["no_onset"], decided(controller)) == ([2], ["open", "pinch"])


def test_subjects_are_not_pooled_silently():
    with pytest.warns(ml.MyoloopWarning, match=r"2 subjects \(0, 1\) are pooled"):
        ml.fit_intent([replace(trial, subject=trial.repetition) for trial in trials()])


def test_folds_hold_out_the_widest_grouping_that_can_be_tested():
    four = trials(4)
    assert label_folds([replace(t, session=t.repetition // 2) for t in four]).by == "session"
    assert label_folds([replace(t, session=t.label) for t in four]).by == "repetition"
    assert label_folds([replace(t, repetition=None) for t in four]).tested == [0, 1, 2, 3]
    assert label_folds(four[:3]) is None


def test_auto_tells_apart_what_envelopes_cannot():
    def trial(label, seed):
        recording = session([("x", 0.6, 1.6)], 1.6, seed=(seed, label), patterns={"x": [6] * 4})
        recording.data[:, 1] = 0.7 * recording.data[:, 1] + 0.7 * (label - 1) * recording.data[:, 0]
        return ml.Trial(recording, label=label)

    controller = ml.fit_intent([trial(label, seed) for seed in range(3) for label in (0, 2)])
    tests = [trial(label, seed) for seed in range(3, 9) for label in (0, 2)]
    assert ml.intent.score(controller, tests).accuracy(0.3) == 1


def test_shuffled_labels_give_no_confidence():
    rng, training = np.random.default_rng(0), trials(8)
    labels = rng.permutation([trial.label for trial in training])
    controller = ml.fit_intent([replace(t, label=k) for t, k in zip(training, labels, strict=True)])
    assert ml.intent.score(controller, trials(3, seed=1)).confidence.max() < 0.7


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"label": None}, {}, "trial 1 .* has no label"),
        ({"label": "a"}, {}, "different labels, not 1"),
        ({"emg": session([], 2)}, {}, "no onset was found in any trial"),
        ({}, {"method": "synid"}, "did you mean 'syn-id'"),
        ({}, {"rank": 3}, "options of the method"),
        ({}, {"method": "syn-id", "rank": 6}, "rank must be a whole number from 1 to 5"),
        ({}, {"accumulation_time": 600}, "accumulation_time"),
    ],
)
@pytest.mark.filterwarnings("ignore:the trials hold no rest")
def test_refusals(change, options, message):
    with pytest.raises(ml.MyoloopError, match=message):
        ml.fit_intent([replace(trial, **change) for trial in trials()], **options)


def held_out(table, by, method, rests=()):
    scores = [
        ml.intent.score(
            ml.fit_intent([trial for trial in table if getattr(trial, by) != fold], method),
            [trial for trial in table if getattr(trial, by) == fold] + list(rests),
        )
        for fold in sorted({getattr(trial, by) for trial in table})
    ]
    return functools.reduce(operator.add, scores)


@pytest.mark.filterwarnings("ignore::myoloop.MyoloopWarning")
def test_real_arm(data_dir):
    arm = recorded(data_dir, "arm_isometric")
    auto, paper = (held_out(arm, "repetition", method) for method in METHODS)
    assert auto.accuracy(0.3) >= 0.67
    assert auto.accuracy(0.6) >= 0.78
    assert paper.accuracy() >= 0.5
    assert paper.modified_accuracy() >= 0.9
    assert auto.missed_onsets == paper.missed_onsets == 0


@pytest.mark.filterwarnings("ignore::myoloop.MyoloopWarning")
def test_real_wrists_across_sessions(data_dir):
    folder = data_dir / "wrist_gestures"
    table, scores = recorded(data_dir, folder.name), {method: [] for method in METHODS}
    for person in sorted({trial.subject for trial in table}):
        own = [trial for trial in table if trial.subject == person]
        rests = [
            ml.Trial(ml.read(p, rate=200), kind="rest") for p in folder.glob(f"{person}*/rest.csv")
        ]
        scores["auto"].append(held_out(own, "session", "auto", rests))
        scores["syn-id"].append(held_out(own, "session", "syn-id"))
    auto, paper = (functools.reduce(operator.add, scores[method]) for method in METHODS)
    assert auto.accuracy(0.3) >= 0.90
    assert auto.accuracy(0.6) >= 0.94
    assert paper.accuracy() >= 0.84
    assert min(auto.gated(0.9, at)[1] for at in (0.1, 0.3, 0.6)) >= 0.9
    assert auto.gated(0.9)[0] > 0.6
    assert auto.missed_onsets <= 0.05 * len(table)
    assert auto.onsets_per_rest_minute <= 2
