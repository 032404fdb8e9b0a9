import warnings

import numpy as np
import pytest

import myoloop as ml
from myoloop.io._parsing import blocks
from support import exports
from support.exports import COUNTS, EMG, EXPORTS, PERSON, STEPS
from support.recordings import read_text, save

pytestmark = pytest.mark.filterwarnings("error::myoloop.MyoloopWarning")


@pytest.mark.parametrize("saved", ["as written", "utf-16 and crlf", "long"])
@pytest.mark.parametrize("name", EXPORTS)
def test_each_layout_gives_its_emg(tmp_path, monkeypatch, name, saved):
    text, rate, names, unit, samples = EXPORTS[name]
    if saved == "long":
        monkeypatch.setattr(blocks, "PANDAS_FROM_BYTES", 0)
    elif saved != "as written":
        text = text.replace("\n", "\r\n").encode("utf-16")
    rec = read_text(tmp_path, text)
    assert rec.rate == pytest.approx(rate, rel=1e-9)
    assert (rec.channels, set(rec.units)) == (names, {unit})
    np.testing.assert_allclose(rec.data, samples, rtol=1e-14)


@pytest.mark.parametrize("name", EXPORTS)
def test_personal_details_stay_in_the_file(tmp_path, cli, name):
    result = cli("info", save(tmp_path, EXPORTS[name][0]), "--json")
    assert result.code == 0
    assert PERSON not in result.out + result.err


@pytest.mark.parametrize(
    ("name", "asked", "rate"),
    [
        ("emgworks", "*ACC*", 148.1481),
        ("emgworks padded with zeros", "*ACC*", 148.1481),
        ("discover 1.4", "ACC X", 2 / 0.0135),
        ("qualisys 2", "ACC_X", 250),
    ],
)
def test_slow_channels_end_early_at_their_own_rate(tmp_path, name, asked, rate):
    rec = read_text(tmp_path, EXPORTS[name][0], channels=asked)
    assert (rec.rate, rec.data.tolist()) == (pytest.approx(rate), [[1]] * 5)


def test_a_sensors_name_chooses_its_emg_and_a_shared_name_is_refused(tmp_path):
    text = EXPORTS["discover 1.4"][0]
    assert read_text(tmp_path, text, channels="bi").channels == ["Bi (1) / EMG 1"]
    with pytest.raises(ml.MyoloopError, match="'EMG 1' could be any of Bi"):
        read_text(tmp_path, text, channels="EMG 1")


def test_fractions_are_not_called_counts(tmp_path):
    text = exports.opensignals(exports.BITALINO, rows=exports.tabs(STEPS, STEPS, EMG, STEPS))
    with pytest.warns(ml.MyoloopWarning, match="fractions, not counts"):
        assert read_text(tmp_path, text).units == ["", ""]


def test_vicon_sections_share_one_time(tmp_path):
    marker = read_text(tmp_path, exports.vicon(), channels="LASI")
    assert (marker.rate, marker.start, marker.units) == (200, 0.5, ["mm"] * 3)
    force = read_text(tmp_path, exports.vicon(), channels="Plate - Force")
    assert (force.start, force.units) == (0.5, ["N", "N"])


@pytest.mark.parametrize(
    "text",
    [
        exports.vicon(STEPS + 10 * (STEPS >= 20)),
        exports.opensignals(
            exports.BITALINO,
            rows=exports.tabs((STEPS + 10 * (STEPS >= 20)) % 16, STEPS, COUNTS, STEPS),
        ),
        exports.openbci(
            "%Sample Rate = 250 Hz\n",
            (240 + STEPS + 10 * (STEPS >= 20)) % 256,
            EMG,
            EMG,
            clock=False,
        ),
    ],
    ids=["vicon", "bitalino", "openbci"],
)
def test_a_devices_counter_shows_lost_samples(tmp_path, text):
    with pytest.warns(ml.MyoloopWarning, match="sample 20, 10 long"):
        assert len(read_text(tmp_path, text).data) == 50


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("opensim", "nRows=7", "nRows=999999999999"),
        ("opensim", "nColumns=3", "nColumns=2000000000"),
        ("biopac", "3 channels", "3000000000 channels"),
        ("qualisys", "CHAN\t2", "CHAN\t1e9"),
        ("anc", "9.5", "1e12"),
        ("emgworks", "99999", "9" * 15),
        ("noraxon signal", ",90,", ",1e15,"),
    ],
)
def test_an_absurd_size_is_refused(tmp_path, name, old, new):
    with pytest.raises(ml.MyoloopError, match="too large: the file claims"):
        read_text(tmp_path, EXPORTS[name][0].replace(old, new))


@pytest.mark.parametrize("name", EXPORTS)
def test_a_file_cut_anywhere_gives_its_first_samples_or_an_error(tmp_path, name):
    text, _, names, _, samples = EXPORTS[name]
    read = 0
    for end in range(1, len(text), len(text) // 12):
        try:
            with warnings.catch_warnings(action="ignore", category=ml.MyoloopWarning):
                rec = read_text(tmp_path, text[:end])
        except ml.MyoloopError:
            continue
        if rec.channels == names:
            np.testing.assert_allclose(rec.data[:-1], samples[: len(rec.data) - 1])
            read += 1
    assert read > 3
