"""Intervals within subgroups, and one-sided bounds, against refits and against new cases."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import refit, simulate

import omegapath as op


@pytest.mark.parametrize("side", ["both", "lower", "upper"])
def test_each_subgroup_has_its_own_order_statistics_of_the_shared_refits(side):
    (X, y), new = simulate(25, 2), simulate(6, 2, seed=1)[0]
    labels, weights = np.repeat(["b", "a"], [10, 15]), np.where(np.arange(25) == 0, 0, 1.5)
    taus = {"both": {-1: 0.1, 1: 0.9}, "lower": {-1: 0.2}, "upper": {1: 0.8}}[side]
    ends = np.full((2, 25, 6), np.inf)  # negated for the lower end
    for case in range(1, 25):
        others = weights * (np.arange(25) != case)
        fits = {sign: refit(X, y, tau, 0.5, others) for sign, tau in taus.items()}
        score = max(sign * (y[case] - b0 - X[case] @ b) for sign, (b0, b) in fits.items())
        for sign, (b0, b) in fits.items():
            ends[max(sign, 0), case] = sign * (b0 + new @ b) + score
    of_b, of_a = np.sort(ends[:, 1:10], axis=1)[:, 7], np.sort(ends[:, 10:], axis=1)[:, 12]
    new_labels = np.array(list("abbaab"))
    expected = np.where(new_labels == "a", of_a, of_b).T * [-1, 1]

    band = op.prediction_interval(X, y, 0.8, 0.5, sample_weight=weights, within=labels, side=side)
    assert_allclose(band.predict(new, within=new_labels), expected, atol=1e-6)
    assert_allclose(pickle.loads(pickle.dumps(band)).predict(new[0], "a"), expected[:1], atol=1e-6)


def test_a_noisy_subgroup_is_covered_only_within():
    X, y = simulate(6000, 2)
    is_noisy = np.arange(6000) % 10 == 0
    y = y + 4 * is_noisy * np.random.default_rng(1).standard_normal(6000)
    fitted, new = slice(2000), slice(2000, None)
    pooled = op.prediction_interval(X[fitted], y[fitted], lam=0).predict(X[new])
    apart = op.prediction_interval(X[fitted], y[fitted], lam=0, within=is_noisy[fitted])
    for bounds, expected in [
        (pooled, (0, 0.7)),
        (apart.predict(X[new], is_noisy[new]), (0.83, 0.97)),
    ]:
        held = (bounds[:, 0] <= y[new]) & (y[new] <= bounds[:, 1])
        assert expected[0] < held[is_noisy[new]].mean() < expected[1]


def test_a_tuned_lower_bound_mirrors_the_upper_and_covers():
    X, y = simulate(2400, 3)
    upper = op.prediction_interval(X[:400], y[:400], side="upper").predict(X[400:])
    lower = op.prediction_interval(X[:400], -y[:400], side="lower").predict(X[400:])
    assert_allclose(lower, -upper[:, ::-1], atol=1e-6)
    assert np.isneginf(upper[:, 0]).all() and 0.85 < np.mean(y[400:] <= upper[:, 1]) < 0.95


def test_a_small_or_unseen_subgroup_is_unbounded_and_named():
    (X, y), labels = simulate(30, 1), np.repeat([1, 2], [22, 8])
    with pytest.warns(UserWarning, match="at least 9 fitted cases in each, but 2 has 8"):
        band = op.prediction_interval(X, y, lam=1, within=labels)
    with pytest.warns(UserWarning, match="2.0 has 8, 3.0 has none"):
        bounds = band.predict(X[:3], [3.0, 1.0, 2.0])
    assert_array_equal(np.isfinite(bounds), [[False] * 2, [True] * 2, [False] * 2])


def test_bad_arguments():
    (X, y), labels = simulate(20, 1), np.arange(20) % 2
    band = op.prediction_interval(X, y, lam=1, within=labels)
    for call, message in [
        (lambda: band.predict(X), "predict needs within"),
        (lambda: band.predict(X, labels[1:]), "within has length 19"),
        (lambda: band.predict(X[:1], [None]), "no missing labels"),
        (lambda: op.prediction_interval(X, y, lam=1).predict(X, labels), "made with within"),
        (lambda: op.prediction_interval(X, y, side="top"), "side must be one of"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
