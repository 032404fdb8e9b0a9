import functools

import numpy as np
import pytest

import myoloop as ml
from support.intent import PATTERNS, recorded, session, trials

GAINS = np.array([0.1, 0.6, 0.3, 0.08, 0.4])


@functools.cache
def decoder(method="auto"):
    return ml.fit_intent(trials(), method)


@pytest.mark.parametrize("method", ["auto", "syn-id"])
def test_new_gains_are_found_and_undone(method):
    tests = trials(seed=2, gains=GAINS)
    updated = ml.recalibrate(decoder(method), trials(1, seed=1, gains=GAINS))
    np.testing.assert_allclose(updated.info["recalibration"]["gains"], GAINS, rtol=0.1)
    assert ml.intent.score(decoder(method), tests).accuracy() < 0.7
    assert ml.intent.score(updated, tests).accuracy() == 1
    assert not (updated.run(tests[0].emg).status & ml.Status.UNFAMILIAR_INPUT).any()
    again = ml.recalibrate(updated, trials(1, seed=3, gains=GAINS))
    np.testing.assert_allclose(again.info["recalibration"]["gains"], 1, rtol=0.1)


def test_a_changed_movement_draws_its_label_along():
    changed = PATTERNS | {"open": [5, 1.5, 1, 2, 2.5]}
    tests = trials(3, seed=2, patterns=changed)
    updated = ml.recalibrate(decoder(), trials(1, seed=1, patterns=changed))
    assert ml.intent.score(decoder(), tests).accuracy() < 0.7
    assert ml.intent.score(updated, tests).accuracy() == 1


def test_rest_alone_raises_the_threshold_and_nothing_else():
    restless = session([("x", s, s + 0.3) for s in range(1, 8)], 8, patterns={"x": [1.9] * 5})
    with pytest.warns(ml.MyoloopWarning, match="nothing but rest"):
        updated = ml.recalibrate(decoder(), [ml.Trial(restless, kind="rest")])
    assert decoder().run(restless).onset.sum() == 7
    assert not updated.run(restless).onset.any()
    assert updated.model["intent"]["discriminant"] == decoder().model["intent"]["discriminant"]


def test_missing_labels_are_named_and_other_sections_kept():
    with pytest.warns(ml.MyoloopWarning, match="no new movement for open"):
        updated = ml.recalibrate(decoder(), trials(1, seed=1)[:2])
    assert updated.model["input"] == decoder().model["input"]
    new, old = (each.model["monitor"] | {"guard": None} for each in (updated, decoder()))
    assert new == old


@pytest.mark.filterwarnings("ignore:no onset")
@pytest.mark.parametrize(
    ("new", "message"),
    [
        (trials(1, gains=[1, 1e-3, 1, 1, 1]), "amplitude of ch2 has changed"),
        ([ml.Trial(session([], 2), label="open")], "no onset was found"),
        ([ml.Trial(session([], 2), label="wave")], "unknown label 'wave'"),
    ],
)
def test_refusals(new, message):
    with pytest.raises(ml.MyoloopError, match=message):
        ml.recalibrate(decoder(), new)


@pytest.mark.filterwarnings("ignore::myoloop.MyoloopWarning")
def test_a_real_next_day(data_dir):
    table = [t for t in recorded(data_dir, "wrist_gestures") if t.subject == "p4"]
    old = ml.fit_intent([trial for trial in table if trial.session == "s2"])
    today = [trial for trial in table if trial.session == "s3"]
    first, rest = ([t for t in today if (str(t.repetition) == "1") == one] for one in (True, False))
    before, after = (ml.intent.score(c, rest).accuracy() for c in (old, ml.recalibrate(old, first)))
    assert after > before
