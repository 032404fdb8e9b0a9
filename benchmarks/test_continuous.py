"""The tick of `continuous` from Python, against the same decoder in NumPy and scikit-learn."""

import numpy as np
from scipy.signal import sosfilt, sosfilt_zi
from sklearn import config_context
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import myoloop as ml

TICKS, ROUNDS = 500, 15


class NumpyDecoder:
    """For one block of channels. It has no envelope, guard or rejection, which is in its favour."""

    def __init__(self, model, first_sample):
        section = model["intent"]["continuous"]
        covariance, self.race = section["covariance"], section["race"]
        self.sections, self.decay = np.array(covariance["sections"]), covariance["decay"]
        self.state = sosfilt_zi(self.sections)[:, None] * first_sample[:, None]
        self.taps = np.array(covariance["taps"])[:, ::-1]
        bands, _, channels = self.taps.shape
        self.rows = np.zeros((channels, bands + 9))
        self.windows = np.lib.stride_tricks.sliding_window_view(self.rows, bands, axis=1)
        self.unit = np.eye(bands * channels)
        self.sums, self.count = np.zeros_like(self.unit), 0.0
        self.below = np.ravel_multi_index(np.tril_indices(len(self.unit), -1), self.unit.shape)
        self.lda = LinearDiscriminantAnalysis()
        self.lda.coef_ = np.array(section["projection"])
        self.lda.intercept_ = np.array(section["offsets"])
        self.lda.classes_ = np.arange(len(self.lda.coef_))
        self.standings = np.zeros(len(self.lda.coef_))

    def features(self, block):
        self.rows[:, :-10] = self.rows[:, 10:]
        self.rows[:, -10:], self.state = sosfilt(self.sections, block.T, zi=self.state)
        signals = np.einsum("bdc,ctd->bct", self.taps, self.windows).reshape(-1, 10)
        self.sums = self.sums * self.decay + signals @ signals.T
        self.count = self.count * self.decay + 10
        covariance = self.sums / self.count + 1e-3 * self.unit
        sizes = np.sqrt(covariance.diagonal())
        inverse = -1.28 * np.linalg.inv(covariance / sizes / sizes[:, None] + 0.6 * self.unit)
        below = np.sqrt(2) * inverse.take(self.below)
        return np.concatenate([np.log(sizes) + inverse.diagonal(), below])

    def step(self, block):
        scores = self.lda.decision_function(self.features(block)[None])[0]
        self.standings += self.race["share"] * np.maximum(
            scores - scores.max(), -self.race["limit"]
        )
        self.standings = np.maximum(self.standings - self.standings.max(), -self.race["lead"])
        return self.standings


def test_from_python(versus):
    subject = ml.simulate.Subject()
    model = ml.fit_intent(subject.trials(), "continuous").model
    force = np.zeros((10 * TICKS, 2))
    force[500:, 0] = 20
    blocks = list(subject.emg(force).reshape(TICKS, 10, -1))
    controllers = [ml.Controller(model) for _ in range(ROUNDS)]
    decoders = [NumpyDecoder(model, blocks[0][0]) for _ in range(ROUNDS)]

    def through(unused):
        def last_output():
            step = unused.pop().step
            with config_context(assume_finite=True):
                for block in blocks:
                    output = step(block)
            return output

        return last_output

    output, standings = versus(
        "Tick of `continuous` from Python, 10 samples x 8 channels",
        through(controllers),
        "NumPy features + scikit-learn LDA",
        through(decoders),
        target=100,
        calls=TICKS,
        rounds=ROUNDS,
    )
    section = model["intent"]["continuous"]
    odds = np.exp(section["sharpness"] * standings)
    shares = (1 - section["lapse"]) * odds / odds.sum() + section["lapse"] / len(odds)
    assert output.decision == standings.argmax()
    np.testing.assert_allclose(output.probabilities, shares[:-1] + shares[-1] / len(odds[1:]))
