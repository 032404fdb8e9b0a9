import numpy as np
import pytest

import myoloop as ml
from myoloop.signal.quality import assess

RATE = 1000
TIME = np.arange(5000) / RATE
FIRST, NOISE = np.random.default_rng(0).normal(size=(2, len(TIME)))
CASES = {
    "noise": (NOISE, ()),
    "coarse counts": (np.rint(NOISE), ()),
    "counts about mid-scale": (np.rint(512 + 20 * NOISE), ()),
    "an envelope that rests at zero": (np.maximum(np.sin(3 * TIME), 0) * (1 + 0.1 * NOISE), ()),
    "some hum": (NOISE + 0.5 * np.sin(100 * np.pi * TIME), ()),
    "a tone that is not mains": (NOISE + 5 * np.sin(160 * np.pi * TIME), ()),
    "crosstalk": (FIRST + 0.2 * NOISE, ()),
    "zeros": (0 * NOISE, ("flat",)),
    "stuck but for a spike": (3 + (TIME == 1), ("flat",)),
    "clipped on both sides": (np.clip(NOISE, -2.5, 2.5), ("clipped",)),
    "clipped, with noise after": (np.clip(NOISE, -2, 2) + 0.005 * NOISE[::-1], ("clipped",)),
    "clipped counts": (np.clip(np.rint(512 + 250 * NOISE), 0, 2047), ("clipped",)),
    "50 Hz": (NOISE + 3 * np.sin(99.8 * np.pi * TIME), ("mains-dominated",)),
    "60 Hz on an offset": (1e4 + NOISE + 3 * np.sin(120 * np.pi * TIME), ("mains-dominated",)),
    "a copy": (FIRST, ("duplicate",)),
    "a copy in other units": (2 - 1000 * FIRST, ("duplicate",)),
    "gaps": (np.where(abs(TIME - 2) < 0.1, np.nan, NOISE), ("gaps",)),
    "nothing but gaps": (np.nan * NOISE, ("gaps", "flat")),
}


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
@pytest.mark.parametrize("case", CASES)
def test_each_fault_is_found_and_sound_channels_pass(case, scale):
    values, problems = CASES[case]
    first, second = assess(ml.Recording(np.c_[FIRST, values] * scale, RATE, ["a", "b"]))
    assert (first.verdict, second.name, second.problems) == ("ok", "b", problems)
    assert all(problem in second.verdict for problem in problems)


@pytest.mark.parametrize("rows", [0, 1, 2, 20])
def test_very_short_recordings_are_assessed(rows):
    assert len(assess(ml.Recording(np.c_[FIRST, NOISE][:rows], RATE))) == 2


def test_the_copied_channel_of_the_real_arm_recording(data_dir):
    verdicts = assess(ml.read(data_dir / "arm_isometric/d090_r1_emg.csv"))
    assert {each.name: each.verdict for each in verdicts if each.problems} == {
        "lTRI": "duplicate of sTRI",
        "mPEC": "heartbeats",
    }


@pytest.mark.parametrize(
    ("artefact", "problem"),
    [("stimulation", "spikes or noise"), ("cable-motion", "slow waves"), ("electrode-off", "hum")],
)
def test_an_artefact_is_found_where_it_is(artefact, problem):
    subject, effort = ml.simulate.Subject(), np.full((3000, 2), 10.0)
    parts = [subject.emg(effort)]
    subject.spoil(artefact, 2, size=2)
    parts.append(subject.emg(effort[:1100]))
    subject.spoil(None)
    found = assess(ml.Recording(np.vstack([*parts, subject.emg(effort)]), RATE, units="mV"))
    assert [index for index, each in enumerate(found) if each.stretches] == [2]
    (stretch,) = found[2].stretches
    assert stretch.problem in problem
    assert 3 <= stretch.start < 3.7
    assert 4 < stretch.end < 4.6


def test_a_force_is_not_judged_as_muscle_but_its_glitches_are_found():
    force = 300 * np.maximum(np.sin(2 * TIME), 0) + 0.01 * NOISE
    trigger = 5.0 * (TIME % 1 < 0.1) + 0.001 * NOISE
    glitchy = np.where(FIRST > 1.5, 3e8 * np.abs(NOISE), 500 + force[::-1])
    found = assess(ml.Recording(np.c_[force, trigger, glitchy], RATE))
    assert "slow waves" not in found[0].problems
    assert ["glitches" in each.problems for each in found] == [False, False, True]
    starts = [each.start for each in found[2].stretches]
    np.testing.assert_allclose(starts, TIME[FIRST > 1.5])


def test_real_motion_artefacts(data_dir):
    found = assess(ml.read(data_dir / "formats/c3d/qualisys_emg.c3d"))
    moved = {int(each.name[4:]) for each in found if "slow waves" in each.problems}
    assert {6, 7, 8, 14, 15, 16} <= moved
    assert not moved & {1, 2, 3, 4, 9, 10, 11}
