import math

import numpy as np
import pytest

from myoloop.training.labels import direction_of, directions_of, label_text, ordered_labels


@pytest.mark.parametrize(
    ("label", "degrees"),
    [
        (0, 0),
        (np.int64(90), 90),
        (22.5, 22.5),
        ("-45", 315),
        ("360", 0),
        (" 135 deg", 135),
        ("30°", 30),
        ("E", 0),
        ("n", 90),
        ("South-West", 225),
        ("north_north_east", 67.5),
        ("northwest", 135),
    ],
)
def test_directions(label, degrees):
    assert direction_of(label) == pytest.approx(math.radians(degrees))


@pytest.mark.parametrize("label", ["fist", "", "nan", math.inf, None, True, "ns", "1_0", "9" * 400])
def test_other_labels_have_no_direction(label):
    assert direction_of(label) is None


def test_class_numbers_and_repeats_are_not_a_set_of_directions():
    assert directions_of(["E", "90"]) == pytest.approx([0, math.pi / 2])
    assert directions_of(range(1, 9)) is None
    assert directions_of(["0", "360", "180"]) is None
    assert directions_of(["0", "180", "fist"]) is None


def test_labels_are_text_in_a_fixed_order():
    assert label_text(90.0) == label_text("90") == "90"
    assert ordered_labels([120, "30", 30.0, 0]) == ["0", "30", "120"]
    assert ordered_labels(["S", "N", "E"]) == ["E", "N", "S"]
    assert ordered_labels(["pinch", "fist"]) == ["fist", "pinch"]
