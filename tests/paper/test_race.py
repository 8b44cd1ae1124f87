"""The race is fair: neither path has a shortcut, and each is charged for what it does."""

from types import SimpleNamespace

import numpy as np
import pytest
from reference import refit_predictions, simulate, with_weight

import omegapath as op
from omegapath.engine.qr import lambda_walk, omega_walk
from omegapath.paper import race
from omegapath.paper.studies import runtime

LAMS = np.geomspace(50, 0.05, 4)
CASES = np.arange(4)
# `loo_cv` would use a tableau on the first, screen the second and skip penalties on the third.
SHAPES = [(40, 20), (300, 3), (15, 30)]


@pytest.mark.parametrize("shape", SHAPES)
def test_both_paths_give_the_refits(shape):
    X, y = simulate(*shape)
    expected = [
        [refit_predictions(X, y, 0.3, lam, with_weight(len(y), case))[case] for case in CASES]
        for lam in LAMS
    ]
    for path in (race.by_omega, race.by_lambda):
        np.testing.assert_allclose(path(X, y, 0.3, LAMS, CASES).predictions, expected, atol=1e-7)


def test_segments_are_those_of_the_traced_paths():
    X, y = simulate(41, 6)

    def lambda_segments(kept):
        return 1 + (op.lambda_path(X[kept], y[kept], 0.33).lams > LAMS[-1]).sum()

    paths = [op.case_path(X, y, case, 0.33, lam) for case in CASES for lam in LAMS]
    own = sum(len(path.omegas) - 1 for path in paths) / len(CASES)
    shared = lambda_segments(slice(None)) / len(y)
    assert race.by_omega(X, y, 0.33, LAMS, CASES).segments == pytest.approx(own + shared)
    each = [lambda_segments(np.arange(len(y)) != case) for case in CASES]
    assert race.by_lambda(X, y, 0.33, LAMS, CASES).segments == np.mean(each)


@pytest.mark.parametrize("shape", SHAPES)
def test_neither_side_has_a_shortcut_or_pays_for_python(monkeypatch, shape):
    """On this clock, a compiled call takes a second and nothing else takes any time."""
    X, y = simulate(*shape)
    calls = []
    walk_deletions, walk_lambda = omega_walk.walk_deletions, lambda_walk.walk_lambda

    def assert_plain(basis, origin, width):
        assert basis.Q.shape == (width - 1, width)  # QR pivots
        assert not origin.dual.any()  # certificates add up every dual

    def by_omega(walker, start, deletions, log, first, last):
        assert_plain(walker.basis, walker.origin, walker.program.X.shape[1])
        assert walker.screen.first_watched == walker.screen.watched[0] == len(y)
        assert not log.trace
        done = walk_deletions(walker, start, deletions, log, first, last)
        calls.append(log.points[0])
        return done

    def by_lambda(program, now, basis, work, origin, course, log, budget):
        assert_plain(basis, origin, program.X.shape[1])
        assert not course.trace
        status, points = walk_lambda(program, now, basis, work, origin, course, log, budget)
        calls.append(points)
        return status, points

    monkeypatch.setattr(omega_walk, "walk_deletions", by_omega)
    monkeypatch.setattr(lambda_walk, "walk_lambda", by_lambda)
    monkeypatch.setattr(race, "time", SimpleNamespace(process_time=lambda: len(calls)))

    assert race.by_lambda(X, y, 0.3, LAMS, CASES).seconds == 1
    assert race.by_omega(X, y, 0.3, LAMS, CASES).seconds == pytest.approx(1 + 1 / len(y))
    assert calls == [4] * (4 + 1 + 4)  # each call certifies as many fits


def spoil(monkeypatch, error, cases, is_certified):
    by_lambda = race.by_lambda

    def faulty(X, y, tau, lams, timed):
        run = by_lambda(X, y, tau, lams, timed)
        is_spoilt = np.isin(timed, cases)
        is_lost = is_spoilt & (not is_certified)
        return run._replace(
            predictions=run.predictions + error * is_spoilt,
            is_certified=run.is_certified & ~is_lost,
        )

    monkeypatch.setattr(race, "by_lambda", faulty)


def timings(cases):
    X, y = simulate(15, 3)
    return runtime.time_paths({"X": X[None], "y": y[None]}, [0.5], [5], cases)["timings"]


@pytest.mark.parametrize(("error", "is_certified"), [(1e-5, True), (0, False)])
def test_timing_fails_if_the_methods_disagree(monkeypatch, error, is_certified):
    spoil(monkeypatch, error, CASES, is_certified)
    with pytest.raises(RuntimeError, match="predictions disagree"):
        timings(4)


def test_a_broken_walk_leaves_both_sides(monkeypatch):
    expected = timings(3)["segments_per_case"]
    spoil(monkeypatch, 9, [3], is_certified=False)
    assert timings(4)["segments_per_case"].equals(expected)
