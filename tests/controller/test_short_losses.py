import numpy as np
import pytest

import myoloop as ml
from myoloop import ChannelFault, Status
from myoloop.signal import Preprocessing
from support.intent import recorded


def flagged(log, flag):
    return np.flatnonzero(log.status & flag).tolist()


@pytest.mark.parametrize("channels", [slice(None), 1])
@pytest.mark.parametrize("drift", [0, 5])
def test_a_loss_of_50_ms_is_bridged_and_is_no_fault(controller, recording, channels, drift):
    recording.data += drift * np.arange(len(recording.data))[:, None] / 1000 + 40
    clean = controller.run(recording)
    recording.data[1700:1750, channels] = np.nan
    log = controller.run(recording)
    assert flagged(log, Status.BRIDGED) == list(range(170, 175))
    assert not (log.status & Status.FAULTS).any()
    assert np.abs(log.force - clean.force).max() < 0.15 * np.abs(clean.force).max()


def test_a_longer_loss_is_a_fault_of_its_channel(controller, recording):
    recording.data[1700:1765, 4] = np.nan
    log = controller.run(recording)
    assert flagged(log, Status.BAD_SAMPLE) == [175, 176]
    assert flagged(log, Status.RECOVERING) == list(range(177, 202))
    assert np.argwhere(log.channel_faults).tolist() == [[175, 4], [176, 4]]
    assert log.channel_faults[175, 4] == ChannelFault.MISSING


@pytest.mark.parametrize(("lost", "of"), [(30, 40), (10, 50), (1, 4), (25, 100), (20, 110)])
def test_the_past_is_never_played_in_a_loop(controller, lost, of):
    rows = np.arange(6000)
    emg = ml.simulate.Subject(seed=3, n_channels=6).emg(np.outer(rows < 2000, [20.0, 0]))
    emg[(rows >= 1500) & (rows % of < lost)] = np.nan
    log = controller.run(ml.Recording(emg, 1000, units="mV"))
    trusted = log.status[300:] & Status.EMG_FAULTS == 0
    assert (np.abs(log.force[300:][trusted]) < 1).all()
    assert trusted.all() == (of == 110)


def test_losses_do_not_hide_a_stream_that_has_frozen(controller, recording):
    recording.data[1000:] = recording.data[999]
    recording.data[1000::47] = np.nan
    assert controller.run(recording).status[-1] & Status.STALE_INPUT


def test_a_model_cannot_bridge_for_ever(linear_model):
    plan = linear_model["envelope"] | {"bridge": {"longest": 5000, "lag": 100}}
    with pytest.raises(ml.MyoloopError, match=r"bridge\.longest"):
        ml.Controller(linear_model | {"envelope": plan})


def test_there_is_nothing_to_bridge_from_at_the_start(controller, recording):
    recording.data[:15] = np.nan
    assert flagged(controller.run(recording), Status.BAD_SAMPLE) == [0, 1]


@pytest.mark.parametrize(("bridge", "bad_ticks"), [(0, 8), (0.1, 0)])
def test_the_length_can_be_set(simulated_trials, recording, bridge, bad_ticks):
    fitted = ml.fit_force(
        simulated_trials[:8], "linear", preprocessing=Preprocessing(bridge=bridge)
    )
    recording.data[1700:1780] = np.nan
    assert len(flagged(fitted.run(recording), Status.BAD_SAMPLE)) == bad_ticks
    with pytest.raises(ml.MyoloopError, match="bridge"):
        Preprocessing(bridge=5)


@pytest.mark.filterwarnings("error")
def test_a_fit_uses_trials_with_short_losses_whole():
    subject = ml.simulate.Subject(seed=3)
    subject.spoil("loss", 2)
    trials = subject.trials(repetitions=2)
    assert all(np.isnan(trial.emg.data).any() for trial in trials)
    assert ml.fit_force(trials, "linear").info["ticks"]["in_gaps"] == 0
    assert ml.fit_intent(trials).info["no_onset"] == []


@pytest.mark.filterwarnings("ignore:channel lTRI")
def test_real_efforts_keep_their_assistance_with_one_packet_in_a_hundred_lost(data_dir):
    trials, arm = recorded(data_dir, "arm_isometric"), ml.robot.exoskeleton()
    robot = ml.robot.attach(ml.fit_intent([t for t in trials if t.repetition != "1"]), arm)
    rng, totals = np.random.default_rng(1), np.zeros(2)
    for emg in [t.emg.data for t in trials if t.repetition == "1"] * 3:
        lost = np.repeat(rng.random(len(emg)) < 0.01, 14)[: len(emg), None]
        for index, samples in enumerate((np.where(lost, np.nan, emg), emg)):
            log = robot.run(ml.Recording(samples, 1000), joints=arm.home_posture)
            totals[index] += np.abs(log.assistance).sum()
    assert totals[0] >= 0.9 * totals[1] > 0
