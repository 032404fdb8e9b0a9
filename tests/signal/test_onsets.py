import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import myoloop as ml
from myoloop.intent.scoring import reference_onset
from myoloop.signal import detect_onsets
from myoloop.signal.onsets import OnsetSettings
from support.intent import recorded

VARIANTS = [{}, {"method": "double-threshold"}, {"teager_kaiser": True}]


def bursts(spans, duration=8.0, *, rate=1000, channels=2, height=6.0):
    time = np.arange(round(duration * rate)) / rate
    amplitude = np.ones(len(time))
    for start, end in spans:
        amplitude[(time >= start) & (time < end)] = height
    return np.random.default_rng(1).normal(size=(len(time), channels)) * amplitude[:, None]


def assert_found(onsets, starts, late=0.1):
    assert len(onsets) == len(starts), onsets
    assert np.all((onsets - starts > -0.03) & (onsets - starts < late)), onsets


@pytest.mark.parametrize("options", VARIANTS)
@pytest.mark.parametrize(("rate", "channels"), [(200, 1), (200, 8), (1259.26, 3), (4000, 1)])
def test_each_burst_has_one_onset(rate, channels, options):
    data = bursts([(1, 1.4), (2.2, 5), (6, 6.5)], rate=rate, channels=channels)
    assert_found(detect_onsets(ml.Recording(data, rate), **options), np.array([1, 2.2, 6]))


def test_units_and_offsets_do_not_matter():
    data = bursts([(1, 2), (4, 5)])
    plain = detect_onsets(ml.Recording(data, 1000))
    assert len(plain) == 2
    for changed in (data * 1e-6, data * 1e4 + 1e6):
        np.testing.assert_array_equal(detect_onsets(ml.Recording(changed, 1000)), plain)


def test_a_channel_in_smaller_numbers_counts_when_its_unit_says_so():
    data = np.hstack([bursts([], channels=1) * 1e3, bursts([(2, 3)], channels=1)[::-1] * 1e-3])
    assert_found(detect_onsets(ml.Recording(data, 1000, units=["uV", "V"])), np.array([5.0]))


@pytest.mark.parametrize("height", [4, 30, 3000])
def test_ringing_after_an_effort_is_no_onset(height):
    data = bursts([(0, 1), (3, 4), (7.8, 8)], height=height)
    assert_found(detect_onsets(ml.Recording(data, 1000)), np.array([3, 7.8]))


@pytest.mark.parametrize("options", VARIANTS)
@pytest.mark.parametrize(
    "data",
    [
        bursts([], 60),
        bursts([]) + 1e4,
        np.zeros((2000, 2)),
        np.ones(1),
        np.empty((0, 3)),
        bursts([], 0.2),
    ],
    ids=["noise", "offset", "zeros", "one sample", "empty", "short"],
)
def test_no_activity_has_no_onset(data, options):
    assert detect_onsets(ml.Recording(data, 1000), **options).shape == (0,)


def test_bursts_on_digital_silence():
    data = bursts([(1, 2), (4, 5)])
    data[np.abs(np.arange(8000) % 3000 - 1500) > 500] = 0
    assert_found(detect_onsets(ml.Recording(data[:6000], 1000)), np.array([1, 4]))


@pytest.mark.parametrize("direction", [1, -1])
def test_a_drifting_baseline(direction):
    starts = np.arange(2, 58, 7.0)
    time = np.arange(60_000)[:, None] / 1000
    data = bursts([(start, start + 2) for start in starts], 60, height=4)
    data = data * 8 ** (direction * time / 60) + 40 * np.sin(time)
    assert_found(detect_onsets(ml.Recording(data, 1000)), starts)


@pytest.mark.filterwarnings("ignore:.*it has gaps")
@pytest.mark.parametrize("options", VARIANTS)
@pytest.mark.parametrize("filling", [np.nan, np.inf, 0.0])
def test_a_gap_makes_no_onset_at_rest_or_in_a_movement(filling, options):
    data = bursts([(3, 6)])
    data[1000:1400] = data[4000:4300] = filling
    assert_found(detect_onsets(ml.Recording(data, 1000), **options), np.array([3.0]))


def test_per_channel():
    data = np.hstack(
        [bursts([(1, 2)], channels=1), bursts([(5, 6)], channels=1), np.zeros((8000, 1))]
    )
    found = detect_onsets(ml.Recording(data, 1000, ["a", "b", "dead"]), per_channel=True)
    for name, starts in {"a": [1], "b": [5], "dead": []}.items():
        assert_found(found[name], np.array(starts))


def test_options_set_what_counts_as_a_movement():
    recording = ml.Recording(bursts([(1, 1.2), (3, 4), (4.6, 5.6)]), 1000)
    assert len(detect_onsets(recording)) == 3
    assert_found(detect_onsets(recording, min_duration=0.5), np.array([3, 4.6]))
    assert_found(detect_onsets(recording, min_gap=0.8), np.array([1, 3]))
    assert len(detect_onsets(recording, ratio=10)) == 0


def test_teager_kaiser_energy_is_its_definition():
    x = bursts([], 0.05)
    expected = np.vstack([np.zeros((2, 2)), x[1:-1] ** 2 - x[:-2] * x[2:]])
    np.testing.assert_array_equal(
        np.vstack(list(map(ml.signal.TeagerKaiser(2).process, np.split(x, [1, 7])))), expected
    )


def test_teager_kaiser_favours_fast_activity_over_a_slow_artefact():
    data = bursts([(5, 6)])
    data[2000:3000] += 10 * np.sin(2 * np.pi * 25 * np.arange(1000) / 1000)[:, None]
    recording = ml.Recording(data, 1000)
    assert len(detect_onsets(recording, ratio=3)) == 2
    assert_found(detect_onsets(recording, ratio=3, teager_kaiser=True), np.array([5.0]))


def test_the_window_rule_is_equation_2_without_the_present_level():
    levels = 10 + np.random.default_rng(0).normal(0, 0.3, 60)
    before = levels[-15:]
    settings = OnsetSettings(gain=6, ratio=1, duration=0)
    for gain, expected in ((5.99, []), (6.01, [60])):
        stream = np.append(levels, before.mean() + gain * before.std())
        assert settings.movements(stream, 100)[0] == expected


def test_the_double_threshold_counts_scattered_levels():
    levels = np.ones(200)
    levels[100:115:2] = 5
    assert OnsetSettings(duration=0.05).movements(levels, 100)[0] == []
    assert OnsetSettings(duration=0.05, double_threshold=True).movements(levels, 100)[0] == [108]


def test_a_new_posture_does_not_hide_the_next_movement():
    levels = np.repeat([1, 2.2, 12, 2.2, 12, 2.2], [100, 300, 100, 200, 100, 7000])
    levels[1000:] = 9
    onsets, releases = OnsetSettings().movements(levels, 100)
    assert onsets == [102, 403, 702, 1002]
    assert releases[-1] == 1002 + 6000


@given(st.lists(st.tuples(st.floats(), st.integers(1, 60)), max_size=25), st.booleans())
def test_onsets_and_releases_alternate_whatever_the_levels(runs, double_threshold):
    levels = np.repeat([level for level, _ in runs], np.array([n for _, n in runs], dtype=int))
    onsets, releases = OnsetSettings(double_threshold).movements(levels, 100)
    events = np.empty(len(onsets) + len(releases), dtype=int)
    events[::2], events[1::2] = onsets, releases
    assert np.all(np.diff(events) > 0)
    assert all(tick >= 30 and np.isfinite(levels[tick - 30 : tick + 1]).all() for tick in onsets)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "double"}, "unknown onset method"),
        ({"ratio": 0.5}, "ratio must be"),
        ({"min_gap": "long"}, "min_gap must be"),
        ({"preprocessing": ml.signal.Preprocessing(zero_phase=True)}, "causal"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ml.MyoloopError, match=message):
        detect_onsets(ml.Recording(bursts([]), 1000), **options)


def test_real_efforts_and_rest(data_dir):
    arm = recorded(data_dir, "arm_isometric")
    delays = [detect_onsets(trial.emg) - reference_onset(trial.emg) for trial in arm]
    assert max(map(len, delays)) == 1
    assert np.mean([len(each) == 1 and abs(each[0]) < 0.4 for each in delays]) >= 0.95
    rests = [ml.read(path, rate=200) for path in data_dir.glob("wrist_gestures/*/rest.csv")]
    assert sum(len(detect_onsets(rest)) for rest in rests) <= 2 * len(rests)
    assert len(detect_onsets(ml.read(data_dir / "wrist_gestures/p3_s2/fist.csv", rate=200))) == 6
