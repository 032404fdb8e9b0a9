import numpy as np
import pandas as pd
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import periodogram

import myoloop as ml
from myoloop.signal import features


def reference(x, length, stride, threshold):
    """(windows, features, channels), at 1000 Hz."""
    cut = sliding_window_view(x, length, axis=0)[::stride]
    steps = np.diff(cut)
    turns = steps[..., 1:] * steps[..., :-1] < 0
    turns &= np.maximum(abs(steps[..., 1:]), abs(steps[..., :-1])) > threshold
    hertz, power = periodogram(cut, 1000, nfft=1 << (length - 1).bit_length())
    tops, totals = hertz + hertz[1] / 2, power.cumsum(axis=2)
    medians = np.apply_along_axis(lambda total: np.interp(total[-1] / 2, total, tops), 2, totals)
    crossings = (cut[..., 1:] * cut[..., :-1] < 0) & (abs(steps) > threshold)
    sums = [abs(cut) / length, abs(steps), crossings, turns]
    return np.stack([np.sqrt(np.mean(cut**2, 2)), *(s.sum(axis=2) for s in sums), medians], axis=1)


@pytest.mark.parametrize(
    ("channels", "length", "stride", "threshold"),
    [
        (1, 200, 50, 0),
        (3, 256, 1, 0.5),
        (8, 2, 3, 0),
        (13, 33, 40, 0.1),
        (17, 1000, 7, 0),
        (2, 5, 5, 0),
    ],
)
def test_they_equal_numpys_and_scipys_at_every_level(
    channels, length, stride, threshold, at_each_level
):
    x = np.random.default_rng(0).normal(0.3, 1, (1000, channels))
    options = {"window": length / 1000, "step": stride / 1000, "threshold": threshold, "rate": 1000}
    first, *others = at_each_level(lambda: features(x, **options).to_numpy())
    np.testing.assert_allclose(
        first, reference(x, length, stride, threshold).reshape(len(first), -1), rtol=1e-9
    )
    assert all(np.array_equal(first, each) for each in others)


@pytest.mark.parametrize("channels", [1, 2, 3])
@pytest.mark.parametrize(("window", "step"), [(0.2, 0.05), (0.07, 0.3), (20, 3)])
def test_few_channels_give_the_same_bits_as_among_many(channels, window, step):
    x = np.random.default_rng(0).normal(size=(40_000, 5))
    x[30_000, 0] = np.nan
    few = features(x[:, :channels], window=window, step=step, rate=1000)
    assert few.equals(features(x, window=window, step=step, rate=1000)[few.columns])


def test_the_columns_are_pandas_own_product():
    names, channels = ["rms", "mav", "zero_crossings"], ["b", "C", "a10", "a9"]
    actual = features(ml.Recording(np.ones((200, 4)), 1000, channels), names).columns
    expected = pd.MultiIndex.from_product([names, channels], names=["feature", "channel"])
    pd.testing.assert_index_equal(actual, expected, exact=True)
    assert list(map(list, actual.levels)) == list(map(list, expected.levels))


def test_names_times_and_gaps():
    x = np.column_stack([np.sin(np.arange(1000) * 2 * np.pi * 0.125 + 0.1), np.ones(1000)])
    x[450, 0] = np.nan
    recording = ml.Recording(x, 1000, ["tone", "flat"], start=5)
    table = features(recording, ["median_frequency", "zero_crossings"], window=0.2, step=0.2)
    np.testing.assert_allclose(table.index, [5.199, 5.399, 5.599, 5.799, 5.999])
    np.testing.assert_allclose(
        table["median_frequency"]["tone"], [125, 125, np.nan, 125, 125], atol=0.2
    )
    assert table["zero_crossings"].isna().sum().to_dict() == {"tone": 1, "flat": 0}
    assert table["median_frequency"]["flat"].isna().all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"names": "rsm"}, "unknown feature"),
        ({"window": 200}, "less than one window"),
        ({"window": 0.001}, "window"),
        ({"step": 0}, "step"),
        ({"rate": None}, "Recording"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ml.MyoloopError, match=message):
        features(np.ones((500, 2)), **{"rate": 1000} | options)
