"""Small data sets for the force tests, and a naive reading of a model's force section."""

from functools import cache

import numpy as np
from scipy.signal import lfilter

import myoloop as ml
from myoloop.force.scoring import measured_and_decoded

LEG_MOMENTS = ["hip_flexion_r_moment", "knee_angle_r_moment", "ankle_angle_r_moment"]


def smooth_envelopes(rows, channels, seed=0):
    noise = np.random.default_rng(seed).exponential(size=(rows + 50, channels)) ** 2
    return lfilter([0.02], [1, -0.9], noise, axis=0)[50:]


def linear_problem(rows=600, channels=6, components=2, noise=0.1, seed=0):
    """Envelopes, force and the true map."""
    rng = np.random.default_rng(seed)
    x, true = smooth_envelopes(rows, channels, seed), rng.normal(0, 10, (components, channels))
    return x, x @ true.T + 3 + rng.normal(0, noise, (rows, components)), true


def envelope_trial(x, force, **fields):
    """At 100 Hz, with channels m0, m1, ... and F0, F1, ... in N."""
    emg = ml.Recording(x, 100, [f"m{at}" for at in range(x.shape[1])])
    names = [f"F{at}" for at in range(force.shape[1])]
    return ml.Trial(emg, ml.Recording(force, 100, names, units="N"), **fields)


def fit_envelopes(trials, method="linear", **options):
    unscaled = ml.signal.Preprocessing(normalise="none")
    return ml.fit_force(trials, method, input="envelope", **{"preprocessing": unscaled} | options)


def score(controller, trials):
    return ml.force.r2(*measured_and_decoded(controller, trials))


@cache
def arm_trials(data_dir):
    return ml.read_trials(data_dir / "arm_isometric/trials.csv")


@cache
def leg_trials(data_dir):
    return ml.read_trials(data_dir / "leg_gait/trials.csv", force_channels=LEG_MOMENTS)


def naive_force(section, envelopes):
    features = envelopes
    if memory := section.get("memory"):
        present = np.clip(envelopes + memory["shift"], 1e-100, memory["ceiling"])
        chain = [np.sqrt(present) if memory["root"] else present]
        for rate, slope, offset in zip(
            memory["rates"], memory["start_slope"], memory["start_offset"], strict=True
        ):
            lag = [chain[0][0] * slope + offset]
            for row in chain[-1][1:]:
                lag.append(lag[-1] + rate * (row - lag[-1]))
            chain.append(np.array(lag))
        features = np.hstack(chain)
    force = features @ np.transpose(section["weights"]) + section["intercept"]
    if hidden := section.get("hidden"):
        units = np.maximum(features @ np.transpose(hidden["weights"]) + hidden["bias"], 0)
        force += units @ np.transpose(hidden["head"])
    return force
