"""Filling the tableau of ``engine.tableau.layout`` from a vertex, by a few matrix products."""

import numpy as np
from scipy.linalg.blas import dtrsm

from omegapath.engine.core.arrays import Basis, Floats, Ints, Program, Solution
from omegapath.engine.tableau.layout import (
    HI,
    IDLE,
    LO,
    N_STATE,
    OUTPUT,
    SIDE,
    UNIT,
    Tableau,
    Walk,
    aligned,
    padded,
)
from omegapath.solver.delete.vertex import Vertex

_FEW_SPANNING, _WIDE = 2, 64
_MOST_SWEEPS = 1200
_IDLE = np.array(IDLE)[:, None]


class TableauBuilder:
    """The arrays of a tableau, which can be filled again. Only ``forces`` need the active rows."""

    def __init__(
        self, program: Program, n_cases: int, n_held: int, n_active: int, forces: bool
    ) -> None:
        self._problem, self._n_cases, self._intercept = program, n_cases, n_cases + n_held
        self._end, self._most_sweeps = (
            self._intercept + n_active,
            min(8 * n_active + 64, _MOST_SWEEPS),
        )
        self._n_items = n_items = padded(self._end)
        self._responses = aligned(self._end if forces else self._intercept, n_items)
        self._responses[:, self._end :] = 0.0
        self._start = aligned(N_STATE, n_items)
        self._start[:] = _IDLE
        self._start[UNIT, :n_cases] = 1.0
        self._least_pivot = float(1e-20 * program.column_size[1:].min(initial=1.0) ** 2)

    def new_walk(self) -> Walk:
        """No more items can be swept at once than two bases hold."""
        most_swept = min(self._most_sweeps, self._end, 2 * (self._end - self._n_cases) + 2)
        return Walk.allocate(self._n_items, most_swept)

    def filled(
        self, solution: Solution, basis: Basis, lam: float, cases: Ints, rows: Floats, columns: Ints
    ) -> Tableau:
        """The members end the cases, and the active end the columns. ``rows`` is X on those."""
        start, n_cases, size = self._start, self._n_cases, int(basis.size[0])
        _fill_responses(self._responses[:, : self._end], basis, lam, rows)
        start[SIDE, :n_cases] = solution.side[cases]
        start[LO, :n_cases], start[HI, :n_cases] = self._problem.lo[cases], self._problem.hi[cases]
        start[OUTPUT, : n_cases - size] = -solution.residual[cases[:-size]]
        start[OUTPUT, n_cases - size : n_cases] = -solution.dual[cases[-size:]]
        start[OUTPUT, n_cases : self._end] = solution.coef[columns]
        groups = self._n_items, n_cases - size, n_cases, self._intercept, n_cases
        is_full = size == self._end - self._intercept
        limits = self._problem.y_size, self._least_pivot / lam, self._most_sweeps
        return Tableau(self._responses, start, *groups, is_full, *limits)


def with_l1_kinks(tableau: Tableau, vertex: Vertex, columns: Ints) -> Tableau:
    """Give the coefficients the kinks of their ℓ1 penalties."""
    end, l1 = tableau.n_cases + len(columns), vertex.l1[columns]
    items = tableau.start[:, tableau.n_cases : end]
    items[SIDE], items[LO], items[HI] = vertex.column_side[columns], -l1, l1
    items[OUTPUT] = np.where(items[SIDE], items[OUTPUT], vertex.pull[columns])
    items[UNIT] = np.where(l1, 1.0 / vertex.program.column_size[columns], np.inf)
    return tableau._replace(n_blocking=end)


def _fill_responses(responses: Floats, basis: Basis, lam: float, rows: Floats) -> None:
    size, width = int(basis.size[0]), len(basis.members)
    n_cases, n_held = len(rows), rows.shape[1] - width
    # Members and columns at zero are held. Other cases and the active columns answer forces.
    others, held = slice(n_cases - size), slice(n_cases - size, n_cases + n_held)
    active, features = slice(n_cases + n_held, None), rows[others, n_held:]
    anchor, has_forces = rows[held.start, n_held:], len(responses) > active.start
    is_wide = width > _FEW_SPANNING * size + _WIDE and not has_forces
    axes = basis.Q[: size - 1 if is_wide else width].copy()
    axes[:, 0] = -(axes @ anchor)  # the intercept keeps the anchor's fit still

    lifts = responses[held, active]  # each row raises one held item alone
    lifts[1:size] = _solve_upper(basis, axes[: size - 1])
    lifts[0] = -np.add.reduce(lifts[1:size])
    lifts[0, 0] += 1.0
    if n_held:
        lifts[size:] = -rows[held.start :, :n_held].T @ lifts[:size]
    among_held = np.matmul(lifts[:, 1:], lifts[:, 1:].T, out=responses[held, held])
    if n_held:
        among_held[np.arange(size, size + n_held), np.arange(size, size + n_held)] += 1.0
    among_held *= -lam

    if is_wide:
        _fill_wide_others(responses, basis, lam, features - anchor, anchor)
        return
    free = axes[size - 1 :] / lam**0.5
    if len(features):
        across = np.matmul(lifts, features.T, out=responses[held, others])
        if n_held:
            across[size:] += rows[others, :n_held].T
        responses[others, held] = across.T
        coords = features @ free.T
        np.matmul(coords, coords.T, out=responses[others, others])
        np.matmul(coords, free, out=responses[others, active])
    if has_forces:
        responses[active, : active.start] = responses[: active.start, active].T
        responses[active, active] = free.T @ free


def _fill_wide_others(
    responses: Floats, basis: Basis, lam: float, edges: Floats, anchor: Floats
) -> None:
    """With few members, the free part of each edge is what the spanning axes leave of it."""
    n_cases, n_others, rank = len(responses), len(edges), int(basis.size[0]) - 1
    others, members, spanning = slice(n_others), slice(n_others, n_cases), basis.Q[:rank]
    across, moves = responses[members, others], responses[others, n_cases:]
    coords = edges @ spanning.T
    across[1:] = _solve_upper(basis, coords.T)
    across[0] = 1.0 - np.add.reduce(across[1:])
    responses[others, members] = across.T
    edges -= np.matmul(coords, spanning, out=moves)
    edges *= lam**-0.5
    np.matmul(edges, edges.T, out=responses[others, others])
    np.multiply(edges, lam**-0.5, out=moves)
    moves[:, 0] = moves @ -anchor


def _solve_upper(basis: Basis, right: Floats) -> Floats:
    """``R⁻¹ @ right``."""
    rank = len(right)
    return dtrsm(1.0, basis.R[:rank, :rank].T, right.T, side=1, lower=1).T if right.size else right
