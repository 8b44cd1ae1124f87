"""How arguments reach compiled routines."""

import sys
from typing import NamedTuple

import numba
import numpy as np
from numpy.testing import assert_array_equal
from reference import simulate

from omegapath.engine import descent
from omegapath.engine.records import record
from omegapath.problem.inputs import quantile_inputs
from omegapath.problem.reduction import Reduction
from omegapath.solver import state as solver_state
from omegapath.solver.solve import solve


@record
class Inner(NamedTuple):
    source: np.ndarray
    target: np.ndarray


@record
class Outer(NamedTuple):
    is_wanted: bool
    inner: Inner
    factor: float


@numba.njit
def scale(inner, factor):
    for index in range(len(inner.source)):
        inner.target[index] = factor * inner.source[index]


@numba.njit
def scale_if_wanted(outer):
    scale(outer.inner, outer.factor if outer.is_wanted else 0.0)


def test_a_record_is_read_by_its_own_types_and_is_let_go():
    values, target = np.arange(6.0), np.empty(3)
    for source in (values[:3], values[::2], np.arange(3)):
        references = sys.getrefcount(source)
        for is_wanted in (True, False):
            scale_if_wanted(Outer(is_wanted, Inner(source, target), 2.5))
            assert_array_equal(target, 2.5 * source * is_wanted)
        assert sys.getrefcount(source) == references


def test_a_state_checks_the_types_of_each_new_problem_once(monkeypatch):
    checked = []

    def descend(problem, *rest):
        checked.append(problem)
        return descent.descend(problem, *rest)

    descend.versions = descent.descend.versions
    monkeypatch.setattr(solver_state, "descend", descend)
    state = Reduction(quantile_inputs(*simulate(20, 2), 0.5, None, "linear", None)).new_state()
    fork = state.fork(state.problem._replace(y=-state.problem.y))
    for lam in (3.0, 1.0):
        solve(state, lam)
        solve(fork, lam)
    assert [problem is state.problem for problem in checked] == [True, False]
