"""The field's usual gesture classifiers: 200 ms windows every 50 ms, with rest as a class."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

WINDOW, STEP = 0.2, 0.05  # s
POOLED = 5  # Windows, which is the last 0.25 s.


def windows(samples, rate, mains):
    """(windows, channels, samples) after a causal band-pass and notch, and when each ends."""
    band = signal.butter(2, [20, min(400, 0.45 * rate)], "bandpass", fs=rate, output="sos")
    sections = np.vstack([band, np.concatenate(signal.iirnotch(mains, 30, rate))])
    filtered = signal.sosfilt(sections, samples - samples[0], axis=0)
    length, step = round(WINDOW * rate), round(STEP * rate)
    cut = sliding_window_view(filtered, length, axis=0)[::step]
    return cut, (length - 1 + step * np.arange(len(cut))) / rate


class Peer:
    """`classes` are whole numbers, with -1 for rest."""

    def __init__(self, takes, classes, rate, mains):
        self.rate, self.mains = rate, mains
        cuts = [windows(samples, rate, mains)[0] for samples in takes]
        self.prepare(np.concatenate(cuts))
        features = np.concatenate([self.features(cut) for cut in cuts])
        self.lda = self.classifier().fit(features, np.repeat(classes, list(map(len, cuts))))

    def prepare(self, cut):
        pass

    def decide(self, samples):
        """The times of the decisions, and the decisions."""
        cut, time = windows(samples, self.rate, self.mains)
        pooled = signal.lfilter(np.ones(POOLED), 1, self.votes(self.features(cut)), axis=0)
        return time, self.lda.classes_[pooled.argmax(axis=1)]


class Hudgins(Peer):
    """Mean absolute value, waveform length, zero crossings and slope changes; a majority vote."""

    classifier = LinearDiscriminantAnalysis

    def features(self, cut):
        steps = np.diff(cut)
        counts = [(each[..., 1:] * each[..., :-1] < 0).sum(axis=2) for each in (cut, steps)]
        return np.hstack([np.abs(cut).mean(axis=2), np.abs(steps).sum(axis=2), *counts])

    def votes(self, features):
        return 1.0 * (self.lda.predict(features)[:, None] == self.lda.classes_)


class TangentSpace(Peer):
    """The matrix logarithm of the whitened covariance of the channels and their differences."""

    def classifier(self):
        return LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.2)

    def prepare(self, cut):
        mean = of_eigenvalues(covariances(cut), np.log).mean(axis=0)
        self.whitening = of_eigenvalues(mean, lambda values: np.exp(-values / 2))

    def features(self, cut):
        logs = of_eigenvalues(self.whitening @ covariances(cut) @ self.whitening, np.log)
        rows, columns = np.triu_indices(logs.shape[1])
        return logs[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2))

    def votes(self, features):
        scores = self.lda.decision_function(features)
        return scores - scores.max(axis=1, keepdims=True)


def covariances(cut):
    both = np.concatenate([cut[..., 1:], np.diff(cut)], axis=1)
    products = both @ both.swapaxes(1, 2) / both.shape[2]
    size = np.trace(products, axis1=1, axis2=2)[:, None, None] / both.shape[1]
    return products + 1e-6 * size * np.eye(both.shape[1])


def of_eigenvalues(matrices, function):
    values, vectors = np.linalg.eigh(matrices)
    return vectors * function(values)[..., None, :] @ vectors.swapaxes(-1, -2)
