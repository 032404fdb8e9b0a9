import numpy as np
import pytest
from scipy import signal

import myoloop as ml

STARTS = np.arange(1, 40, 2.0) + np.linspace(0, 0.3, 20)


def simulated(rate, channels, height):
    """Bursts of 0.8 s at STARTS, `height` times the rest, with hum and an offset."""
    time = np.arange(42 * rate)[:, None] / rate
    band = signal.butter(2, [30, min(200, 0.45 * rate)], "band", fs=rate, output="sos")
    noise = signal.sosfilt(
        band, np.random.default_rng(5).normal(size=(len(time), channels)), axis=0
    )
    active = ((time >= STARTS) & (time < STARTS + 0.8)).any(axis=1, keepdims=True)
    return noise / noise.std() * np.where(active, height, 1) + 2 * np.sin(100 * np.pi * time) + 50


@pytest.mark.parametrize("height", [4, 30, 1000])
@pytest.mark.parametrize(
    ("rate", "channels", "error"), [(200, 8, 0.008), (1000, 1, 0.004), (2000, 4, 0.002)]
)
def test_both_ends_lie_on_the_raw_signal(rate, channels, error, height):
    recording = ml.Recording(simulated(rate, channels, height), rate, start=100)
    table = ml.signal.bursts(recording, per_channel=False).query("channel == 'ch1'")
    errors = table[["onset", "offset"]].to_numpy() - 100 - STARTS[:, None] - [0, 0.8]
    assert np.median(np.abs(errors), axis=0).max() < error
    assert np.abs(errors).max() < 0.05
    np.testing.assert_allclose(ml.signal.detect_onsets(recording), table["onset"] - 100)
    assert np.median(ml.signal.detect_onsets(recording, refine=False) - STARTS) > 0.01


def test_measures_are_those_of_the_filtered_burst():
    x = simulated(1000, 1, 10)
    table = ml.signal.bursts(ml.Recording(x, 1000, ["biceps"]))
    sections = np.vstack(
        [ml.signal.butterworth(1000, highpass=20, lowpass=400), ml.signal.notch(1000)]
    )
    filtered = signal.sosfilt(sections, x[:, 0] - 50)
    for row in table.itertuples():
        burst = filtered[round(1000 * row.onset) : round(1000 * row.offset)]
        hertz, power = signal.periodogram(burst, 1000)
        median = hertz[np.searchsorted(power.cumsum(), power.sum() / 2)]
        assert (row.peak, row.rms) == pytest.approx((abs(burst).max(), burst.std()), rel=1e-3)
        assert row.median_frequency == pytest.approx(median, abs=4)
    assert (len(table), set(table["channel"])) == (20, {"biceps"})


def test_each_channel_has_its_own_and_an_unfinished_one_has_no_end():
    x = simulated(1000, 2, 10)[:3500]
    x[:, 1] = np.roll(x[:, 1], -500)
    x[2400:, 1] = x[:1100, 0].clip(47, 53)
    table = ml.signal.bursts(ml.Recording(x, 1000, ["a", "b"]))
    assert table["channel"].tolist() == ["b", "a", "a"]
    assert table["offset"].isna().tolist() == [False, False, True]
    quiet = ml.signal.bursts(ml.Recording(x[:900, 0], 1000))
    assert quiet.empty
    assert list(quiet) == list(table)


def test_real_bursts_of_a_calf_lie_in_stance(data_dir):
    folder = data_dir / "gait_synergies"
    stances = np.loadtxt(folder / "raw_walk_events.csv", delimiter=",", skiprows=1)
    table = ml.signal.bursts(ml.read(folder / "raw_walk.csv", ["GM", "SO"])).query("onset > 1.3")
    # The gastrocnemius has a brief, weak burst in swing too.
    for _, own in table.query("duration > 0.2").groupby("channel"):
        assert len(own) == len(stances)
        assert ((own["onset"] > stances[:, 0] - 0.03) & (own["offset"] < stances[:, 1])).all()
    assert table.query("duration < 0.2")["rms"].max() < 70


def test_the_streaming_detector_gives_the_same_however_it_is_fed():
    trials = ml.simulate.Subject(n_channels=4).trials(directions=4, repetitions=2, hold=0.5)
    envelope = ml.signal.Envelope(1000, 4).process(trials[0].emg)
    whole = ml.signal.OnsetDetector().process(envelope)
    detector, events, active = ml.signal.OnsetDetector(), [], []
    for level in envelope.data.sum(axis=1):
        events.append(detector.process(level).item())
        active.append(detector.active)
    assert events == whole.tolist()
    assert active == (np.cumsum(whole) > 0).tolist()
    assert 1.0 < envelope.time[whole.argmax()] < 1.4
    detector.reset()
    assert detector.process(envelope).tolist() == events
    with pytest.raises(ml.MyoloopError, match="ratio"):
        ml.signal.OnsetDetector(ratio=0.5)


@pytest.mark.filterwarnings("ignore:.*it has gaps")
def test_a_burst_that_meets_a_gap_has_no_end():
    x = simulated(1000, 1, 10)[:7000]
    x[1600:2200] = np.nan
    assert ml.signal.bursts(ml.Recording(x, 1000))["offset"].isna().tolist() == [True, False, False]
