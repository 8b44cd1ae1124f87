"""Sweeps keep the inverse of the responses among the swept items."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from omegapath.engine.core.arrays import Program, Solution
from omegapath.engine.core.deletions import Rules
from omegapath.engine.numba.jit import entry
from omegapath.engine.numba.lanes import LANES
from omegapath.engine.tableau.layout import SWEPT, Walk
from omegapath.engine.tableau.sweeps import exchange, restart, sweep
from omegapath.solver.delete.tableau_builder import build_tableau
from omegapath.solver.delete.vertex import Vertex
from omegapath.solver.fit.factorise import basis_from

N, WIDTH = 50, 24


@entry  # only an entry may call the routines
def change_basis(tableau, walk, leaver, entrant):
    """-1 stands for no item, and for none of either the walk begins again."""
    if leaver < 0 and entrant < 0:
        restart(tableau, walk)
        return True
    if leaver >= 0 and entrant >= 0:
        return exchange(tableau, walk, leaver, entrant)
    return sweep(tableau, walk, max(leaver, entrant), 1.0 if leaver < 0 else -1.0)


def tableau_and_walk(members, rng):
    X = np.c_[np.ones(N), rng.normal(size=(N, WIDTH - 1))]
    program = Program(X, X.T, np.zeros(N), -np.ones(N), np.ones(N), np.ones(WIDTH), 1.0)
    basis, columns, zeros = basis_from(program, members), np.arange(WIDTH), np.zeros(WIDTH)
    vertex = Vertex(program, Solution.zeros(N, WIDTH), basis, columns, 1 + zeros, zeros, zeros, 0.0)
    cases = np.r_[: members[0], vertex.members]
    tableau = build_tableau(vertex, cases, X[cases], columns, Rules(0.7, 0.0, 0.0))
    walk = Walk.allocate(tableau, WIDTH)
    walk.now[:], walk.inverse[:], walk.slot_of[:] = np.nan, np.nan, np.arange(len(walk.slot_of))
    change_basis(tableau, walk, -1, -1)
    return tableau, walk


@pytest.mark.parametrize("size", sorted({1, 2, LANES - 1, LANES, LANES + 1, WIDTH} - {0}))
def test_any_run_of_changes_leaves_the_inverse(size):
    rng, first = np.random.default_rng(size), np.arange(N - size, N)
    tableau, walk = tableau_and_walk(first, rng)
    members = set(first.tolist())
    # All the members leave, and the last is exchanged. Then anything may happen.
    for leaves in [True] * (size + 2) + (rng.random(120) < 0.4).tolist():
        leaver = rng.choice(list(members)) if leaves or len(members) == WIDTH else -1
        enters = leaver < 0 or len(members) == 1
        entrant = rng.choice(list(set(range(N)) - members)) if enters else -1
        assert change_basis(tableau, walk, leaver, entrant)
        members = (members | {entrant}) - {leaver, -1}
        swept = walk.swept[: walk.tally[SWEPT]]
        assert set(swept) == members ^ set(first)
        product = walk.inverse[: len(swept), : len(swept)] @ tableau.responses[np.ix_(swept, swept)]
        assert_allclose(product, np.eye(len(swept)), atol=1e-6)


def test_a_sweep_the_wrong_way_is_refused():
    tableau, walk = tableau_and_walk(np.arange(N - 3, N), np.random.default_rng(0))
    assert not change_basis(tableau, walk, 0, -1)
