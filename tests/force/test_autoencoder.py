import numpy as np
import pytest
from sklearn.metrics import r2_score
from sklearn.utils.estimator_checks import check_estimator

from myoloop import MyoloopError, MyoloopWarning
from myoloop.force.maps._autoencoder_training import Training
from myoloop.force.maps.autoencoder import AutoencoderMap
from support.synergy_data import arm, mixture


def simulated(samples=300, channels=9, rank=4, noise=0.05):
    x, activations, _ = mixture(samples, channels, rank, noise=noise)
    return x, activations @ np.random.default_rng(1).normal(scale=10, size=(rank, 2))


def joint_loss(x, y, encoder, decoder, task_weight):
    code = np.maximum(0, x @ encoder[:, :-1].T + encoder[:, -1])
    outputs, channels = code @ decoder[:, :-1].T, x.shape[1]
    emg = np.mean((outputs[:, :channels] + decoder[:channels, -1] - x) ** 2)
    return emg + task_weight * np.mean((outputs[:, channels:] - y) ** 2)


@pytest.mark.parametrize("solver", ["lbfgs", "momentum"])
@pytest.mark.parametrize(("channels", "units"), [(1, 1), (7, 4), (6, 7)])
def test_gradients_equal_finite_differences(solver, channels, units, vector_level):
    random = np.random.default_rng(0)
    x, y = random.random((70, channels)), random.normal(size=(70, 2))
    training = Training(x, y, units, 0.7, solver)
    weights = (
        random.normal(size=(units, channels + 1)),
        random.normal(size=(channels + 2, units + 1)),
    )
    weights[1][channels:, -1] = 0

    def loss():
        return joint_loss(x, y, weights[0] @ training._from_channels.T, weights[1], 0.7)

    *gradients, value, _, _ = training.problem.gradient(weights)
    assert value == pytest.approx(loss(), rel=1e-12)
    for part, gradient in zip(weights, gradients, strict=True):
        for index in np.ndindex(part.shape):
            part[index] += 1e-6
            above = loss()
            part[index] -= 2e-6
            assert gradient[index] == pytest.approx((above - loss()) / 2e-6, abs=1e-6)
            part[index] += 1e-6


@pytest.mark.parametrize("solver", ["lbfgs", "momentum"])
def test_the_fitted_weights_have_the_reported_loss(solver):
    x, y = simulated()
    x *= np.geomspace(1e-4, 1e3, x.shape[1])
    fit = AutoencoderMap(solver=solver, restarts=2, task_weight=3).fit(x, y)
    emg = np.mean(((fit.reconstruct(x) - x) / x.max(axis=0)) ** 2)
    task = np.mean(((fit.predict(x) - y) * 0.5 / np.abs(y).max(axis=0)) ** 2)
    assert fit.loss_ == pytest.approx(emg + 3 * task, rel=1e-8)
    assert fit.score(x, y) > 0.97
    np.testing.assert_allclose(np.linalg.norm(fit.synergies_, axis=1), 1)
    np.testing.assert_allclose(fit.activity_, np.mean(fit.encode(x) > 0, axis=0))


def test_pulling_vectors_are_the_mean_slope():
    x, y = simulated(channels=5, noise=0.5)
    fit = AutoencoderMap(restarts=1).fit(x, y)
    slopes = [(fit.predict(x + step) - fit.predict(x)).mean(axis=0) for step in 1e-9 * np.eye(5)]
    np.testing.assert_allclose(np.transpose(slopes) / 1e-9, fit.pulling_vectors_, atol=0.05)


@pytest.mark.filterwarnings("ignore:.*duplicates")
def test_on_real_recordings_the_default_is_as_good_as_the_papers_training(data_dir):
    x, y, repetition = (part[::10] for part in arm(data_dir))
    train = repetition != 2
    quick, paper = (AutoencoderMap(solver=s).fit(x[train], y[train]) for s in ("lbfgs", "momentum"))
    assert quick.loss_ <= paper.loss_
    assert paper.n_iter_ == 1000
    for fit in (quick, paper):
        assert fit.score(x[~train], y[~train]) > 0.85
        rebuilt = fit.reconstruct(x[~train])
        assert r2_score(x[~train], rebuilt, multioutput="variance_weighted") > 0.8


def test_the_task_weight_trades_reconstruction_for_force():
    x, y = simulated(rank=6)
    emg, task = (AutoencoderMap(2, task_weight=weight).fit(x, y) for weight in (0.01, 100))
    assert task.score(x, y) > emg.score(x, y) + 0.05
    assert r2_score(x, emg.reconstruct(x)) > r2_score(x, task.reconstruct(x)) + 0.05


def test_threads_change_nothing_and_vector_levels_agree(at_each_level):
    x, y = simulated()
    one, many = (AutoencoderMap(restarts=4, threads=n).fit(x, y).predict(x) for n in (1, 3))
    assert np.array_equal(one, many)
    first, *others = at_each_level(lambda: AutoencoderMap(restarts=4).fit(x, y))
    for other in others:
        assert other.loss_ == pytest.approx(first.loss_, rel=0.01)


@pytest.mark.parametrize("solver", ["lbfgs", "momentum"])
@pytest.mark.parametrize("deaths", [1, 3])
def test_dead_units_are_redrawn_and_otherwise_reported(solver, deaths, monkeypatch, recwarn):
    draw, left = Training._draw, iter(range(deaths))

    def draw_a_dead_unit(self, random):
        encoder, decoder = draw(self, random)
        if next(left, None) is not None:
            encoder[2, -1] = -100
        return encoder, decoder

    monkeypatch.setattr(Training, "_draw", draw_a_dead_unit)
    x, y = simulated()
    fit = AutoencoderMap(solver=solver, restarts=1).fit(x, y)
    assert (fit.activity_[2] == 0) == (deaths == 3)
    assert any("3 of 4 are in use" in str(item.message) for item in recwarn) == (deaths == 3)


def test_a_flat_channel_cannot_move_the_force():
    x, y = simulated()
    x[:, 6] = 0.3
    with pytest.warns(MyoloopWarning, match="column 6 is flat"):
        fit = AutoencoderMap(restarts=2).fit(x, y)
    assert not fit.encoder_weights_[:, 6].any()
    np.testing.assert_allclose(fit.reconstruct(x)[:, 6], 0.3)
    assert fit.score(x, y) > 0.97


def test_not_converging_is_a_flag_and_a_warning():
    with pytest.warns(MyoloopWarning, match="did not converge"):
        assert not AutoencoderMap(max_iter=2).fit(*simulated()).converged_


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_checks():
    check_estimator(AutoencoderMap(restarts=1))


@pytest.mark.parametrize(
    "options",
    [{"rank": 0}, {"solver": "adam"}, {"task_weight": -1}, {"restarts": 0}, {"seed": 0.5}],
)
def test_refusals(options):
    with pytest.raises(MyoloopError, match=next(iter(options))):
        AutoencoderMap(**options).fit(*simulated(20))
