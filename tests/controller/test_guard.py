"""The guard, on simulated artefacts: those of the simulated subject, and others that it lacks."""

import functools
import json
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import myoloop as ml
from myoloop import ChannelFault, Status
from myoloop.simulate import Subject
from support.intent import recorded
from support.rig import force_decoder, push

ARM = ml.robot.exoskeleton()
CAUSES = {
    "spike": ChannelFault.SPIKES,
    "stimulation": ChannelFault.SPIKES,
    "cable-motion": ChannelFault.SLOW_WAVES,
    "hum": ChannelFault.HUM,
    "electrode-off": ChannelFault.HUM,
    "saturation": ChannelFault.OUT_OF_RANGE,
    "rail": ChannelFault.FLAT,
    "noise": ChannelFault.NOISE,
    "heartbeat": ChannelFault.SLOW_WAVES,
}
PASSING = ("spike", "cable-motion", "heartbeat")
TIME = np.arange(3000) / 1000
OTHERS = {
    "a pop": np.exp(-TIME / 0.04),
    "a step": 1 + 0 * TIME,
    "a square wave": signal.square(2 * np.pi * 11 * TIME) / 2,
    "a sawtooth": signal.sawtooth(2 * np.pi * 50 * TIME) / 2,
    "a sweep": signal.chirp(TIME, 25, 3, 280) / 2,
    "a phone": 1.0 * (217 * TIME % 1 < 1 / 8),
    "a railway": np.sin(2 * np.pi * 16.7 * TIME),
    "a rectifier": np.sin(2 * np.pi * 100 * TIME) / 2,
}


def robots_of(trials):
    return {
        "intent": ml.robot.attach(ml.fit_intent(trials, rejection=0), ARM, stiffness=150),
        "force": ml.robot.attach(ml.fit_force(trials, "linear"), ARM, gain=0.3, axes="xy"),
    }


@functools.cache
def robots(rate=1000):
    return robots_of(Subject(seed=2, rate=rate).trials(repetitions=2))


def resting(subject, seconds):
    return subject.emg(np.zeros((round(seconds * subject.rate), 2)))


def spoilt_rest(kind, channel, rate=1000):
    """Spoilt from 1 s to 4 s, of 5.5."""
    subject = Subject(seed=2, rate=rate)
    parts = [resting(subject, 1)]
    subject.spoil(kind, channel, size=1.5)
    parts.append(resting(subject, 3))
    subject.spoil(None)
    return np.vstack([*parts, resting(subject, 1.5)])


def run(controller, emg):
    recording = ml.Recording(emg, controller.rate, units=controller.units)
    return controller.run(recording, joints=ARM.home_posture if controller.joints else None)


def unguarded(controller):
    return controller._with(monitor=controller.model["monitor"] | {"guard": None})


@pytest.mark.parametrize("rate", [1000, 1926])
@pytest.mark.parametrize("kind", CAUSES)
def test_an_artefact_is_named_lasts_as_its_cause_does_and_moves_nothing(kind, rate):
    for channel in (0, 3, 7):
        emg = spoilt_rest(kind, channel, rate)
        for controller in robots(rate).values():
            log = run(controller, emg)
            assert push(log).max() < 5
        assert np.flatnonzero(log.channel_faults.any(axis=0)).tolist() == [channel]
        faults = log.channel_faults[:, channel]
        assert (
            CAUSES[kind]
            in np.argsort(np.bincount(faults[faults > 0]))[-1 - (kind == "heartbeat") :]
        )
        np.testing.assert_array_equal(faults > 0, log.status & Status.BAD_CHANNEL > 0)
        assert not log.status[50:100].any()
        assert not log.status[-20:].any() or log.status[-1] == Status.UNFAMILIAR_INPUT
        assert faults[115:400].all() == (kind not in PASSING)
        if kind != "heartbeat":
            assert bool(log.status[399] & Status.LOST_CHANNEL) == (kind not in PASSING)
        assert not (log.status[:300] & Status.LOST_CHANNEL).any()


@pytest.mark.parametrize("name", OTHERS)
def test_waveforms_that_the_simulator_lacks_move_nothing(name):
    rest, moved_without = resting(Subject(seed=2), 4), False
    for channel in range(8):
        emg = rest.copy()
        emg[1000:, channel] += 2 * OTHERS[name]
        for controller in robots().values():
            log = run(controller, emg)
            assert log.channel_faults[:, channel].any()
            assert push(log).max() < 5
            moved_without |= push(run(unguarded(controller), emg)).max() > 5
    assert moved_without


@pytest.mark.parametrize(("force", "most_ticks"), [(45, 5), (130, 10)])
def test_a_sudden_strong_effort_is_only_doubted_and_briefly(force, most_ticks):
    subject = Subject(seed=2)
    emg = np.vstack([resting(subject, 1), subject.emg(np.tile([force, 0], (1000, 1)))])
    log, bare = (run(each, emg) for each in (robots()["force"], unguarded(robots()["force"])))
    assert not (log.status & Status.FAULTS).any()
    assert force < 60 or log.status[101] & Status.DOUBTFUL_SIGNAL
    assert np.argmax(push(log) > 5) - np.argmax(push(bare) > 5) <= most_ticks
    np.testing.assert_array_equal(log.force, bare.force)


def test_the_verdicts_do_not_depend_on_blocks_or_vector_level(at_each_level):
    subject = Subject(seed=2, n_channels=11, rate=1259.26)
    subject.spoil("heartbeat", 9)
    model = ml.fit_intent(subject.trials(repetitions=2)).model
    subject.spoil("loss", 2)
    subject.spoil("cable-motion", 10)
    emg = np.vstack([trial.emg.data for trial in subject.trials(directions=2, repetitions=1)])
    whole, *others = at_each_level(lambda: run(ml.Controller(model), emg))
    assert np.bitwise_or.reduce(whole.status) & Status.BRIDGED
    assert whole.channel_faults[:, 10].any()
    for other in others:
        for field in ("status", "channel_faults", "envelope", "probabilities"):
            np.testing.assert_array_equal(getattr(other, field), getattr(whole, field))
    controller, ticks = ml.Controller(model), 0
    for block in np.split(emg, np.sort(np.random.default_rng(0).integers(0, len(emg), 700))):
        if len(block) and (ticks := ticks + (out := controller.step(block)).ticks):
            assert out.status == whole.status[ticks - 1]
            np.testing.assert_array_equal(out.channel_faults, whole.channel_faults[ticks - 1])
            np.testing.assert_array_equal(out.envelope, whole.envelope[ticks - 1])


def test_the_signs_are_what_they_are_said_to_be():
    section = robots()["force"].model["monitor"]["guard"]
    emg = Subject(seed=5).emg(np.tile([20.0, 0], (1000, 1)))
    _, measures = ml._core.monitor.run_guard(
        json.dumps(section), emg, emg, list(range(9, 1000, 10)), 1e100, 100
    )
    found = dict(zip(ml._core.monitor.SIGNS, measures[0, :, :, 0], strict=True))

    def mean(values, per_tick):
        weights = np.repeat(section["decay"] ** np.arange(100.0)[::-1], per_tick)
        return np.average(values, weights=weights[-len(values) :])

    steps = np.diff(emg[:, 0])
    passed = signal.sosfilt(section["highpass"], (emg[:, 0] - emg[0, 0]).reshape(-1, 2).mean(1))
    muscle = signal.sosfilt(section["notch"], passed)
    w, u, v = muscle[2:-2], muscle[1:-3] + muscle[3:-1], muscle[:-4] + muscle[4:]
    roots = np.sqrt(np.repeat(section["decay"] ** np.arange(100.0)[::-1], 5)[4:, None])
    unexplained = [
        np.linalg.lstsq(roots * np.transpose(by), roots[:, 0] * target, rcond=None)[1][0]
        / np.sum((roots[:, 0] * w) ** 2)
        for target, by in ((u, [w]), (v, [w, u]))
    ]
    echo = min(mean((passed[lag:] - passed[:-lag]) ** 2, 5) for lag in range(8, 31))
    expected = {
        "sparsity": (
            min(mean(steps**2, 10), np.mean(steps[-10:] ** 2)),
            mean(np.abs(steps), 10) ** 2 / mean(steps**2, 10),
        ),
        "slowness": (mean(w**2, 5), 1 - mean(u * w, 5) / mean(w**2, 5) / 2),
        "tone": (mean(w**2, 5), unexplained[0]),
        "chord": (mean(w**2, 5), unexplained[1]),
        "echo": (mean(passed**2, 5), echo / mean(passed**2, 5)),
        "hiss": (mean(steps**2, 10), mean(passed**2, 5) / mean(steps**2, 10)),
    }
    for name, pair in expected.items():
        np.testing.assert_allclose(found[name], pair, rtol=1e-4, err_msg=name)


def test_contaminated_training_is_named_and_does_not_blind_the_guard():
    subject = Subject(seed=2)
    trials = subject.trials(repetitions=2)
    subject.spoil("stimulation", "TriLat")
    trials += subject.trials(directions=2, repetitions=1)
    with pytest.warns(ml.MyoloopWarning, match=r"TriLat has spikes.* in trial 1[78] .*for muscle$"):
        controller = ml.fit_force(trials, "linear")
    assert run(controller, spoilt_rest("stimulation", 2)).channel_faults[120:400, 2].all()


def test_what_is_there_all_along_is_let_pass_with_a_warning():
    subject = Subject(seed=2)
    subject.spoil("hum", 4)
    with warnings.catch_warnings(record=True, action="always") as caught:
        controller = ml.fit_force(subject.trials(repetitions=2), "linear")
    assert any(
        "DeltA has hum" in str(w.message) and "let it pass" in str(w.message) for w in caught
    )
    assert not run(controller, resting(subject, 3)).channel_faults[100:].any()


def test_recalibration_widens_the_guard_for_a_new_day_and_keeps_it_keen():
    subject = Subject(seed=2)
    subject.spoil("hum", 4, size=0.4)
    trials = subject.trials(repetitions=1)
    for controller in robots().values():
        assert run(controller, trials[0].emg.data).channel_faults[:, 4].any()
        with warnings.catch_warnings(action="ignore"):
            updated = ml.recalibrate(controller, trials)
        assert not run(updated, resting(subject, 3)).channel_faults[100:].any()
        assert run(updated, spoilt_rest("stimulation", 4)).channel_faults[120:400, 4].all()


@pytest.mark.parametrize("kind", ["intent", "force"])
def test_recalibration_to_a_weaker_signal_keeps_the_guard_as_keen(kind):
    weaker = [
        replace(t, emg=ml.Recording(0.3 * t.emg.data, 1000, t.emg.channels, units="mV"))
        for t in Subject(seed=2).trials(repetitions=1)
    ]
    old, new = (
        each.model["monitor"]["guard"]["signs"]["tone"]["size"]
        for each in (robots()[kind], ml.recalibrate(robots()[kind], weaker))
    )
    assert 0.05 < np.median(np.divide(new, old)) < 0.15


@pytest.mark.parametrize("start", range(1000, 1010, 2))
def test_an_electrode_that_comes_off_between_ticks_moves_nothing(start):
    for channel in range(8):
        subject = Subject(seed=2)
        before = resting(subject, start / 1000)
        subject.spoil("electrode-off", channel, size=1.5)
        assert push(run(robots()["force"], np.vstack([before, resting(subject, 1)]))).max() < 5


def test_letting_go_of_a_strong_effort_at_once_is_no_fault():
    subject = Subject(seed=2)
    for angle in np.arange(8) * np.pi / 4:
        effort = np.interp(np.arange(3000), [900, 1300, 2000, 2030], [0, 70, 70, 0])
        emg = subject.emg(np.outer(effort, [np.cos(angle), np.sin(angle)]))
        assert not (run(robots()["force"], emg).status & Status.FAULTS).any()


def test_envelopes_have_no_guard_and_format_1_gains_none():
    assert force_decoder().model["monitor"]["guard"] is None
    old = ml.load(Path(__file__).parents[1] / "fixtures/models/v1/linear.json")
    subject = Subject(seed=1, n_channels=6)
    subject.spoil("stimulation")
    subject.spoil("loss", 1)
    flags = np.bitwise_or.reduce(run(old, resting(subject, 3)).status)
    assert flags & ~Status.UNFAMILIAR_INPUT == Status.BAD_SAMPLE | Status.RECOVERING


@pytest.mark.filterwarnings("ignore:channel lTRI")
def test_real_arm_efforts_cost_nothing_and_artefacts_on_real_rest_move_nothing(data_dir):
    trials = recorded(data_dir, "arm_isometric")
    for held_out in "123":
        train = [trial for trial in trials if trial.repetition != held_out]
        test = [trial.emg.data for trial in trials if trial.repetition == held_out]
        for controller in (
            ml.robot.attach(ml.fit_intent(train), ARM, stiffness=150),
            ml.robot.attach(
                ml.fit_force(train, "linear"), ARM, gain=0.3, axes="xy", newtons_per_unit=1
            ),
        ):
            for emg in test:
                log = run(controller, emg)
                assert not (log.status & Status.FAULTS).any()
                bare = run(unguarded(controller), emg)
                assert abs(np.argmax(push(log) > 5) - np.argmax(push(bare) > 5)) <= 5
            rest = np.tile(test[0][:200], (15, 1))
            for index, kind in enumerate(CAUSES):
                spoilt = spoilt_rest(kind, 0)[:3000, 0]
                emg = rest.copy()
                emg[1000:, index % 8] += 0.6 * spoilt[1000:]
                assert push(run(controller, emg)).max() < 5, (kind, held_out)


@pytest.mark.filterwarnings("ignore::myoloop.MyoloopWarning")
@pytest.mark.parametrize("name", ["wrist_gestures", "holds_days", "holds_shift", "grip", "ankle"])
def test_real_recordings_of_other_days_rarely_raise_it(data_dir, name):
    for own in by_subject(recorded(data_dir, name)):
        field = "session" if len({trial.session for trial in own}) > 1 else "repetition"
        train = [t for t in own if getattr(t, field) == getattr(own[0], field)]
        controller = ml.fit_force([with_any_force(trial) for trial in train], "linear")
        flags = np.concatenate([controller.run(t.emg).status for t in own if t not in train])
        assert np.mean(flags & Status.BAD_CHANNEL > 0) < 0.005


def by_subject(trials):
    return [[t for t in trials if t.subject == name] for name in {t.subject for t in trials}]


def with_any_force(trial):
    return replace(
        trial,
        force=ml.Recording(trial.emg.data[:, :1], trial.emg.rate, ["F"], start=trial.emg.start),
    )
