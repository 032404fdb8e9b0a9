import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import myoloop as ml
from myoloop._files import write_csv
from myoloop.io._parsing import blocks
from support.recordings import lines, noise, read_text, save

pytestmark = pytest.mark.filterwarnings("error::myoloop.MyoloopWarning")

DATA, TIME = noise(), np.arange(40) / 1000
HEADER, ROWS = "time,Bíceps: long.,TA (L)\n", lines(TIME, DATA)
CLEAN = HEADER + ROWS


@pytest.fixture(autouse=True, params=["numpy", "pandas", "small blocks"])
def parser(request, monkeypatch):
    """Short files and long ones take different routes, which must agree."""
    if request.param != "numpy":
        monkeypatch.setattr(blocks, "PANDAS_FROM_BYTES", 0)
    if request.param == "small blocks":
        monkeypatch.setattr(blocks, "BLOCK_BYTES", 300)


def european(text):
    return re.sub(r"(?<=\d)\.", ",", text.replace(",", ";"))


def with_line(number, text):
    written = CLEAN.splitlines()
    written[number - 1] = text
    return "\n".join(written) + "\n"


DIALECTS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "accents apart": CLEAN.replace("í", "i\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": european(CLEAN),
    "quoted decimal commas": HEADER
    + re.sub(r"[^;\n]+", r'"\g<0>"', european(ROWS)).replace(";", ","),
    "spaces": "time  Bíceps: long.  TA (L)\n" + ROWS.replace(",", "   "),
    "numpy's header": "# " + HEADER + ROWS.replace(",", " "),
    "padded cells": CLEAN.replace(",", " ,  "),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators in rows": HEADER + ROWS.replace("\n", ",\n"),
    "doubled separators": CLEAN.replace(",", "\t\t"),
    "doubled in rows": HEADER + ROWS.replace(",", ",,"),
    "doubled in the header": HEADER.replace(",", ",,") + ROWS,
    "doubled once": CLEAN.replace("\n0.02,", "\n0.02,,"),
    "titles": "sep=,\nSession 2,,\n2024\nAge,31\n,,\n" + CLEAN,
    "groups": ",Arm,Leg\n" + CLEAN,
    "time above the names": "time,Arm,Leg\n" + CLEAN.removeprefix("time"),
    "units": HEADER + "s,-,-\n" + ROWS,
    "blank rows": "\n" + CLEAN.replace("\n0.02,", "\n\n  \n,,\n# note\n0.02,") + ",,\n\n",
    "capitals": CLEAN.replace("time", "TIME [S]"),
    "remarks": CLEAN.replace("\n", ",fine\n"),
    "row numbers": "," + HEADER + "".join(f"{n},{row}\n" for n, row in enumerate(ROWS.split())),
    "R's row names": HEADER + "".join(f'"{n}",{row}\n' for n, row in enumerate(ROWS.split(), 1)),
    "time last": "Bíceps: long.,TA (L),time\n" + lines(DATA, TIME),
    "no-break spaces": CLEAN.replace(" ", "\N{NO-BREAK SPACE}"),
    "minus signs": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "zero padding after a crash": CLEAN + "\0" * 500,
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_dialect_gives_the_same_recording(tmp_path, dialect):
    rec = read_text(tmp_path, DIALECTS[dialect])
    assert (rec.channels, rec.rate, rec.start) == (["Bíceps: long.", "TA (L)"], 1000, 0)
    np.testing.assert_allclose(rec.data, DATA, rtol=1e-15)


@given(
    rows=st.integers(12, 30),
    columns=st.integers(1, 4),
    scale=st.sampled_from([1e-7, 1, 1e5]),
    separator=st.sampled_from([",", ", ", ";", "\t", "|"]),
    comma=st.booleans(),
    style=st.sampled_from(["%r", "%.4e", "%.6E", "%12.9f"]),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n"]),
    timed=st.booleans(),
)
def test_what_is_written_is_read(
    tmp_path_factory, rows, columns, scale, separator, comma, style, encoding, end, timed
):
    cells = [[style % x for x in row] for row in (noise(rows, columns, rows) * scale).tolist()]
    names = [f"muscle é{number}" for number in range(columns)]
    table = [names, *cells]
    if timed:
        table = [[f"{(n - 1) / 500}" if n else "t", *row] for n, row in enumerate(table)]
    text = "".join(separator.join(row) + end for row in table)
    if comma and "," not in separator and len(table[0]) > 1:
        text = text.replace(".", ",")
    path = save(tmp_path_factory.getbasetemp(), text, encoding=encoding)
    rec = ml.read(path, rate=None if timed else 500)
    assert (rec.channels, rec.rate) == (names, 500)
    np.testing.assert_allclose(rec.data, np.array(cells, dtype=float), rtol=1e-12)


def test_units_come_from_brackets_or_their_own_row(tmp_path):
    rec = read_text(tmp_path, "time,a (µV),b[mV]\n" + ROWS, channels=["b[mV]", "a"])
    assert (rec.channels, rec.units) == (["b", "a"], ["mV", "uV"])
    rec = read_text(tmp_path, "Time,a,b\nms,Volts,(counts)\n" + lines(TIME * 1000, DATA))
    assert (rec.units, rec.rate) == (["V", "counts"], 1000)


def test_the_projects_own_files_read_back_exactly(tmp_path):
    data = np.random.default_rng(0).normal(size=(40, 2))
    write_csv(tmp_path / "own.csv", ["time", "=x (uV)", "-y, z"], np.c_[TIME, data].tolist())
    rec = ml.read(tmp_path / "own.csv")
    assert (rec.channels, rec.units) == (["=x", "-y, z"], ["uV", ""])
    np.testing.assert_allclose(rec.data, data, rtol=1e-13)


@pytest.mark.parametrize("top", ["", "Subject: Someone\n", "0,1\n", "# made by a script\n"])
@pytest.mark.parametrize("width", [1, 2])
def test_without_a_header_channels_are_unnamed(tmp_path, top, width):
    if width == 1 and top in ("0,1\n", "# made by a script\n"):
        top = "Rate: 100\n"
    rec = read_text(tmp_path, top + lines(DATA[:, :width]), rate=100)
    assert not rec.named
    np.testing.assert_allclose(rec.data, DATA[:, :width])


def test_one_column_with_decimal_commas_is_not_two(tmp_path):
    rec = read_text(tmp_path, "emg\n" + european(lines(DATA[:, 0])), rate=100)
    np.testing.assert_allclose(rec.data, DATA[:, :1])


def test_an_unnamed_time_column_is_noticed(tmp_path):
    with pytest.warns(ml.MyoloopWarning, match="read as the time"):
        rec = read_text(tmp_path, ROWS)
    assert (rec.rate, rec.data.shape) == (1000, DATA.shape)


def test_numbers_may_be_names(tmp_path):
    assert read_text(tmp_path, "time,3,7\n" + ROWS).channels == ["3", "7"]


def test_repeated_names_become_distinct(tmp_path):
    rows = lines(TIME, noise(columns=3))
    assert read_text(tmp_path, "t,a,a,a #2\n" + rows).channels == ["a", "a #3", "a #2"]
    grouped = read_text(tmp_path, ",Left,Right,\nt,a,a,b\n" + rows)
    assert grouped.channels == ["Left / a", "Right / a", "b"]


@pytest.mark.parametrize("last", ["0.04,0.5", "0.0", "0.04,0.5,1e", "0.04,0.5,-", "0.04,0.5,"])
def test_a_last_line_cut_short_is_left_out(tmp_path, last):
    with pytest.warns(ml.MyoloopWarning, match="line 42: the last line is cut short"):
        np.testing.assert_allclose(read_text(tmp_path, CLEAN + last).data, DATA)


def test_a_last_number_that_lost_its_exponent_is_left_out(tmp_path):
    text = "a,b\n" + "".join(f"{a:.3e},{b:.3e}\n" for a, b in DATA * 1e-5)
    with pytest.warns(ml.MyoloopWarning, match="cut short"):
        assert len(read_text(tmp_path, text[:-2], rate=100).data) == 39


def test_a_footer_is_left_out_with_a_notice(tmp_path):
    with pytest.warns(ml.MyoloopWarning, match="line 42: left out the text"):
        assert len(read_text(tmp_path, CLEAN + "End of export\n").data) == 40


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!", "inf", "-1.#IND"])
def test_missing_cells_are_gaps(tmp_path, cell):
    with pytest.warns(ml.MyoloopWarning, match=r"in TA \(L\).* 0.005 s \(sample 5, 1 long"):
        rec = read_text(tmp_path, with_line(7, f"0.005,1,{cell}"))
    assert np.argwhere(np.isnan(rec.data)).tolist() == [[5, 1]]


def test_without_time_a_run_of_empty_rows_is_a_gap_and_one_alone_is_reported(tmp_path):
    data = DATA.copy()
    data[10:13] = np.nan
    with pytest.warns(ml.MyoloopWarning, match="sample 10, 3 long"):
        np.testing.assert_allclose(read_text(tmp_path, lines(data), rate=100).data, data)
    with pytest.warns(ml.MyoloopWarning, match="sample 0, 3 long"):
        assert len(read_text(tmp_path, "a,b\n" + lines(data[10:]), rate=100).data) == 30
    with pytest.warns(ml.MyoloopWarning, match="line 11: skipped 1 blank row"):
        rec = read_text(tmp_path, lines(DATA[:10]) + ",\n" + lines(DATA[10:]), rate=100)
    np.testing.assert_allclose(rec.data, DATA)


def test_an_empty_column_is_left_out_with_a_notice(tmp_path):
    with pytest.warns(ml.MyoloopWarning, match="left out b"):
        assert read_text(
            tmp_path, "t,a,b,c\n" + lines(TIME, DATA[:, 0], TIME * np.nan, DATA[:, 1])
        ).channels == ["a", "c"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        (HEADER, "no rows of numbers"),
        (with_line(30, "0.028,1,about 2"), r"line 30: 'about 2' in TA \(L\) is not a number"),
        (with_line(2, "about 0,x,2"), "line 2: 'x' in Bíceps"),
        (with_line(38, "0.036,1,2,3"), "line 38: 4 values in a table of 3 columns"),
        (CLEAN + CLEAN, "line 42: text in the middle"),
        (CLEAN + ROWS, "line 42: time goes back from 0.039 to 0"),
        ("time,a\n" + ROWS, "3 values, but the header names 2"),
        (HEADER + re.sub(r"-([\d.]+)", r"\1-", ROWS), "is not a number"),
        (european(CLEAN) + "0,04;1.234;2\n", "line 42: '1.234' .* is ambiguous"),
        ("a;b\n" + "1,024;987\n" * 20, "thousands separator"),
        ("emg,label\na.csv,1\nb.csv,2\n", "a table of trials"),
        (bytes(range(256)) * 4, "neither text nor"),
        (b"\x80\x04\x95abc", "pickle"),
        (b"\x1f\x8b\x08abc", "unpack it"),
        ("1" * 2_000_010, "a line is longer"),
        ("1," * 20_002, "too large"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_bad_files_are_refused_with_file_place_and_cause(tmp_path, content, message):
    with pytest.raises(ml.MyoloopError, match=f"recording.csv.*{message}"):
        read_text(tmp_path, content)


def test_a_bad_cell_in_an_unused_channel_stops_nothing(tmp_path):
    assert len(read_text(tmp_path, with_line(30, "0.028,1,x"), channels=0).data) == 40


@pytest.mark.parametrize(("name", "page"), [("бицепс", "cp1251"), ("骇陵化坤", "gbk")])
def test_an_unidentified_code_page_is_named(tmp_path, name, page):
    with pytest.warns(ml.MyoloopWarning, match="line 1 .* save the file as UTF-8"):
        rec = read_text(tmp_path, f"time,{name},b\n{ROWS}".encode(page))
    np.testing.assert_allclose(rec.data, DATA)
