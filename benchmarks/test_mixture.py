"""Gaussian mixtures against scikit-learn, and what the default intent decoder costs."""

import time

import numpy as np
import pytest
from sklearn import config_context
from sklearn.mixture import GaussianMixture

import myoloop as ml

TICKS, PASSES = 400, 20


@pytest.mark.parametrize(
    ("rows", "classes", "dimensions"),
    [(100_000, 8, 4), (100_000, 8, 16), (1_000_000, 8, 4)],
)
def test_log_likelihoods(rows, classes, dimensions, versus, short):
    if short and (rows, classes, dimensions) != (100_000, 8, 4):
        pytest.skip("the short form has the reference size only")
    rng = np.random.default_rng(0)
    peers = [
        GaussianMixture(3, random_state=0).fit(rng.gamma(2, size=(300, dimensions)))
        for _ in range(classes)
    ]
    mixtures = ml.intent.Mixtures.from_sklearn(peers)
    points = rng.gamma(2, size=(rows, dimensions))

    def scikit_learn():
        with config_context(assume_finite=True):
            return [peer.score_samples(points) for peer in peers]

    ours, theirs = versus(
        f"Mixture log-likelihood, {rows:,} rows, {classes} x 3 in {dimensions}-D",
        lambda: mixtures.log_likelihoods(points),
        "scikit-learn",
        scikit_learn,
        target=10,
        rounds=3,
    )
    np.testing.assert_allclose(ours.T, theirs, rtol=1e-12, atol=1e-9)


@pytest.mark.filterwarnings("ignore:channel lTRI")
def test_auto_against_syn_id(data_dir, versus, add_row):
    trials = ml.read_trials(data_dir / "arm_isometric/trials.csv")
    start = time.perf_counter()
    auto = ml.fit_intent(trials)
    seconds = time.perf_counter() - start
    verdict = "< 5 s" + ("" if seconds < 5 else " MISSED")
    add_row("Fit of intent `auto`, 36 arm trials", f"{seconds:.2g} s", "", "", "", verdict)
    assert auto.info["settings"]["features"] == "texture"  # The dearest that auto can choose.
    samples = np.ascontiguousarray(trials[0].emg.data[: 10 * TICKS])

    def ticks_of(fitted):
        model = fitted.model
        model["intent"]["ticks"] = TICKS  # So that every tick from the onset on accumulates.
        if "discriminant" in model["intent"]:
            model["intent"]["discriminant"]["sharpness"] = [1.0] * TICKS
        controller = ml.Controller(model)

        def passes():
            for _ in range(PASSES):
                controller.reset()
                decision = controller.step(samples).decision
            return decision

        return passes

    decisions = versus(
        "Tick of intent `auto` in C++, 10 samples x 8 channels, 12 labels",
        ticks_of(auto),
        "`syn-id`",
        ticks_of(ml.fit_intent(trials, "syn-id")),
        target=0.5,
        rounds=30,
        calls=TICKS * PASSES,
    )
    assert min(decisions) >= 0
