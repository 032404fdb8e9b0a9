"""Inputs on which fuzzing found a fault in the text readers."""

import numpy as np
import pytest

import myoloop as ml
from myoloop.io._parsing import blocks
from myoloop.signal.quality import assess
from support.exports import EXPORTS
from support.recordings import lines, noise, read_text

REFUSED = {
    "labels cut off before the header": EXPORTS["emgworks"][0][:200],
    "a negative number of channels": "TOT_NO_OF_CHAN\t-1e308\n1\t2\n",
}


@pytest.mark.parametrize("name", REFUSED)
def test_the_input_is_refused_cleanly(tmp_path, name):
    with pytest.raises(ml.MyoloopError, match=r"recording\.csv"):
        read_text(tmp_path, REFUSED[name])


@pytest.mark.filterwarnings("ignore::myoloop.MyoloopWarning")
@pytest.mark.parametrize("pandas_from", [0, 1 << 21])
def test_an_infinite_stamp_in_an_unnamed_time_column(tmp_path, monkeypatch, pandas_from):
    monkeypatch.setattr(blocks, "PANDAS_FROM_BYTES", pandas_from)
    time = np.where(np.arange(40) == 4, np.inf, np.arange(40) / 100)
    assert read_text(tmp_path, lines(time, noise())).rate == 100


def test_a_number_as_an_opensignals_label(tmp_path):
    text = EXPORTS["bitalino"][0].replace('"label": ["A1", "A2", "A3"]', '"label": ["A1", "A2", 0]')
    assert read_text(tmp_path, text, channels="a*").channels == ["A1", "A2", "0"]


@pytest.mark.filterwarnings("error")
def test_values_near_the_largest_float_are_assessed(tmp_path):
    rec = read_text(tmp_path, "a\n" + "0\n1e308\n1e308\n" * 10, rate=100)
    assert assess(rec)[0].problems == ("clipped",)
