"""Prediction intervals hold in the population that the weights describe."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import simulate

import omegapath as op
from omegapath.estimators import QuantileIntervalRegressor


@pytest.fixture(scope="module")
def survey():
    """A population, and a sample that takes its quiet half five times as often."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((20_000, 2))
    is_quiet = rng.random(20_000) < 0.5
    y = X @ [1, -1] + np.where(is_quiet, 1, 4) * rng.standard_normal(20_000)
    chance = np.where(is_quiet, 5.0, 1.0)
    rows = rng.choice(20_000, 2000, p=chance / chance.sum())
    return X, y, rows, 1 / chance[rows]


@pytest.mark.parametrize("side", ["both", "lower", "upper"])
def test_an_oversample_covers_its_population_and_each_subgroup(survey, side):
    X, y, rows, weights = survey
    labels = X[:, 0] > 0
    options = {"lam": 0, "sample_weight": weights, "side": side}
    pooled = op.prediction_interval(X[rows], y[rows], **options).predict(X)
    apart = op.prediction_interval(X[rows], y[rows], within=labels[rows], **options)
    for lower, upper in (pooled.T, apart.predict(X, labels).T):
        is_held = (lower <= y) & (y <= upper)
        assert [is_held[labels].mean(), is_held[~labels].mean()] == pytest.approx(
            [0.9] * 2, abs=0.04
        )


@pytest.mark.parametrize("scale", [1e-6, 1 / 3, 7e5])
def test_the_scale_of_the_weights_does_not_matter(scale):
    X, y = simulate(40, 2)
    weights = np.resize([1.0, 3.0], 40)  # 0.8 × (80 + 2.5) is a whole number, and so a tie

    def bounds(weights):
        return op.prediction_interval(X, y, 0.8, sample_weight=weights).predict(X)

    assert_allclose(bounds(scale * weights), bounds(weights), atol=1e-8)
    assert_allclose(bounds(np.full(40, scale)), bounds(None), atol=1e-8)


def test_a_few_heavy_cases_are_too_few():
    X, y = simulate(40, 2)
    weights = np.where(np.arange(40) < 3, 100, 1)
    with pytest.warns(UserWarning, match="at least 9 cases, and .* the 40 are worth 3"):
        band = op.prediction_interval(X, y, lam=0, sample_weight=weights)
    assert np.isinf(band.predict(X)).all()
    labels = np.repeat(["a", "b"], 20)
    with pytest.warns(UserWarning, match=r"'a' has 3 \(cases of unequal weight"):
        band = op.prediction_interval(X, y, lam=0, sample_weight=weights, within=labels)
    assert np.isfinite(band.predict(X, "b")).all()


def test_every_face_calibrates_with_the_weights(survey, tmp_path):
    X, y, rows, weights = survey
    X, y, weights = X[rows[:300]], y[rows[:300]], weights[:300]
    band = op.prediction_interval(X, y, lam=0, sample_weight=weights)
    expected = band.predict(X)
    assert_array_equal(pickle.loads(pickle.dumps(band)).predict(X), expected)
    estimator = QuantileIntervalRegressor(alphas=[0]).fit(X, y, sample_weight=weights)
    assert_allclose(estimator.interval_.predict(X), expected)

    frame = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "y": y, "w": weights})
    model = op.regression("y ~ a + b", frame, tau=0.9, weights="w", lam=0)
    model.save(tmp_path / "model", coverage=0.9)
    for each in (model, op.load(tmp_path / "model")):
        assert_allclose(each.predict(frame, coverage=0.9)[["lower", "upper"]], expected, atol=1e-8)
