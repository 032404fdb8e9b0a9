import pickle
import sys
import warnings
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

import myoloop as ml
from support.binary_files import DATA, add_array, write_c3d, write_edf, write_mat73, write_xdf
from support.recordings import save

pytestmark = pytest.mark.filterwarnings("error::myoloop.MyoloopWarning")


def test_c3d_descriptions_tell_the_emg(tmp_path):
    rec = ml.read(write_c3d(tmp_path / "a.c3d"))
    assert (rec.channels, rec.units, rec.rate) == (["Voltage.1", "Voltage.2"], ["mV"] * 2, 1000)
    np.testing.assert_allclose(rec.data, DATA[:, :2], rtol=1e-6)


def test_a_c3d_cut_short_gives_its_complete_frames(tmp_path):
    path = write_c3d(tmp_path / "a.c3d")
    path.write_bytes(path.read_bytes()[:-1500])
    with pytest.warns(ml.MyoloopWarning, match="cut short"):
        rec = ml.read(path)
    assert 50 < len(rec.data) < 200
    np.testing.assert_allclose(rec.data, DATA[: len(rec.data), :2], rtol=1e-6)


def test_a_c3d_parameter_with_absurd_dimensions_is_refused(tmp_path):
    content = bytearray(write_c3d(tmp_path / "a.c3d").read_bytes())
    content[content.index(b"LABELS") + 9] = 255
    with pytest.raises(ml.MyoloopError, match="claims more than it holds"):
        ml.read(save(tmp_path, bytes(content)))


def test_edf_channels_keep_their_own_rates(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    rec = ml.read(path)
    assert (rec.channels, rec.units, rec.rate) == (["EMG a", "EMG a #2"], ["uV"] * 2, 50)
    np.testing.assert_allclose(rec.data, DATA[:, :2], atol=2e-4)
    assert ml.read(path, "Force").rate == 5
    with pytest.warns(ml.MyoloopWarning, match="resampled Force from 5 Hz to 50 Hz"):
        assert ml.read(path, "*").data.shape == (200, 3)


def test_an_edf_with_an_open_count_a_micro_sign_or_a_cut_end_is_read(tmp_path):
    whole = write_edf(tmp_path / "a.edf").read_bytes()
    unfinished = whole[:236] + b"-1      " + whole[244:].replace(b"uV", b"\xb5V", 1)
    rec = ml.read(save(tmp_path, unfinished))
    assert (len(rec.data), rec.units) == (200, ["uV", "uV"])
    with pytest.warns(ml.MyoloopWarning, match="its 3 complete records"):
        assert len(ml.read(save(tmp_path, whole[:-9])).data) == 150


def test_xdf_gives_the_emg_stream_with_its_gaps(tmp_path):
    stamps = 50 + np.arange(200) / 100
    path = write_xdf(
        tmp_path / "a.xdf", ("Cap", "EEG", stamps), ("Arm", "EMG", stamps + 0.2 * (stamps > 50.995))
    )
    with pytest.warns(ml.MyoloopWarning, match="sample 100, 20 long"):
        rec = ml.read(path)
    assert (rec.rate, rec.start, rec.units, len(rec.data)) == (100, 50, ["uV"] * 3, 220)
    np.testing.assert_array_equal(ml.read(path, "Cap").data, DATA)


def test_damage_in_an_xdf_file_is_reported(tmp_path):
    whole = write_xdf(tmp_path / "a.xdf", ("Arm", "EMG", np.arange(200) / 100)).read_bytes()
    with pytest.warns(ml.MyoloopWarning, match="skipped a damaged part"):
        assert len(ml.read(save(tmp_path, whole + whole[-6616:-100])).data) == 200


def test_among_unrelated_streams_the_user_chooses(tmp_path):
    stamps = np.arange(200) / 100
    path = write_xdf(tmp_path / "a.xdf", ("One", "", stamps), ("Two", "", stamps))
    with pytest.raises(ml.MyoloopError, match="'One', 'Two'"):
        ml.read(path)
    assert ml.read(path, "Two").channels == ["Two / a", "Two / b", "Two / c"]


def test_a_nested_matlab_field_with_its_rate_and_names(tmp_path):
    names = np.array(["a", "bb", "c"], dtype=object)
    trial = {"fs": 500, "left": {"data": DATA.T, "labels": names}, "right": {"data": -DATA}}
    savemat(tmp_path / "a.mat", {"trial": trial, "subject": "Someone"})
    with pytest.raises(ml.MyoloopError, match=r"'trial.left.data', 'trial.right.data'"):
        ml.read(tmp_path / "a.mat")
    rec = ml.read(tmp_path / "a.mat", "trial.left.data")
    assert (rec.channels, rec.rate) == (["a", "bb", "c"], 500)
    np.testing.assert_array_equal(rec.data, DATA)
    assert not ml.read(tmp_path / "a.mat", "trial.right.data").named


def test_matlab_variables_named_emg_and_force_are_told_apart(tmp_path):
    variables = {
        "emg": DATA,
        "force": DATA[:20],
        "stimulus": DATA[:, 0],
        "fs_emg": 1000,
        "force_rate": 100,
    }
    savemat(tmp_path / "a.mat", variables)
    (trial,) = ml.read_trials(save(tmp_path, "emg,force\na.mat,a.mat\n"))
    assert (trial.emg.rate, trial.emg.data.shape) == (1000, (200, 3))
    assert (trial.force.rate, trial.force.data.shape) == (100, (20, 3))


def test_a_struct_of_vectors_is_one_recording(tmp_path):
    savemat(
        tmp_path / "a.mat",
        {"s": {"time": 2 + np.arange(200) / 50, "TA": DATA[:, 0], "SOL": DATA[:, 1]}},
    )
    rec = ml.read(tmp_path / "a.mat")
    assert (rec.channels, rec.rate, rec.start) == (["s.TA", "s.SOL"], 50, 2)


@pytest.mark.parametrize("version", [5, 7.3])
def test_ot_bioelettronicas_layout(tmp_path, version):
    names = ["Biceps - GR08MM1305 (1)[uV]", "Biceps - GR08MM1305 (2)[uV]", "AUX  Force[ %(MVC)]"]
    path = tmp_path / "a.mat"

    def fill(file, h5py):
        refs = file.create_group("#refs#")
        file["Data"] = np.array([[add_array(refs, "d", DATA)]], dtype=h5py.ref_dtype)
        texts = [add_array(refs, str(n), name) for n, name in enumerate(names)]
        file["Description"] = np.array([texts], dtype=h5py.ref_dtype)
        add_array(file, "SamplingFrequency", 2048.0)

    if version == 5:
        cell = np.empty((1, 1), dtype=object)
        cell[0, 0] = DATA
        savemat(
            path,
            {"Data": cell, "Description": np.array(names, dtype=object), "SamplingFrequency": 2048},
        )
    else:
        write_mat73(path, fill)
    rec = ml.read(path)
    assert (rec.channels[1], rec.units, rec.rate) == ("Biceps - GR08MM1305 (2)", ["uV"] * 2, 2048)
    np.testing.assert_array_equal(rec.data, DATA[:, :2])


@pytest.mark.parametrize(
    ("fill", "message"),
    [
        (lambda file, _: file.create_dataset("x", (16, 10**11), "f8", chunks=(1, 64)), "too large"),
        (
            lambda file, _: file.create_dataset("x", (4, 10**8), "f8", chunks=(1, 64)),
            "more than the file holds",
        ),
        (lambda file, _: file.__setitem__("loop", file), "levels of nesting"),
    ],
)
def test_absurd_matlab_files_are_refused(tmp_path, fill, message):
    with pytest.raises(ml.MyoloopError, match=message):
        ml.read(write_mat73(tmp_path / "a.mat", fill), rate=100)


def test_numpy_arrays(tmp_path):
    np.save(tmp_path / "a.npy", (100 * DATA.T).astype(">i2"))
    rec = ml.read(tmp_path / "a.npy", rate=200)
    assert (rec.named, rec.units, rec.data.shape) == (False, ["counts"] * 3, (200, 3))
    np.savez_compressed(
        tmp_path / "a.npz",
        data=DATA,
        rate=250,
        channels=list("xyz"),
        units="mV",
        notes=np.array({}),
    )
    rec = ml.read(tmp_path / "a.npz")
    assert (rec.channels, rec.units, rec.rate) == (list("xyz"), ["mV"] * 3, 250)
    np.save(
        tmp_path / "a.npy", np.rec.fromarrays([np.arange(200) / 100, *DATA.T], names="time,a,b,c")
    )
    rec = ml.read(tmp_path / "a.npy")
    assert (rec.channels, rec.rate) == (list("abc"), 100)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_no_pickle_is_ever_loaded(tmp_path):
    trap = np.array([Trap(tmp_path / "sprung")] * 2)
    np.save(tmp_path / "a.npy", trap)
    np.savez(tmp_path / "a.npz", emg=trap, fs=100)
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(trap))
    for name in ("a.npy", "a.npz", "a.pkl"):
        with pytest.raises(ml.MyoloopError, match="pickle"):
            ml.read(tmp_path / name, rate=100)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("rows", [10**7, 10**14])
def test_a_numpy_header_that_claims_more_than_there_is(tmp_path, rows):
    with open(tmp_path / "a.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (rows, 8)}
        )
    with pytest.raises(ml.MyoloopError, match="claims"):
        ml.read(tmp_path / "a.npy", rate=100)


def test_a_sheet_is_read_like_a_csv(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Notes on the session"])
    sheet = book.create_sheet("Samples")
    for row in (["Title"], [], ["Time", "Bíceps", "b", "c"], ["ms", "mV", "mV", "mV"]):
        sheet.append(row)
    for number, row in enumerate(DATA.tolist()):
        sheet.append([2 * number, *row])
    book.save(tmp_path / "a.xlsx")
    rec = ml.read((tmp_path / "a.xlsx").rename(tmp_path / "a.dat"))
    assert (rec.channels[0], rec.units[0], rec.rate) == ("Bíceps", "mV", 500)
    np.testing.assert_array_equal(rec.data, DATA)


@pytest.mark.parametrize(
    ("module", "extra", "start"),
    [
        ("c3d.c3d", "c3d", b"\x02\x50\x00\x00"),
        ("pyxdf", "xdf", b"XDF:"),
        ("h5py", "mat", b"\x89HDF"),
        ("pyedflib", "edf", b"0".ljust(168) + b"01.01.2010.00.00"),
    ],
)
def test_a_missing_extra_is_named_with_its_install_command(
    tmp_path, monkeypatch, module, extra, start
):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ml.MyoloopError, match=rf'pip install "myoloop\[{extra}\]"'):
        ml.read(save(tmp_path, start))


@pytest.mark.parametrize("keep", [200, 300])
@pytest.mark.parametrize("kind", ["c3d", "edf", "mat", "npz", "xdf"])
def test_a_damaged_file_gives_an_error_that_names_it(tmp_path, kind, keep):
    path = tmp_path / f"a.{kind}"
    {
        "c3d": lambda: write_c3d(path),
        "edf": lambda: write_edf(path),
        "mat": lambda: savemat(path, {"emg": DATA}),
        "npz": lambda: np.savez(path, emg=DATA),
        "xdf": lambda: write_xdf(path, ("a", "EMG", np.arange(200) / 100)),
    }[kind]()
    path.write_bytes(path.read_bytes()[:keep])
    with (
        warnings.catch_warnings(action="ignore"),
        pytest.raises(ml.MyoloopError, match=rf"a\.{kind}"),
    ):
        ml.read(path, rate=100)


def test_another_kind_of_archive_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "1,2")
    with pytest.raises(ml.MyoloopError, match="unpack or export"):
        ml.read(tmp_path / "a.zip")
