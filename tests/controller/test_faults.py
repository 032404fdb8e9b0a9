import numpy as np
import pytest

import myoloop as ml
from myoloop import Status

NO_SAMPLES = np.empty((0, 6))


def flagged(log, flag):
    return np.flatnonzero(log.status & flag)


def test_clean_input_raises_no_flag(controller, simulated_trials):
    for trial in simulated_trials[16:]:
        assert not controller.run(trial.emg).status.any()


@pytest.mark.parametrize("poison", [np.inf, -np.inf, 1e300, -1e12])
@pytest.mark.parametrize("first", [0, 500])
def test_a_bad_sample_is_flagged_and_the_output_recovers(controller, recording, poison, first):
    clean = controller.run(recording)
    recording.data[first : first + 15, 1] = poison
    log = controller.run(recording)
    tick = first // 10
    assert list(flagged(log, Status.BAD_SAMPLE)) == [tick, tick + 1]
    assert list(flagged(log, Status.RECOVERING)) == list(range(tick + 2, tick + 27))
    assert np.abs(log.force - clean.force).max() < 1
    np.testing.assert_allclose(log.force[-20:], clean.force[-20:], atol=1e-5)


def test_block_status_tells_of_faults_before_and_after_the_latest_tick(controller, recording):
    recording.data[[5, 1002], 0] = np.inf
    for block in (recording.data[:1000], recording.data[1000:1004]):
        output = controller.step(block)
        assert output.status == Status.OK
        assert output.block_status & Status.BAD_SAMPLE


def test_long_silence_is_stale_and_leaves_no_denormals(controller, recording):
    silence = np.vstack([recording.data, np.zeros((120_000, 6))])
    log = controller.run(ml.Recording(silence, 1000, units="mV"))
    assert flagged(log, Status.STALE_INPUT)[0] == len(recording.data) // 10 + 10
    assert not log.envelope[-100:].any()
    assert np.abs(log.envelope[log.envelope != 0]).min() >= 1e-100


def test_input_goes_stale_by_the_clock_and_then_recovers(controller, recording):
    controller.step(recording.data[:500], time=7.0)
    waits = [controller.step(NO_SAMPLES, time=7.0005 + ms / 1000) for ms in range(300)]
    assert [bool(output.status) for output in waits] == [False] * 100 + [True] * 200
    assert Status(waits[-1].status) == Status.STALE_INPUT
    assert sum(output.ticks for output in waits[150:250]) == 10
    assert controller.step(recording.data[500:510], time=7.31).status == Status.RECOVERING
    assert controller.step(recording.data[510:800], time=7.6).status == Status.OK


def test_without_a_clock_each_empty_step_is_a_tick_of_waiting(controller, recording):
    controller.step(recording.data[:500])
    statuses = [controller.step(NO_SAMPLES).status for _ in range(12)]
    assert statuses[:9] == [0] * 9
    assert statuses[-1] == Status.STALE_INPUT


def test_a_clock_that_runs_back_or_stands_still_is_a_fault(controller, recording):
    controller.step(recording.data[:10], time=5.0)
    assert controller.step(recording.data[10:20], time=4.0).status == Status.BAD_ARGUMENT
    assert controller.step(recording.data[20:30], time=4.01).status == Status.OK
    for _ in range(1100):
        output = controller.step(NO_SAMPLES, time=4.01)
    assert output.status & Status.STALE_INPUT


def test_a_dead_or_wild_channel_is_a_fault(controller, recording):
    recording.data[1000:, 3] = recording.data[999, 3]
    assert flagged(controller.run(recording), Status.BAD_CHANNEL)[0] == 129
    recording.data[1000:, 3] = 1000 * recording.data[1000:, 2]
    assert 100 <= flagged(controller.run(recording), Status.BAD_CHANNEL)[0] < 125


def test_swapped_electrodes_are_unfamiliar(data_dir):
    trials = ml.read_trials(data_dir / "arm_isometric" / "trials.csv")
    with pytest.warns(ml.MyoloopWarning, match="lTRI"):
        controller = ml.fit_force([t for t in trials if str(t.repetition) != "2"], "linear")
    held_out = np.vstack([t.emg.data for t in trials if str(t.repetition) == "2"])
    shares = [
        len(flagged(log, Status.UNFAMILIAR_INPUT)) / len(log)
        for shift in (0, 1)
        for log in [controller.run(ml.Recording(np.roll(held_out, shift, axis=1), 1000))]
    ]
    assert shares[0] < 0.02
    assert shares[1] > 0.9


def test_every_flag_has_its_own_words():
    texts = {flag.text for flag in Status(2**26 - 1)}
    assert len(texts) == 26
    assert "unknown status" not in texts
    assert Status(np.uint32(3)).text == f"{Status.BAD_SAMPLE.text}; {Status.RECOVERING.text}"
