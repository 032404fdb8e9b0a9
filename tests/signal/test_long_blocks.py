"""Long blocks take their own paths through the filters, and must give the bits of short ones."""

import tracemalloc
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import myoloop as ml
from myoloop import _core
from myoloop.signal import Envelope, Filter, butterworth

SHORT = 100  # Rows: too few for the pipeline that spans periods.
TROUBLES = ("none", "bad samples", "silence", "tiny", "overflow", "late start")


def random_sections(random, count, gain=1.0):
    """Stable, and quick to decay. The odd orders have a section that is not symmetric."""
    rows = [
        butterworth(2, order=int(random.integers(1, 3)), **{kind: random.uniform(0.1, 0.7)})[0]
        for kind in random.choice(["lowpass", "highpass"], count)
    ]
    return [[*(gain * row[:3]), *row[3:]] for row in rows]


def troubled(random, trouble, channels):
    x = random.normal(size=(4500, channels))
    row, channel = random.integers(100, 2500), random.integers(channels)
    if trouble == "bad samples":
        x[random.integers(len(x), size=2), channel] = random.choice([np.nan, np.inf, -2e100], 2)
    elif trouble == "silence":
        x[row : row + 1800, channel] = random.choice([0.0, -0.0, 1.0])
    elif trouble == "tiny":
        x *= 10.0 ** random.integers(-102, -97)
    elif trouble == "overflow":
        x[row : row + random.integers(1, 30), channel] = 9e99
    elif trouble == "late start":
        x[: row // 10, channel] = np.nan
    return x


def random_cases(trouble):
    """Yields the generator, samples, the gain of each section, and cuts into long blocks."""
    for seed in range(20):
        random = np.random.default_rng([seed, TROUBLES.index(trouble)])
        x = troubled(random, trouble, random.choice([1, 1, 2, 2, 3, 4, 5]))
        gain = random.choice([3.0, 1e20, 1e75]) if trouble == "overflow" else 1.0
        yield random, x, gain, np.sort(random.integers(len(x), size=random.integers(12)))


def outputs(kernel, x, cuts):
    blocks = (x[first:last] for first, last in pairwise([0, *cuts, len(x)]))
    values, flags = zip(*map(kernel.process, blocks), strict=True)
    return np.concatenate(values), np.hstack(flags)


def bits(values):
    """With the sign of zero, but not that of NaN."""
    return np.where(np.isnan(values), np.nan, values).view(np.uint64)


@pytest.mark.parametrize("trouble", TROUBLES)
def test_envelopes_and_flags_are_those_of_short_blocks(trouble, vector_level):
    for random, x, gain, cuts in random_cases(trouble):
        channels = x.shape[1]
        kernel = _core.signal.Envelope(
            rate=random.choice([200, 400, 1000, 1000, 1259.2593, 2048, 300_000]),
            channels=channels,
            output_rate=100,
            conditioning=random_sections(random, random.choice([0, 1, 2, 3, 3, 5, 9]), gain),
            rectify=random.random() < 0.8,
            smoothing=random_sections(random, random.integers(3)),
            baseline=random.normal(size=channels) * random.integers(2),
            scale=random.uniform(0.5, 2, channels),
            sample_limit=random.choice([1e100, 1e100, 3.7]),
            recovery_time=random.uniform(0, 3),
        )
        values, flags = outputs(kernel, x, cuts)
        kernel.reset()
        expected_values, expected_flags = outputs(kernel, x, range(SHORT, len(x), SHORT))
        np.testing.assert_array_equal(bits(values), bits(expected_values))
        np.testing.assert_array_equal(flags, expected_flags)


@pytest.mark.parametrize("trouble", TROUBLES)
def test_filtered_samples_are_those_of_short_blocks(trouble, vector_level):
    for random, x, gain, cuts in random_cases(trouble):
        sections = random_sections(random, random.choice([1, 2, 3, 4, 5, 8, 17, 32]), gain)
        kernel = _core.signal.Filter(sections, x.shape[1])
        values, flags = outputs(kernel, x, cuts)
        kernel.reset()
        expected_values, expected_flags = outputs(kernel, x, range(SHORT, len(x), SHORT))
        np.testing.assert_array_equal(bits(values), bits(expected_values))
        assert flags.any() == expected_flags.any()


def layouts(x):
    """The same values, laid out in each way."""
    rows, channels = x.shape
    yield x
    yield np.asfortranarray(x)
    for order in "CF":
        yield np.array(x[::-1, ::-1], order=order)[::-1, ::-1]
        yield np.array(np.pad(x, 1), order=order)[1:-1, 1:-1]
        yield np.array(x.repeat(2, 0), order=order)[::2]
        yield np.array(x.repeat(3, 1), order=order)[:, ::3]
    yield np.frombuffer(b"\0" + x.tobytes(), x.dtype, offset=1).reshape(rows, channels)
    yield pd.DataFrame(x)


@pytest.mark.parametrize("dtype", ["f8", "f4", "f2", "i1", "u1", "i2", "u2", "i4", "i8", ">i2"])
def test_types_and_layouts_give_the_bits_of_doubles(dtype, vector_level):
    random, sections = np.random.default_rng(0), ml.signal.notch(1000)
    for rows, channels in [(2101, 1), (1100, 2), (700, 3), (450, 5), (259, 16), (131, 43), (3, 9)]:
        if "f" in dtype:
            x = random.normal(size=(rows, channels)).astype(dtype)
        else:
            size = rows * channels * np.dtype(dtype).itemsize
            x = np.frombuffer(random.bytes(size), dtype).reshape(rows, channels)
        for stream in (Filter(sections, channels), Envelope(1000, channels)):
            expected = stream.process(x.astype(float))
            for each in layouts(x):
                stream.reset()
                assert np.array_equal(stream.process(each), expected)


def test_a_bad_sample_in_an_early_piece_is_reported():
    x = np.ones((5000, 4), np.float32)
    x[7, 2] = np.nan
    for stream in (Filter(ml.signal.notch(1000), 4), Envelope(1000, 4)):
        with pytest.warns(ml.MyoloopWarning, match="NaN"):
            stream.process(x)


@pytest.mark.parametrize("dtype", ["i2", "i4", "f4", "f8"])
def test_the_samples_are_not_copied(dtype):
    x, stream = np.ones((50_000, 8), dtype, order="F"), Envelope(1000, 8)
    for samples in (x, x[::-1], pd.DataFrame(x)):
        tracemalloc.start()
        stream.process(samples)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 0.2 * 8 * x.size
