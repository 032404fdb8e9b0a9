from itertools import permutations

import numpy as np
import pytest

from myoloop import MyoloopError, MyoloopWarning
from myoloop.synergy import choose_rank, match, nmf, similarity
from support.sweep_reference import scikit_learn_r2
from support.synergy_data import mixture, walkers


@pytest.mark.parametrize(("channels", "rank"), [(9, 1), (9, 3), (9, 5), (128, 9)])
def test_the_knee_is_at_the_true_rank(channels, rank):
    # The noise is positive, so its mean would be one more synergy.
    x = np.maximum(mixture(600, channels, rank, noise=0.1)[0] - 0.05, 0)
    assert choose_rank(x, rule="knee", restarts=1, tol=1e-4).rank == rank


@pytest.mark.parametrize("max_rank", [None, 6, 10])
def test_the_knee_gives_the_published_ranks_whatever_the_highest_rank(data_dir, max_rank):
    for x, synergies, _ in walkers(data_dir):
        choice = choose_rank(x, rule="knee", centre="grand", max_rank=max_rank, restarts=3)
        assert (choice.rank, len(choice.fits)) == (len(synergies), max_rank or 13)


@pytest.mark.parametrize("rule", ["knee", "shuffled", "cross-validated"])
@pytest.mark.parametrize("rank", [2, 4])
def test_each_rule_finds_the_true_rank_and_says_when_it_is_capped(rule, rank):
    random = np.random.default_rng(rank)
    synergies = np.tile(np.eye(rank), 12 // rank) + 0.2 * random.random((rank, 12))
    x = np.maximum(
        random.gamma(0.7, size=(600, rank)) @ synergies + random.normal(0, 0.1, (600, 12)), 0
    )
    assert choose_rank(x, rule=rule, restarts=2).rank == rank
    with pytest.warns(MyoloopWarning, match="held to rank 1 by max_rank"):
        assert choose_rank(x, rule=rule, max_rank=1).rank == 1


def test_noise_has_no_synergies_that_predict_held_out_channels():
    choice = choose_rank(np.random.default_rng(0).random((300, 8)), rule="cross-validated")
    assert choice.r2[-1] > 0.999
    assert choice.held_out_r2.max() < 0


def test_similarity_is_at_its_chance_level_for_unrelated_synergies():
    random = np.random.default_rng(0)
    unrelated = [similarity(*random.random((2, 4, 12)) ** 2, shuffles=200) for _ in range(100)]
    assert 0.02 < np.mean([each.pairs.cosines > each.chance for each in unrelated]) < 0.09
    assert 0.4 < np.mean([each.p for each in unrelated]) < 0.6
    a = random.random((4, 12)) ** 2
    alike = similarity(a, a[::-1] + 0.1 * random.random(a.shape))
    assert (alike.p, alike.pairs.second.tolist()) == (1 / 1001, [3, 2, 1, 0])


@pytest.mark.parametrize("threshold", [0.5, 0.9, 0.99, 1])
def test_the_threshold_takes_the_least_rank_that_reaches_it(threshold):
    choice = choose_rank(mixture(200, 7, 5, noise=0.3)[0], threshold=threshold, restarts=3)
    assert choice.best.r2 >= threshold > choice.r2[choice.rank - 2]
    assert np.all(np.diff(choice.r2) > 0)


def test_a_sweep_holds_what_nmf_gives_at_each_rank():
    x = mixture(100, 6, 4, noise=0.3)[0]
    choice = choose_rank(x, rule=2, seed=4)
    assert (choice.rank, len(choice.fits)) == (2, 6)
    for fit in choice.fits:
        assert np.array_equal(fit.synergies, nmf(x, fit.rank, seed=4).synergies)


def test_every_rank_fits_as_well_as_scikit_learns(data_dir):
    x = walkers(data_dir)[3][0]
    for fit in choose_rank(x).fits:
        assert fit.r2 >= scikit_learn_r2(x, fit.rank, restarts=2) - 1e-4


def test_an_unreached_threshold_warns():
    with pytest.warns(MyoloopWarning, match="no rank up to 2 reaches"):
        assert choose_rank(mixture(100, 8, 8)[0], max_rank=2).rank == 2


@pytest.mark.parametrize(
    "options",
    [
        {"rule": "elbow"},
        {"rule": 4},
        {"threshold": 90},
        {"max_rank": 4},
        {"rule": 3, "max_rank": 2},
    ],
)
def test_bad_rank_options_are_refused(options):
    with pytest.raises(MyoloopError):
        choose_rank(np.ones((5, 3)), **options)


def test_matching_is_the_best_of_all_pairings():
    random = np.random.default_rng(0)
    for _ in range(20):
        a, b = random.random((3, 6)), random.random((5, 6))
        cosines = a @ b.T / np.outer(np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=1))
        best = max(permutations(range(5), 3), key=lambda order: cosines[range(3), order].sum())
        found = match(a * 1e200, b * 1e-200)
        assert tuple(found.second) == best
        np.testing.assert_allclose(found.cosines, cosines[found.first, found.second])


def test_matching_edge_cases():
    assert match([[0, 0], [0, 2]], [[0, 1], [1, 0]]).cosines.tolist() == [0, 1]
    with pytest.raises(MyoloopError, match="same channels"):
        match(np.ones((2, 3)), np.ones((3, 2)))
