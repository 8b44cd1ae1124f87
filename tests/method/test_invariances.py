"""Properties of small integer-valued problems, which are full of ties."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from reference import objective, refit, with_weight

import omegapath as op

quick = settings(max_examples=80, deadline=None, derandomize=True, database=None)


@st.composite
def problems(draw):
    n, p = draw(st.integers(3, 12)), draw(st.integers(1, 4))
    table = draw(arrays(float, (n, p + 1), elements=st.integers(-2, 2), fill=st.nothing()))
    tau = draw(st.sampled_from([0.1, 0.25, 1 / 3, 0.5, 0.8]))
    return table[:, 1:], table[:, 0], tau, draw(st.sampled_from([0, 0.01, 1, 2, 50]))


def held_out(X, y, tau, lam, **options):
    return op.loo_cv(X, y, tau, [lam], **options).predictions[0]


@quick
@given(problems())
def test_deletions_are_optimal(problem):
    X, y, tau, lam = problem
    influence = op.influence(X, y, tau, lam)
    for case in range(len(y)):
        weights = with_weight(len(y), case)
        ours = objective(*problem, influence.loo_intercept[case], influence.loo_coef[case], weights)
        assert ours <= objective(*problem, *refit(*problem, weights), weights) + 1e-10


@quick
@given(problems(), st.randoms())
def test_row_order(problem, random):
    X, y, tau, lam = problem
    order = random.sample(range(len(y)), len(y))
    assert_allclose(held_out(X[order], y[order], tau, lam), held_out(*problem)[order], atol=1e-9)


@quick
@given(problems(), st.sampled_from([0.1, -7.0, 1e4]))
def test_shifts(problem, shift):
    X, y, tau, lam = problem
    assert_allclose(held_out(X + shift, y - shift, tau, lam), held_out(*problem) - shift, atol=1e-8)


@quick
@given(problems(), st.sampled_from([1e-6, 0.3, 1e6]), st.sampled_from([1e-6, 7.0, 1e6]))
def test_rescaling_with_the_matching_penalty(problem, x_scale, y_scale):
    X, y, tau, lam = problem
    scaled = held_out(x_scale * X, y_scale * y, tau, lam * x_scale**2 / y_scale)
    assert_allclose(scaled / y_scale, held_out(*problem), atol=1e-9)


@quick
@given(problems())
def test_flipping_y_and_tau(problem):
    X, y, tau, lam = problem
    assert_allclose(held_out(X, -y, 1 - tau, lam), -held_out(*problem), atol=1e-9)


@quick
@given(problems())
def test_weight_two_is_a_repeated_row(problem):
    X, y, tau, lam = problem
    rows, weights = [0, *range(len(y))], with_weight(len(y), 0, 2)
    weighted = op.influence(X, y, tau, lam, sample_weight=weights)
    repeated = op.influence(X[rows], y[rows], tau, lam)
    assert_allclose(weighted.fit.residuals, repeated.fit.residuals[1:], atol=1e-9)
    assert_allclose(weighted.cooks_distance[1:], repeated.cooks_distance[2:], atol=1e-8)
    assert_allclose(weighted.graph([0.5], [0])[0], repeated.cooks_distance[0], atol=1e-6)


@quick
@given(problems())
def test_weight_zero_is_a_deleted_row(problem):
    X, y, tau, lam = problem
    weighted = op.loo_cv(X, y, tau, [lam], sample_weight=with_weight(len(y), 0))
    deleted = op.loo_cv(X[1:], y[1:], tau, [lam])
    expected = np.r_[op.fit(X[1:], y[1:], tau, lam).predict(X[:1]), deleted.predictions[0]]
    assert_allclose(weighted.predictions[0], expected, atol=1e-9)
    assert_allclose([weighted.scores, weighted.gacv], [deleted.scores, deleted.gacv], atol=1e-9)
