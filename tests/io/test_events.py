import pytest

import myoloop as ml


@pytest.fixture
def events_of(tmp_path):
    (tmp_path / "emg.csv").write_text(
        "time,a\n" + "".join(f"{10 + n / 100},{n % 7}\n" for n in range(300))
    )

    def read(text):
        (tmp_path / "events.csv").write_text(text)
        events = ml.read(tmp_path / "emg.csv", events=tmp_path / "events.csv").events
        return [(round(event.time, 9), event.label) for event in events]

    return read


@pytest.mark.parametrize(
    "text",
    [
        "down,up\n10.5,11\n11.5,\n",
        "Stride;down (ms);up (ms)\n1;10500;11000\n2;11500;NaN\n",
        "down,up,remarks\n10.5,11,checked\n11.5,,\n",
        "time,label\nms,text\n10500,down\n11000,up\n11500,down\n",
        "down;up\n10,5;11,0\n11,5;\n",
        "Time,Event\n10.5,down\n11,up\n11.5,down\n",
        "onset\tduration\ttrial_type\n0.5\t0\tdown\n1\t0\tup\n1.5\t0\tdown\n",
    ],
)
def test_each_layout_gives_the_same_events(events_of, text):
    assert events_of(text) == [(10.5, "down"), (11, "up"), (11.5, "down")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("10.5,11\n11.5,12\n", "must name the events"),
        ("down,up\n10,10.2\n10.5,soon\n", "line 3: up must be a number"),
        ("down,up\n", "no events"),
        ("down (mV)\n3\n", "no time"),
    ],
)
def test_a_faulty_table_is_refused(events_of, text, message):
    with pytest.raises(ml.MyoloopError, match=message):
        events_of(text)


def test_left_and_right_are_told_apart(events_of):
    text = "Subject,Context,Name,Time (s)\np,Left,Foot Strike,10.5\np,Right,Foot Strike,11\n"
    assert events_of(text) == [(10.5, "Left Foot Strike"), (11, "Right Foot Strike")]
