import numpy as np
import pytest
from sklearn import linear_model
from sklearn.base import clone
from sklearn.cross_decomposition import PLSRegression
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestRegressor
from sklearn.model_selection import GridSearchCV
from sklearn.multioutput import MultiOutputRegressor
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, PolynomialFeatures, StandardScaler
from sklearn.svm import SVR

import myoloop as ml
from myoloop.force.fit import prepare


@pytest.fixture(scope="module")
def trials():
    return ml.simulate.Subject(n_channels=6).trials(directions=4, repetitions=2, hold=0.3)


def unread():
    pytest.fail("the trials were read")
    yield


@pytest.mark.parametrize(
    "regressor",
    [
        linear_model.Ridge(3.0),
        linear_model.Lasso(0.1, positive=True),
        linear_model.HuberRegressor(max_iter=500),
        linear_model.SGDRegressor(random_state=1),
        PLSRegression(3),
        SVR(kernel="linear"),
        make_pipeline(StandardScaler(), PCA(5), linear_model.LinearRegression()),
        GridSearchCV(linear_model.Ridge(), {"alpha": [0.1, 10]}),
    ],
    ids=lambda each: type(each).__name__,
)
def test_the_controller_gives_scikit_learns_predictions(trials, regressor, tmp_path):
    ml.fit_force(trials[:7], regressor).save(tmp_path / "model.json")
    log, data = (
        ml.load(tmp_path / "model.json").run(trials[7].emg),
        prepare(trials[:7], "raw", None),
    )
    peer = (
        clone(regressor)
        if isinstance(regressor, PLSRegression)
        else MultiOutputRegressor(regressor)
    )
    np.testing.assert_allclose(
        log.force, peer.fit(data.envelopes, data.force).predict(log.envelope), atol=1e-8
    )
    assert not hasattr(regressor, "n_features_in_")


def test_an_unseeded_regressor_takes_the_seed(trials):
    first, again, other = (
        ml.fit_force(trials, linear_model.SGDRegressor(), seed=seed).model for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("regressor", "name", "options"),
    [
        (ml.force.RidgeMap(penalty=0.1), "ridge", {"penalty": 0.1}),
        (ml.force.SynergyMap(rank=3, seed=5), "synergy", {"rank": 3, "seed": 5}),
        (ml.force.AutoMap(), "auto", {}),
    ],
)
def test_one_of_ours_is_its_method(trials, regressor, name, options):
    assert ml.fit_force(trials, regressor).model == ml.fit_force(trials, name, **options).model


@pytest.mark.parametrize(
    ("regressor", "message"),
    [
        (RandomForestRegressor(5), "RandomForestRegressor cannot be exported.*not a linear"),
        (MLPRegressor(max_iter=20), "not a linear"),
        (linear_model.PoissonRegressor(), "not a linear"),
        (make_pipeline(PolynomialFeatures(), linear_model.Ridge()), "not a linear"),
        (make_pipeline(MinMaxScaler(clip=True), linear_model.Ridge()), "not a linear"),
        (linear_model.LogisticRegression(), "nor a scikit-learn regressor"),
        (linear_model.Ridge, "not its class"),
        (3, "neither a method's name"),
    ],
)
def test_what_cannot_be_exported_is_refused_before_the_data(regressor, message):
    with pytest.raises(ml.MyoloopError, match=message):
        ml.fit_force(unread(), regressor)
    with pytest.raises(ml.MyoloopError, match=message):
        ml.compare(unread(), ["ridge", regressor])


def test_one_that_needs_the_real_shape_is_judged_on_it(trials):
    with pytest.raises(ml.MyoloopError, match="not a linear"):
        ml.fit_force(trials, make_pipeline(PCA(5), SVR()))


def test_compare_takes_regressors(trials, tmp_path):
    least_squares = make_pipeline(StandardScaler(), linear_model.LinearRegression())
    named = {"ours": ml.force.LinearMap(), "theirs": least_squares, "linear": {}}
    comparison = ml.compare(trials, named, jobs=1)
    np.testing.assert_allclose(comparison.summary["r2"], comparison.summary["r2"][0])
    listed = ml.compare(trials, [linear_model.Ridge(2), linear_model.Ridge(3)], jobs=1, rank=2)
    assert listed.methods == ["Ridge(alpha=2)", "Ridge(alpha=3)"]
    ml.report.write_html(tmp_path / "report.html", listed)


@pytest.mark.parametrize(
    ("fit", "options"),
    [
        (ml.fit_force, {"method": "ridge", "penalti": 1}),
        (ml.fit_force, {"method": "autoencoder", "solver": "lbgfs"}),
        (ml.fit_force, {"preprocessing": "defualt"}),
        (ml.fit_force, {"method": linear_model.Ridge(), "alpha": 1}),
        (ml.fit_intent, {"input": "rwa"}),
        (ml.fit_intent, {"rnak": 3}),
        (ml.compare, {"split": "within-sesion"}),
        (ml.compare, {"methods": {"ridge": {"penalti": 1}}}),
    ],
)
def test_a_misspelt_option_is_refused_before_the_data(fit, options):
    with pytest.raises(ml.MyoloopError):
        fit(unread(), **options)
