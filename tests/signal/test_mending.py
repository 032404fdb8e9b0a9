"""The mains and the heartbeats, as found in the data."""

import pickle

import numpy as np
import pytest
from scipy.signal import resample_poly

import myoloop as ml
from myoloop import Status
from myoloop.signal import Preprocessing, detect_onsets, envelopes
from myoloop.signal.mains import find_mains
from myoloop.signal.mending import plan_for, with_heartbeats
from myoloop.simulate import Subject
from support.intent import recorded

UNSCALED = Preprocessing(normalise="none")
KEEPING = Preprocessing(normalise="none", remove_heartbeats=False)


def beating(recordings, rate):
    return with_heartbeats(plan_for(recordings, Preprocessing(), rate)[1])


@pytest.mark.parametrize("rate", [200, 1000, 2148])
@pytest.mark.parametrize("mains", [50, 60])
def test_a_fit_finds_the_mains_unless_it_is_given(mains, rate):
    trials = Subject(mains=mains, rate=rate).trials(directions=4, repetitions=1)
    for settings, notch in [
        (None, mains),
        (pickle.loads(pickle.dumps(Preprocessing(lowpass=3))), mains),
        (Preprocessing(notch="auto"), mains),
        (Preprocessing(notch=50), 50),
        (Preprocessing(notch=None), None),
    ]:
        fitted = ml.fit_force(trials, "linear", preprocessing=settings)
        assert fitted.info["preprocessing"]["notch"] == notch


def test_envelopes_are_free_of_60_hz_hum():
    subject = Subject(mains=60, n_channels=1)
    rest = subject.emg(np.zeros((4000, 2)))
    found, assumed = (
        envelopes(ml.Recording(rest, 1000), Preprocessing(normalise="none", **given)).data[200:]
        for given in ({}, {"notch": 50})
    )
    assert found.mean() < 0.8 * assumed.mean()


@pytest.mark.parametrize("seconds", [0.01, 0.3, 1, 3, 60])
def test_noise_alone_has_the_usual_mains_and_no_heartbeats(seconds):
    for seed in range(10):
        emg = Subject(seed, mains=0).emg(np.full((round(1000 * seconds), 2), 10.0))
        assert find_mains([emg], 1000) == 50
        assert beating([emg], 1000) == []


@pytest.mark.parametrize("size", [0.15, 3])
@pytest.mark.parametrize("rate", [250, 2000])
@pytest.mark.filterwarnings("error")
def test_heartbeats_in_training_are_no_fault_and_no_movement(size, rate):
    subject = Subject(seed=4, rate=rate)
    subject.spoil("heartbeat", "PectMaj", size=size)
    controller = ml.fit_intent(subject.trials(repetitions=3))
    assert with_heartbeats(controller.model["envelope"]) == [1]
    rest = controller.run(ml.Recording(subject.emg(np.zeros((20 * rate, 2))), rate, units="mV"))
    assert not rest.onset.any()
    assert not (rest.status & Status.FAULTS).any()
    assert ml.intent.score(controller, subject.trials(repetitions=1)).accuracy() == 1


@pytest.mark.filterwarnings("ignore:channel PectMaj has slow waves")
def test_removal_is_causal_and_leaves_other_channels_alone():
    subject = Subject(seed=4)
    subject.spoil("heartbeat", 1)
    trials = subject.trials(repetitions=1)
    removing, keeping = (
        ml.fit_force(trials, "linear", preprocessing=p) for p in (UNSCALED, KEEPING)
    )
    emg = trials[0].emg
    whole, kept = removing.run(emg).envelope, keeping.run(emg).envelope
    np.testing.assert_array_equal(np.delete(whole, 1, 1), np.delete(kept, 1, 1))
    assert whole[30:100, 1].max() < 0.2 * kept[30:100, 1].max()
    early = removing.run(ml.Recording(emg.data[:1234], 1000, units="mV")).envelope
    np.testing.assert_array_equal(early, whole[:123])


@pytest.mark.parametrize("teager_kaiser", [False, True])
def test_nine_minutes_of_a_real_heart_on_simulated_contractions(data_dir, teager_kaiser):
    heart = resample_poly(np.resize(np.loadtxt(data_dir / "heartbeat.txt")[:9600], 540_000), 1, 4)
    time = np.arange(len(heart)) / 250
    amplitude = np.where(abs(time % 9.6 - 6) < 1, 0.4, 0.01)
    emg = ml.Recording(heart + amplitude * np.random.default_rng(0).normal(size=len(time)), 250)
    assert len(detect_onsets(emg, preprocessing=KEEPING)) > 500
    onsets = detect_onsets(emg, teager_kaiser=teager_kaiser)
    np.testing.assert_allclose(onsets, 5.05 + 9.6 * np.arange(56), atol=0.12)


def test_real_heartbeats_are_found_and_footfalls_are_not(data_dir):
    arm = recorded(data_dir, "arm_isometric")
    assert beating([trial.emg.data for trial in arm], 1000) == [7]
    removed, kept = (envelopes(arm[5].emg, p).data[30:200, 7] for p in (UNSCALED, KEEPING))
    assert removed.max() < 1.5 * np.median(removed) < 2 * np.median(kept) < kept.max()
    for path, channels in {
        "formats/edf_bdf/biosemi_emg.bdf": [0, 1],
        "formats/opensim/nmsm_raw_emg.mot": [],
        "gait_synergies/raw_walk.csv": [],
    }.items():
        recording = ml.read(data_dir / path)
        assert beating([recording.data], recording.rate) == channels


def test_real_mains(data_dir):
    for name, mains in {"arm_isometric": 50, "holds_3dc": 60, "wrist_gestures": 50}.items():
        trials = recorded(data_dir, name)[:30]
        assert find_mains([trial.emg.data for trial in trials], trials[0].emg.rate) == mains
