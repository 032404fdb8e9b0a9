"""The compiled stage, against SciPy and through faults."""

import functools
from unittest import mock

import numpy as np
import pytest
from scipy import optimize, signal, special, stats

import myoloop as ml
from myoloop.intent import _features
from support.intent import PATTERNS, RATE, naive_covariance, session, trials

MOVEMENTS = [("open", 1, 3), ("pinch", 4, 5), ("grasp", 6, 8)]
KINDS = ["syn-id", "texture", "log_envelope", "covariance"]


def as_if_many_channels(many=True):
    return mock.patch.object(_features, "_FEW_CHANNELS", 0 if many else _features._FEW_CHANNELS)


@functools.cache
def decoder(kind):
    if kind == "syn-id":
        return ml.fit_intent(trials(), "syn-id")
    zero_phase = kind == "log_envelope"  # Which leaves no choice of features.
    with pytest.warns(ml.MyoloopWarning), as_if_many_channels(kind == "texture"):
        fitted = ml.fit_intent(
            trials(1), preprocessing=ml.signal.Preprocessing(zero_phase=zero_phase)
        )
    assert fitted.info["settings"]["features"] == kind
    return fitted


def log_likelihoods(mixtures, points):
    def weighted(each):
        gaussian = stats.multivariate_normal(each["mean"], each["covariance"])
        return np.log(each["weight"]) + gaussian.logpdf(points)

    return np.transpose([special.logsumexp(list(map(weighted, each)), axis=0) for each in mixtures])


def naive_texture(samples, *, sections, gains, neighbours, decay, past_decay):
    x = signal.sosfilt(sections, samples - samples[0], axis=0) * gains
    others = [x, np.vstack([0 * x[:1], x[:-1]])]
    others += [np.roll(x, -places, axis=1) for places in range(1, neighbours + 1)]
    per_tick = [(x * other).reshape(-1, 10, x.shape[1]).sum(axis=1) for other in others]
    power, *products = (signal.lfilter([1], [1, -decay], each, axis=0) for each in per_tick)
    power += 1e-3
    past, count = (signal.lfilter([1], [1, -past_decay], y, axis=0) for y in (power, 1 + 0 * power))
    correlations = [
        product / np.sqrt(power * np.roll(power, -places, axis=1))
        for places, product in enumerate(products)
    ]
    return np.hstack([np.log(power) / 2, np.log(power * count / past) / 2, *correlations])


def test_syn_id_is_equations_3_to_6():
    log = decoder("syn-id").run(session([("open", 1, 1.3), ("pinch", 1.3, 3)], 3))
    section = decoder("syn-id").model["intent"]["syn_id"]
    ticks = np.flatnonzero(log.onset)[0] + np.arange(61)
    synergies = np.transpose(section["synergies"])
    activations = [optimize.nnls(synergies, row)[0] for row in log.envelope[ticks]]
    sums = special.softmax(log_likelihoods(section["mixtures"], activations), axis=1).cumsum(axis=0)
    expected = sums / sums.sum(axis=1, keepdims=True)
    assert len(set(expected.argmax(axis=1))) > 1
    np.testing.assert_allclose(log.probabilities[ticks], expected, rtol=0, atol=1e-9)
    np.testing.assert_array_equal(log.decision[ticks], expected.argmax(axis=1))
    assert (log.probabilities[ticks[-1] :] == log.probabilities[ticks[-1]]).all()


@pytest.mark.parametrize("kind", KINDS[1:])
def test_the_discriminant_is_its_definition(kind):
    recording = session([("open", 1, 1.3), ("pinch", 1.3, 3)], 3)
    log, intent = decoder(kind).run(recording), decoder(kind).model["intent"]
    section, ticks = intent["discriminant"], np.flatnonzero(log.onset)[0] + np.arange(61)
    if kind == "texture":
        features = naive_texture(recording.data, **section[kind])
    elif kind == "covariance":
        features = naive_covariance(recording.data, **section[kind])
    else:
        features = np.maximum(log.envelope * section[kind]["gains"] + section[kind]["offsets"], 0)
        features = np.log(features + section[kind]["floor"])
    found = log_likelihoods(
        section["mixtures"], features[ticks] @ np.transpose(section["projection"])
    )
    evidence = np.maximum(found - found.max(axis=1, keepdims=True), -section["limit"])
    level = log.envelope[ticks] @ intent["level"]["weights"] + intent["level"]["offset"]
    for now, tick in enumerate(ticks):
        weights = level[: now + 1] * section["retention"] ** np.arange(now, -1, -1)
        mean = np.average(evidence[: now + 1], axis=0, weights=weights)
        sharp = special.softmax(section["sharpness"][now] * mean)
        expected = (1 - section["lapse"]) * sharp + section["lapse"] / 3
        np.testing.assert_allclose(log.probabilities[tick], expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_a_continuous_recording(kind):
    log, labels = decoder(kind).run(session(MOVEMENTS, 9)), decoder(kind).labels
    starts, ends = np.array([movement[1:] for movement in MOVEMENTS]).T
    np.testing.assert_allclose(log.time[log.onset], starts + 0.07, atol=0.05)
    np.testing.assert_allclose(log.time[log.release], ends + 0.3, atol=0.06)
    moving = np.cumsum(log.onset) > np.cumsum(log.release)
    np.testing.assert_array_equal(log.decision >= 0, moving)
    assert [labels[k] for k in log.decision[np.flatnonzero(log.release) - 1]] == [
        label for label, *_ in MOVEMENTS
    ]
    assert (log.probabilities[~moving] == 1 / 3).all()
    np.testing.assert_allclose(log.probabilities.sum(axis=1), 1)


@pytest.mark.parametrize("kind", KINDS[:2])
def test_a_brief_burst_stands_for_the_accumulation_time_or_until_the_next(kind):
    log = decoder(kind).run(session([("open", 1, 1.12), ("pinch", 3, 3.12), ("grasp", 3.55, 5)], 5))
    onsets, releases = np.flatnonzero(log.onset), np.flatnonzero(log.release)
    np.testing.assert_array_equal(releases, [onsets[0] + 61, onsets[2]])
    assert (log.decision[onsets[0] : releases[0]] >= 0).all()
    assert decoder(kind).labels[log.decision[-1]] == "grasp"


@pytest.mark.parametrize("kind", KINDS[:2])
@pytest.mark.parametrize("filling", [np.nan, 1e4, 1e200, 0.0])
def test_a_fault_makes_no_onset_and_drops_the_decision(kind, filling):
    recording = session([("open", 3, 6), ("pinch", 7, 10), ("grasp", 11, 12)], 12)
    for start in (1.0, 3.3, 8.0):  # At rest, while accumulating, and when frozen.
        # Silence on every channel, or something wild on one.
        damaged = recording.data[round(start * RATE) :][:150, : 1 if filling else None]
        damaged[:] = filling * (-1) ** (np.arange(150)[:, None] // 3)
    log = decoder(kind).run(recording)
    faulty = (log.status & ml.Status.EMG_FAULTS) != 0
    assert faulty[[114, 344, 814]].all()
    np.testing.assert_allclose(log.time[log.onset], np.array([3, 7, 11]) + 0.07, atol=0.05)
    assert (log.decision[faulty] == -1).all()
    assert (log.decision[344:700] == -1).all()
    assert (log.decision[814:1100] == -1).all()
    assert [decoder(kind).labels[k] for k in log.decision[[790, -1]]] == ["pinch", "grasp"]


@pytest.mark.parametrize("kind", KINDS)
def test_blocks_levels_and_resets_change_no_bit(kind, at_each_level):
    recording = session(MOVEMENTS[:1], 1.5)
    expected = decoder(kind).run(recording).probabilities[-1]
    assert expected.max() > 0.5

    def stepped():
        controller = ml.Controller(decoder(kind).model)
        controller.step(session([("grasp", 0.6, 1)], 0.9).data)
        controller.reset()
        cuts = np.sort(np.random.default_rng(0).choice(np.arange(1, 1500), 60, replace=False))
        return [controller.step(block) for block in np.split(recording.data, cuts)][
            -1
        ].probabilities

    for result in at_each_level(stepped):
        np.testing.assert_array_equal(result, expected)


@pytest.mark.filterwarnings("ignore:with one movement a label")
@pytest.mark.parametrize("channels", [1, 2, 3, 8, 9, 17])
def test_any_number_of_channels(channels, at_each_level):
    patterns = {
        k: np.resize(v, channels) * (n + 2) ** 2 for n, (k, v) in enumerate(PATTERNS.items())
    }
    with as_if_many_channels():
        model = ml.fit_intent(trials(1, patterns=patterns)).model
    recording = session(MOVEMENTS[:1], 2, patterns=patterns)
    logs = at_each_level(lambda: ml.Controller(model).run(recording))
    assert all(np.array_equal(log.probabilities, logs[0].probabilities) for log in logs)
    assert model["intent"]["labels"][logs[0].decision[-1]] == "open"
    texture = model["intent"]["discriminant"]["texture"]
    found = ml._core.intent.texture(
        recording.data, list(range(9, 2000, 10)), [True] * 200, **texture
    )
    np.testing.assert_allclose(found, naive_texture(recording.data, **texture), atol=1e-9)


@pytest.mark.parametrize(
    ("kind", "place", "value", "message"),
    [
        ("syn-id", ["labels"], ["a", "b", "a"], "repeated"),
        ("syn-id", ["labels"], ["a", "b"], "mixtures: expected 2 entries"),
        ("syn-id", ["onset", "ratio"], 0.5, "intent.onset: .*ratio"),
        ("syn-id", ["syn_id", "mixtures", 0, 0, "covariance", 0, 0], -1, "positive definite"),
        ("texture", ["ticks"], 62, "sharpness: expected 62"),
        ("texture", ["discriminant", "texture", "neighbours"], 3, "half as many"),
        ("texture", ["discriminant", "texture", "decay"], 1, "decay"),
        ("log_envelope", ["discriminant", "log_envelope", "floor"], 0, "floor"),
    ],
)
def test_a_damaged_section_is_refused(kind, place, value, message):
    model = decoder(kind).model
    functools.reduce(lambda node, key: node[key], place[:-1], model["intent"])[place[-1]] = value
    with pytest.raises(ml.MyoloopError, match=message):
        ml.Controller(model)


@pytest.mark.parametrize("start", [0.08, 0.15, 0.25])
@pytest.mark.parametrize("kind", KINDS[:2])
def test_a_movement_that_begins_while_the_envelope_settles_is_found(kind, start):
    log = decoder(kind).run(session([("open", start, 2)], 2))
    assert log.onset.sum() == 1
    assert decoder(kind).labels[log.decision[100]] == "open"


@pytest.mark.parametrize("gain", [0.3, 2, 3])
def test_another_level_of_rest_at_the_start_is_no_movement(gain):
    assert not any(
        decoder("texture").run(session([], 2, seed=k, gains=gain)).onset.any() for k in range(10)
    )


@pytest.mark.parametrize(("start", "from_rest"), [(0.1, False), (0.4, True)])
def test_an_onset_before_rest_is_known_is_flagged_so_that_no_robot_assists_it(start, from_rest):
    arm = ml.robot.exoskeleton()
    targets = dict.fromkeys(PATTERNS, arm.position(arm.home_posture) + np.array([0.1, 0, 0]))
    robot = ml.robot.attach(decoder("texture"), arm, targets=targets)
    log = robot.run(session([("open", start, 2)], 2), joints=arm.home_posture)
    assert bool(log.status[log.onset].item() & ml.Status.CHANGED_MOVEMENT) != from_rest
    assert log.assistance.any() == from_rest
