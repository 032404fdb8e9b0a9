"""Binary files as labs keep them: odd but sound ones are read, and none is misread."""

import struct
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat, wavfile

import myoloop as ml
from support.binary_files import (
    DATA,
    add_array,
    pack_acq,
    pack_c3d,
    write_edf,
    write_mat73,
    write_xdf,
)
from support.recordings import save

pytestmark = pytest.mark.filterwarnings("error::myoloop.MyoloopWarning")

COUNTS = (1000 * DATA).astype(int)
NAMED = {"ANALOG:LABELS": ["EMG1", "EMG2", "EMG3"], "ANALOG:SCALE": [0.5] * 3}


@pytest.mark.parametrize(
    ("offset", "parameters", "options"),
    [
        (0, {}, {"order": ">"}),
        (0, {}, {"frame_rate": 0.0}),
        (-2048, {}, {}),
        (32768, {"ANALOG:FORMAT": "UNSIGNED"}, {}),
        (0, {"FORCE_PLATFORM:USED": 0, "FORCE_PLATFORM:CHANNEL": [[1, 2]]}, {}),
    ],
    ids=["big-endian", "only ANALOG:RATE", "negative offset", "unsigned", "unused plate"],
)
def test_c3d_variants(tmp_path, offset, parameters, options):
    parameters = NAMED | {"ANALOG:OFFSET": [offset] * 3} | parameters
    rec = ml.read(pack_c3d(tmp_path / "a.c3d", COUNTS + offset, parameters, **options))
    assert (rec.channels, rec.rate) == (NAMED["ANALOG:LABELS"], 1000)
    np.testing.assert_array_equal(rec.data, COUNTS / 2)


def test_c3d_events_and_a_plate_in_use(tmp_path):
    parameters = NAMED | {
        "FORCE_PLATFORM:USED": 1,
        "FORCE_PLATFORM:CHANNEL": [[3], [2]],
        "EVENT:TIMES": [[1.0, 2.5], [0.0, 0.15]],
        "EVENT:LABELS": ["Foot Off", "go"],
        "EVENT:CONTEXTS": ["Left", "General"],
    }
    rec = ml.read(pack_c3d(tmp_path / "a.c3d", COUNTS, parameters))
    assert (rec.channels, rec.events) == (
        ["EMG1", "EMG2"],
        [(0.15, 0, "go"), (62.5, 0, "Left Foot Off")],
    )


def test_a_real_c3d_is_what_ezc3d_reads(data_dir):
    path = data_dir / "formats" / "c3d" / "qualisys_emg.c3d"
    rec, peer = ml.read(path, "*"), pytest.importorskip("ezc3d").c3d(str(path))
    np.testing.assert_array_equal(rec.data, peer["data"]["analogs"][0].T)
    assert [event.label for event in rec.events[:2]] == ["LHS", "RTO"]


@pytest.mark.parametrize(
    ("at", "patch"),
    [
        (176, b"12:00:00"),
        (168, b"1.1.2020"),
        (8, b" " * 80),
        (88, b"anyone".ljust(80)),
        (244, b"1,0     "),
        (None, bytes(7)),
    ],
)
def test_an_odd_edf_header_does_no_harm(tmp_path, at, patch):
    path = write_edf(tmp_path / "a.edf")
    content, at = bytearray(path.read_bytes()), at or path.stat().st_size
    content[at : at + len(patch)] = patch
    np.testing.assert_array_equal(ml.read(save(tmp_path, bytes(content))).data, ml.read(path).data)


def test_edf_annotations_are_events_which_stay_on_their_samples(tmp_path):
    highlevel = pytest.importorskip("pyedflib.highlevel")
    headers, path = highlevel.make_signal_headers(["EMG"], sample_frequency=50), tmp_path / "a.edf"
    notes = {"annotations": [[1.0, 0.5, "fist"], [2.5, -1, "open"]]}
    highlevel.write_edf(str(path), DATA.T[:1].copy(), headers, notes)
    assert ml.read(path).events == [(1, 0.5, "fist"), (2.5, 0, "open")]
    with pytest.warns(ml.MyoloopWarning, match="given rate"):
        assert ml.read(path, rate=100).events[0] == (0.5, 0.25, "fist")


def test_an_xdf_stream_off_its_nominal_rate_keeps_its_gap_and_its_events(tmp_path):
    stamps = 50 + np.arange(200) / 96 + 5 * (np.arange(200) >= 100)
    path = write_xdf(
        tmp_path / "a.xdf", ("a", "EMG", stamps), markers=[(stamps[150], "go")], footer=True
    )
    for rate in (None, 100):
        with pytest.warns(ml.MyoloopWarning, match="advances at 96 Hz|480 missing"):
            rec = ml.read(path, rate=rate)
        assert rec.rate == pytest.approx(rate or 96)
        assert np.isnan(rec.data[100:580]).all()
        (event,) = rec.events
        np.testing.assert_array_equal(
            rec.data[round((event.time - rec.start) * rec.rate)], DATA[150]
        )


def test_a_matlab_object_beside_the_data_is_skipped(tmp_path):
    def element(kind, body):
        return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)

    def flags(kind):
        return element(6, struct.pack("<II", kind, 0))

    ids = flags(13) + element(5, struct.pack("<ii", 1, 1)) + element(1, b"") + element(6, bytes(4))
    names = b"".join(element(1, text) for text in (b"note", b"MCOS", b"string"))
    string = element(14, flags(17) + names + element(14, ids))
    savemat(path := tmp_path / "a.mat", {"emg": DATA, "fs": 100.0})
    content = path.read_bytes()
    np.testing.assert_array_equal(ml.read(save(tmp_path, content + 2 * string)).data, DATA)
    with pytest.raises(ml.MyoloopError, match="only MATLAB objects"):
        ml.read(save(tmp_path, content[:128] + string))


DAMAGE = """
import sys, warnings, numpy as np, myoloop as ml
warnings.simplefilter("ignore")
whole, rng, refused = open(sys.argv[1], "rb").read(), np.random.default_rng(0), 0
for at in range(128, len(whole), 4):
    for byte in (0, 14, rng.integers(256)):
        content = bytearray(whole)
        content[at + (byte > 200)] = byte
        with open(sys.argv[1], "wb") as file:
            file.write(content)
        try:
            ml.read(sys.argv[1], "*", 100)
        except ml.MyoloopError:
            refused += 1
print(refused)
"""


def test_no_damage_to_a_matlab_file_crashes_the_process(tmp_path):
    cell = np.array(["a", DATA[:2]], dtype=object)
    savemat(path := tmp_path / "a.mat", {"s": {"emg": DATA[:4], "name": "x"}, "c": cell, "z": 1j})
    done = subprocess.run([sys.executable, "-c", DAMAGE, path], capture_output=True, check=True)
    assert int(done.stdout) > 100


def test_a_struct_array_of_matlab_73_is_its_elements(tmp_path):
    def fill(file, h5py):
        refs, trial = file.create_group("#refs#"), file.create_group("trial")
        trial.attrs["MATLAB_class"] = np.bytes_("struct")
        for field, values in (("emg", DATA.T[:, :, None]), ("fs", [100.0] * 3)):
            links = [[add_array(refs, f"{field}{k}", value)] for k, value in enumerate(values)]
            trial.create_dataset(field, data=links, dtype=h5py.ref_dtype)

    path = write_mat73(tmp_path / "a.mat", fill)
    rec = ml.read(path, "trial(2).emg")
    assert (rec.rate, rec.data.tolist()) == (100, DATA[:, 1:2].tolist())
    with pytest.raises(ml.MyoloopError, match=r"choose what to read.*trial\(3\)"):
        ml.read(path)


def test_rates_names_units_and_times_are_found_further_up_and_in_attributes(tmp_path):
    details = {"sources": ["a", "b", "c"], "units": ["uV"] * 3, "sampfreq": 50.0}
    savemat(tmp_path / "a.mat", {"datablock1": {"data": DATA}, **details})
    rec = ml.read(tmp_path / "a.mat")
    assert (rec.channels, rec.units, rec.rate) == (["a", "b", "c"], ["uV"] * 3, 50)
    savemat(tmp_path / "b.mat", {"log": {"time": np.arange(200) / 50, "signals": {"values": DATA}}})
    assert ml.read(tmp_path / "b.mat").rate == 50
    with pytest.importorskip("h5py").File(tmp_path / "c.h5", "w") as file:
        file.create_dataset("emg", data=DATA).attrs["units"] = "mV"
        file.attrs["sampling_rate"] = 50.0
    rec = ml.read(tmp_path / "c.h5")
    assert (rec.units, rec.rate) == (["mV"] * 3, 50)


def test_an_unnamed_channel_has_one_name(tmp_path, cli):
    savemat(path := tmp_path / "a.mat", {"emg": DATA, "acc": DATA[::-1], "fs": 100.0})
    rec = ml.read(path, ["ch3", "emg[0]"])
    assert (rec.channels, rec.named) == (["ch3", "ch1"], False)
    np.testing.assert_array_equal(rec.data, DATA[:, [2, 0]])
    shown = cli("info", path, "--channels", "ch3").out
    assert " ch3 " in shown
    assert "ch1, ch2, acc[0]" in shown


@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_wfdb_by_its_header_or_its_samples(tmp_path):
    signals = "".join(f"rec.dat 16 1000/mV 16 0 0 0 0 F{n}\n" for n in (1, 2, 3))
    save(tmp_path, "rec 3 2048 200\n" + signals, "rec.hea")
    save(tmp_path, COUNTS.astype("<i2").tobytes(), "rec.dat")
    for name in ("rec.hea", "rec.dat"):
        rec = ml.read(tmp_path / name)
        assert (rec.channels, rec.units[0], rec.rate) == (["F1", "F2", "F3"], "mV", 2048)
        np.testing.assert_allclose(rec.data, COUNTS / 1000)


def test_acq(tmp_path):
    channels = {("EMG left", "mV"): COUNTS[:, 0], ("Grip", "N"): COUNTS[:, 1]}
    rec = ml.read(pack_acq(tmp_path / "a.acq", channels))
    assert (rec.channels, rec.units, rec.rate) == (["EMG left"], ["mV"], 1000)
    np.testing.assert_array_equal(rec.data, COUNTS[:, :1] / 2)


def test_tdms(tmp_path):
    nptdms = pytest.importorskip("nptdms")
    details = {"wf_increment": 0.001, "unit_string": "Volts"}
    with nptdms.TdmsWriter(tmp_path / "a.tdms") as writer:
        writer.write_segment(
            [
                nptdms.ChannelObject("EMG", n, x.copy(), details)
                for n, x in zip("abc", DATA.T, strict=True)
            ]
        )
    rec = ml.read(tmp_path / "a.tdms")
    assert (rec.channels, rec.units[0], rec.rate) == (["a", "b", "c"], "V", 1000)
    np.testing.assert_array_equal(rec.data, DATA)


def test_parquet_with_dates_and_labels(tmp_path):
    time = pd.date_range("2026-01-01", periods=200, freq="10ms", name="when")
    table = pd.DataFrame(
        {"emg1": DATA[:, 0], "pose": np.repeat(["rest", "a", "rest", "b"], 50)}, time
    )
    table.to_parquet(path := tmp_path / "a.parquet")
    rec = ml.read(path)
    assert (rec.channels, rec.rate, rec.data.tolist()) == (["emg1"], 100, DATA[:, :1].tolist())
    assert [trial.label for trial in ml.read_trials(path, label="pose")] == ["a", "b"]


def test_wav_and_bare_samples(tmp_path):
    wavfile.write(tmp_path / "a.wav", 10000, COUNTS.astype("<i2"))
    bare = save(tmp_path, COUNTS.astype(">i2").tobytes(), "a.dat")
    for rec in (ml.read(tmp_path / "a.wav"), ml.read(bare, rate=10000, binary="int16bex3")):
        assert (rec.rate, rec.units[0], rec.data.tolist()) == (10000, "counts", COUNTS.tolist())
    for layout, cause in ((None, "--binary int16x8"), ("int16x7", "whole number"), ("x", "a type")):
        with pytest.raises(ml.MyoloopError, match=cause):
            ml.read(bare, rate=200, binary=layout)


@pytest.mark.parametrize(
    ("name", "maker"),
    [
        ("a.hpf", "File Utility"),
        ("a.shpf", "Discover"),
        ("a.smr", "Spike2"),
        ("a.tdf", "BTS"),
        ("a.otb+", "OTBioLab"),
        ("a.Poly5", "TMSi"),
    ],
)
def test_a_closed_format_is_named_with_its_way_out(tmp_path, name, maker):
    path = save(tmp_path, bytes(range(32)) * 20, name)
    for reader in (ml.read, ml.read_trials):
        with pytest.raises(ml.MyoloopError, match=f"closed format.*{maker}"):
            reader(path)
