"""Text as labs' loggers write it: what is no EMG is not taken for it."""

import numpy as np
import pandas as pd
import pytest

import myoloop as ml
from support.recordings import lines, noise, read_text

pytestmark = pytest.mark.filterwarnings("error::myoloop.MyoloopWarning")

EMG, N = (100 * noise(200)).round(), np.arange(200)
LABCHART = (
    "Interval=\t5 ms\nExcelDateTime=\t4.4e+04\t01/01/2020 12:00:00\nTimeFormat=\tStartOfBlock\n"
    "DateFormat=\t\nChannelTitle=\tBiceps\tTriceps\tForce\nRange=\t2.000 mV\t2.000 mV\t10.000 V\n"
)


def tabs(*columns):
    return lines(*columns, separator="\t")


def each_row(layout):
    return "".join(layout.format(a=a, b=b, ms=5 * n) + "\n" for n, (a, b) in enumerate(EMG))


LAYOUTS = {
    "monitor": (each_row("12:00:00.{ms:03} -> {a:.0f},{b:.0f}"), "ch1 ch2", ""),
    "plotter": ("Ready\n" + each_row("12:00:00.{ms:03} -> A:{a:.0f},B:{b:.0f}"), "A B", ""),
    "shimmer": (
        '"sep=\t"\nDev_Timestamp_Unix_CAL\tA\tB\nms\tno_units\tno_units\n'
        + tabs(1.6e12 + 5 * N, EMG),
        "A B",
        "",
    ),
    "shimmer with kinds": (
        "Timestamp\tA\tB\nCAL\tCAL\tRAW\nms\tmV\tmV\n" + tabs(5.0 * N, EMG),
        "A B",
        "mV",
    ),
    "accelerometer": (
        "time,A,B,X-axis,Y-axis,Z-axis\n" + lines(N / 200, EMG, noise(200, 3)),
        "A B",
        "",
    ),
    "rostopic": (
        "%time,field.header.seq,field.header.stamp,field.data0,field.data1\n"
        + lines(1.6e18 + 5e6 * N, N, 1.6e18 + 5e6 * N, EMG),
        "field.data0 field.data1",
        "",
    ),
    "numbered": ("index,timestamp,0,1\n" + lines(N, 1.6e15 + 1e4 * (N // 2), EMG), "0 1", ""),
    "bts": (
        "BTS ASCII format\n\nMeasure unit: \tmV\n\nFrequency: \t200 Hz\n\n Frame\t Time\tA\tB\n"
        + tabs(N, N / 200, EMG),
        "A B",
        "mV",
    ),
    "cometa": ("a.c3d\nTime(s):\tA(uV):\tB(uV):\n" + tabs(N / 200, EMG), "A B", "uV"),
    "wide brackets": ("time,A \uff08uV\uff09,B\uff08uV\uff09\n" + lines(N / 200, EMG), "A B", "uV"),
    "labchart": (LABCHART + tabs(N / 200, EMG, N), "Biceps Triceps", "mV"),
    "labchart without time": (
        LABCHART + "UnitName=\tuV\tuV\tN\n" + tabs(EMG, N),
        "Biceps Triceps",
        "uV",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    text, names, unit = LAYOUTS[layout]
    rec = read_text(tmp_path, text)
    assert (rec.channels, rec.units, rec.rate) == (names.split(), [unit] * 2, 200)
    np.testing.assert_array_equal(rec.data, EMG)


def test_a_garbled_arduino_line_is_a_lost_sample(tmp_path):
    rows = each_row("Left arm:{a:.0f},Label 2:{b:.0f}").split("\n")
    rows[50] = "Left arm:1Label"
    with pytest.warns(ml.MyoloopWarning, match="sample 50, 1 long"):
        rec = read_text(tmp_path, "\n".join(rows), rate=200)
    assert rec.channels == ["Left arm", "Label 2"]
    np.testing.assert_array_equal(rec.data[51:], EMG[51:])


def test_labchart_blocks_follow_a_gap_and_comments_are_events(tmp_path):
    rows = tabs(N / 200, EMG, N).split("\n")
    rows[20] += "\t#* fist "
    block = LABCHART + "\n".join(rows)
    with pytest.warns(ml.MyoloopWarning, match="line 213: a new block|100 missing"):
        rec = read_text(tmp_path, 2 * block)
    assert rec.events == [(0.1, 0, "fist"), (1.6, 0, "fist")]
    np.testing.assert_array_equal(rec.data[300:], EMG)
    with pytest.raises(ml.MyoloopError, match="line 213: this block has other"):
        read_text(tmp_path, block + block.replace("5 ms", "1 ms"))


def test_without_a_header_rounded_times_and_labels_are_no_emg(tmp_path):
    text = tabs((84 + N / 1926).round(3), EMG, N // 100)
    with pytest.warns(ml.MyoloopWarning) as caught:
        rec = read_text(tmp_path, text)
    assert [str(each.message).rpartition(" ")[2] for each in caught] == ["time", "label"]
    assert rec.rate == pytest.approx(1926, rel=0.005)
    np.testing.assert_array_equal(rec.data, EMG)


def test_too_many_columns_are_refused_before_any_row_is_split(tmp_path, monkeypatch):
    monkeypatch.delattr("myoloop.io._parsing.cells.split_text")
    with pytest.raises(ml.MyoloopError, match="20,000 channels; the limit is 10,000"):
        read_text(tmp_path, (",".join(["1.5"] * 20000) + "\n") * 3)


def test_a_dataframe_keeps_its_names_so_that_their_order_does_not_matter():
    trials = ml.simulate.Subject().trials(repetitions=1)
    controller, emg = ml.fit_force(trials, "linear"), trials[0].emg
    turned = pd.DataFrame(emg.data, columns=emg.channels).iloc[:, ::-1]
    for names in (None, emg.channels):
        log = controller.run(ml.Recording(turned, emg.rate, names, units="mV"))
        np.testing.assert_array_equal(log.force, controller.run(emg).force)
    assert not ml.Recording(pd.DataFrame(emg.data), 1000).named
    assert ml.Recording(turned.iloc[:, 0], 1000).channels == emg.channels[-1:]


def test_remarks_totals_and_the_order_of_columns_in_small_tables(tmp_path):
    table = "name,type,a,alpha,d,Remarks\nelbow,revolute,0.3,0,0,checked\nTotal,,0.3,0,0,\n"
    (tmp_path / "dh.csv").write_text(table)
    with pytest.warns(ml.MyoloopWarning) as caught:
        ml.robot.Chain.from_dh(tmp_path / "dh.csv")
    ignored, total = (str(each.message) for each in caught)
    assert "'remarks' is ignored" in ignored
    assert "line 3: it has no type" in total
    subject = ml.simulate.Subject()
    trials, vectors = subject.trials(repetitions=1, mvc=True), subject.pulling_vectors
    pd.DataFrame({"Fy": vectors[1], "Fx": vectors[0], "channel": subject.channels}).to_csv(
        tmp_path / "p.csv", index=False
    )
    by_file, by_array = (
        ml.fit_force(trials, "anatomical", prior=p) for p in (tmp_path / "p.csv", vectors)
    )
    np.testing.assert_allclose(by_file.pulling_vectors, by_array.pulling_vectors)
