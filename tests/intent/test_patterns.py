"""Movements that fit no label, and those that are abandoned for another."""

import functools

import numpy as np
import pytest

import myoloop as ml
from myoloop import Status
from support.intent import PATTERNS, recorded, session, trials
from support.rig import push

METHODS = ("auto", "syn-id")
ARM = ml.robot.exoskeleton()
WIDER = PATTERNS | {"stiffen": [6] * 5, "point": [1, 1, 8, 1, 6], "rest": [1] * 5}


@functools.cache
def robot(method, **options):
    return attached(ml.fit_intent(trials(3), method, **options))


def attached(decoder):
    targets = {label: 360 * k / len(decoder.labels) for k, label in enumerate(decoder.labels)}
    home = ARM.position(ARM.home_posture)
    places = {
        label: home + 0.2 * np.array([np.cos(np.radians(a)), np.sin(np.radians(a)), 0])
        for label, a in targets.items()
    }
    return ml.robot.attach(decoder, ARM, stiffness=150, targets=places)


def play(controller, *movements, **inputs):
    return controller.run(
        session(movements, 5, seed=9, patterns=WIDER), joints=ARM.home_posture, **inputs
    )


def assisted(log):
    return push(log) > 5


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("movement", ["stiffen", "point"])
def test_what_fits_no_label_is_reported_and_not_assisted(method, movement):
    log = play(robot(method), (movement, 1, 3))
    assert (log.status[130:300] & Status.UNKNOWN_MOVEMENT).all()
    assert not (log.status & Status.FAULTS).any()
    assert not assisted(log).any()
    assert not (log.status[-100:] & Status.UNKNOWN_MOVEMENT).any()
    assert assisted(play(robot(method, rejection=0), (movement, 1, 3))).any()


@pytest.mark.parametrize("method", METHODS)
def test_trained_movements_are_assisted_throughout_with_one_onset(method):
    for label in PATTERNS:
        log = play(robot(method), (label, 1, 4))
        assert assisted(log)[150:400].all()
        assert (log.onset.sum(), log.release.sum()) == (1, 1)


def test_more_rejection_accepts_less():
    radii = [
        robot("auto", rejection=share).model["intent"]["patterns"]["accept_within"]
        for share in (0.01, 0.1, 0.5)
    ]
    assert radii[0] > radii[1] > radii[2] > 0
    with pytest.raises(ml.MyoloopError, match="rejection"):
        robot("auto", rejection=10)


@pytest.mark.parametrize("method", METHODS)
def test_a_change_of_mind_ends_the_old_reach_and_begins_a_new_one(method):
    controller = robot(method)
    log = play(controller, ("pinch", 1, 2.5), ("open", 2.5, 4.5))
    (_, afresh), (parted, _) = np.flatnonzero(log.onset), np.flatnonzero(log.release)
    assert 250 < parted < afresh < 310
    assert np.flatnonzero(log.status & Status.CHANGED_MOVEMENT)[:2].tolist() == [parted, afresh]
    assert (log.decision[parted:afresh] == -1).all()
    assert np.abs(log.assistance[parted + 9]).max() < 1e-3
    assert [controller.labels[k] for k in log.decision[[249, 400]]] == ["pinch", "open"]
    assert assisted(log)[[249, 400]].all()


@pytest.mark.parametrize("method", METHODS)
def test_the_frozen_decision_stands_until_rest(method):
    controller = robot(method, frozen=True, rejection=0)
    log = play(controller, ("pinch", 1, 2.5), ("open", 2.5, 4.5))
    assert log.onset.sum() == 1
    assert controller.labels[log.decision[440]] == "pinch"
    assert assisted(log)[440]


def test_a_change_to_an_unknown_movement_is_not_assisted():
    log = play(robot("auto"), ("pinch", 1, 2.5), ("point", 2.5, 4.5))
    assert assisted(log)[249]
    assert not assisted(log)[320:].any()


def test_a_change_of_mind_does_not_lift_a_veto():
    veto = np.arange(500) == 200
    log = play(robot("auto"), ("pinch", 1, 2.5), ("open", 2.5, 4.5), veto=veto)
    assert log.onset.sum() == 2
    assert not assisted(log)[220:].any()
    assert log.status[400] & Status.VETOED


@pytest.mark.parametrize(("then", "held"), [("rest", True), ("point", False)])
def test_a_target_is_held_after_relaxing_but_not_after_a_change_of_mind(then, held):
    log = play(robot("auto"), ("pinch", 1, 2.5), (then, 2.5, 5), hold=True)
    assert (bool(log.status[-1] & Status.HOLDING), assisted(log)[-1]) == (held, held)


def test_recalibration_accepts_the_new_days_movements():
    today = PATTERNS | {"pinch": [8, 6, 1, 3, 1]}
    old, new = robot("auto"), trials(2, seed=4, patterns=today)
    updated = ml.recalibrate(old, new)
    tests = [trial for trial in trials(3, seed=5, patterns=today) if trial.label == "pinch"]
    before, after = (ml.intent.score(each._with(robot=None), tests) for each in (old, updated))
    assert (before.refused(), after.refused()) == (1, 0)


@pytest.mark.filterwarnings("ignore::myoloop.MyoloopWarning")
def test_real_wrists_untrained_and_abandoned(data_dir):
    def run(samples):
        return controller.run(ml.Recording(samples, 200), joints=ARM.home_posture)

    table, known, unknown, abandoned = recorded(data_dir, "wrist_gestures"), [], [], []
    for person in sorted({trial.subject for trial in table}):
        own = [trial for trial in table if trial.subject == person]
        for turn, left_out in enumerate(sorted({trial.label for trial in own})):
            test = [t for t in own if t.session == f"s{turn % 3 + 1}"]
            train = [t for t in own if t not in test and t.label != left_out]
            controller = attached(ml.fit_intent(train))
            for trial, then in zip(test, test[12:] + test[:12], strict=True):
                log = run(trial.emg.data)
                (unknown if trial.label == left_out else known).append(assisted(log)[190:].any())
                if assisted(log)[399] and left_out not in (trial.label, then.label):
                    joined = run(np.vstack([trial.emg.data[:800], then.emg.data[650:]]))
                    same = joined.decision[470] == log.decision[399]
                    abandoned.append(same and joined.assistance[470].any())
    assert np.mean(known) >= 0.8
    assert np.mean(unknown) <= 0.35
    assert np.mean(abandoned) <= 0.1


@pytest.mark.filterwarnings("ignore:channel lTRI")
def test_real_arm_efforts_are_assisted(data_dir):
    arm, found = recorded(data_dir, "arm_isometric"), []
    for held_out in "123":
        decoder = ml.fit_intent([trial for trial in arm if trial.repetition != held_out])
        controller = ml.robot.attach(decoder, ARM, stiffness=150)
        logs = [
            controller.run(t.emg, joints=ARM.home_posture) for t in arm if t.repetition == held_out
        ]
        found += [assisted(log).any() for log in logs]
    assert np.mean(found) >= 0.75
