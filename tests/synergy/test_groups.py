import numpy as np
import pandas as pd
import pytest

import myoloop as ml
from myoloop.simulate import walking
from myoloop.synergy import group


def test_simulated_walkers_share_the_true_synergies_in_order():
    people = {}
    for seed in range(6):
        walk = ml.simulate.walk(seed, 8)
        walk = walk[walk.channels[:: (-1) ** seed]]
        envelope = ml.signal.envelopes(walk, ml.signal.Preprocessing(lowpass=10), zero_phase=True)
        people[seed] = ml.synergy.cycles(envelope, ["touchdown", "lift_off"])
    found = group(people, rule="knee")
    assert list(found.ranks.values()) == [4] * 6
    pairs = ml.synergy.match(found.weights.mean(axis=1), walking.SYNERGIES)
    assert pairs.second.tolist() == [0, 1, 2, 3]
    assert pairs.cosines.min() > 0.93
    timing = found.table.groupby("cluster")[["centre", "width"]].mean()
    peaks = found.activations.mean(axis=1).argmax(axis=1) / 200
    np.testing.assert_allclose(peaks, walking.PEAKS, atol=0.02)
    np.testing.assert_allclose(timing["centre"], walking.PEAKS, atol=0.04)
    np.testing.assert_allclose(timing["width"], 2.355 * 0.055, atol=0.02)


def person(synergies, random):
    return np.maximum(random.normal(size=(300, len(synergies))), 0) @ synergies


def test_a_synergy_of_ones_own_joins_no_cluster():
    random, blocks = np.random.default_rng(0), np.repeat(np.eye(6), 3, axis=1)
    own = {"a": [0, 1, 2], "b": [1, 0, 3], "c": [0, 1], "d": [1, 4], "e": [0, 1, 5]}
    found = group(
        {name: person(blocks[rows], random) for name, rows in own.items()}, threshold=0.99
    )
    members = ~np.isnan(found.weights[:, :, 0])
    assert sorted(members.sum(axis=1)) == [4, 5]
    assert found.table.query("cluster.isna()")["subject"].tolist() == ["a", "b", "d", "e"]
    assert found.table["cosine"].min() > 0.99 > found.chance.max()


def test_unrelated_people_share_nothing():
    random = np.random.default_rng(0)
    people = {n: person(np.eye(40)[random.choice(40, 3, replace=False)], random) for n in range(8)}
    with pytest.warns(ml.MyoloopWarning, match="share no synergy"):
        found = group(people, rule=3, max_rank=3)
    assert found.table["cluster"].isna().all()
    ml.report.plot_group(found).canvas.draw()


def test_a_refusal_names_the_subject():
    x = pd.DataFrame(np.eye(3) + 1, columns=list("abc"))
    with pytest.raises(ml.MyoloopError, match=r"subject two: .*lacks c"):
        group({"one": x, "two": x.rename(columns={"c": "d"})})
