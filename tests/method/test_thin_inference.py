"""Where few cases or groups inform a coefficient, its interval covers or there is none."""

from functools import partial

import coverage_study as study
import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import simulate
from statsmodels.datasets import engel

import omegapath as op
from omegapath.method.inference.information import information
from omegapath.method.inference.sample import Sample


def test_a_levels_own_mean_is_informed_by_its_own_cases():
    level = np.repeat([0, 1, 2], [4, 30, 66])
    sample = Sample(np.eye(3)[level, 1:], simulate(100, 1)[1], 0.5, None, None)
    known = information(sample, np.array([[1, 0, 0], [1, 1, 0], [1, 0, 1.0]]))
    assert_allclose([known.units, known.fitted], [[4, 30, 66], [1, 1, 1]])


@pytest.mark.parametrize("method", [op.sandwich, partial(op.bootstrap, n_resamples=10)])
@pytest.mark.parametrize(
    ("design", "tau", "sizes", "reason"),
    [
        (study.rare_level, 0.5, [3, 500], "about 3 independent cases"),
        (study.rare_level, 0.9, [5, 500], "too few for the 0.9 quantile"),
        (study.independent, 0.95, [100, 12], "with 13 coefficients to fit"),
        (study.one_large_group, 0.5, [300], "fewer than 4 groups"),
        (study.few_treated_groups, 0.5, [2], "fewer than 4 groups"),
    ],
)
def test_too_little_information_gives_a_reason(method, design, tau, sizes, reason):
    X, y, groups, _ = design(np.random.default_rng(0), tau, *sizes)
    with pytest.warns(UserWarning, match="No standard error"):
        result = method(X, y, tau, groups=groups)
    assert np.isnan(result.conf_int()[1]).all() and result.notes[1] == result.reasons[1]
    assert reason in result.reasons[1] or "do not differ" in result.reasons[1]
    if design is study.rare_level:
        assert result.notes[::2] == ("", "")


@pytest.mark.parametrize(
    ("design", "tau", "sizes"),
    [
        (study.independent, 0.95, [100, 3]),
        (study.rare_level, 0.5, [8, 500, 3]),
        (study.few_treated_groups, 0.5, [4]),
    ],
)
def test_widened_intervals_cover(design, tau, sizes):
    given, widened, covered = study.slope_outcomes(op.sandwich, design, tau, sizes, 150)
    assert given > 0.9 and widened > 0.5 and covered >= 0.88


def test_a_few_heavy_weights_count_as_few_cases():
    X, y = simulate(300, 1)
    with pytest.warns(UserWarning, match="too few"):
        result = op.sandwich(X, y, 0.5, np.where(np.arange(300) < 3, 1000, 1))
    assert all(result.reasons)


def test_a_dummy_for_every_group_leaves_the_slope_its_error():
    (X, y), groups = simulate(600, 1), np.arange(600) // 15
    with pytest.warns(UserWarning, match="single group"):
        result = op.sandwich(np.column_stack([X, np.eye(40)[groups, 1:]]), y, groups=groups)
    assert 0.5 < result.standard_errors[1] / op.sandwich(X, y).standard_errors[1] < 2


@pytest.mark.parametrize("tau", [0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])
def test_ordinary_data_are_not_called_thin(tau):
    data = engel.load().data
    assert "widened" not in repr(op.sandwich(data["income"], data["foodexp"], tau))
    assert not any(op.sandwich(*simulate(2000, 3), tau).notes)
