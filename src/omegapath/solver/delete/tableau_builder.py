"""Filling the tableau of ``engine.tableau.layout`` from a vertex, by a few matrix products."""

import numpy as np
from scipy.linalg.blas import dtrsm

from omegapath.engine.core.arrays import Basis, Floats, Ints
from omegapath.engine.core.deletions import Rules
from omegapath.engine.tableau.layout import (
    HI,
    IDLE,
    LO,
    N_STATE,
    NO_KINK,
    OUTPUT,
    SIDE,
    UNIT,
    Tableau,
    aligned,
    padded,
)
from omegapath.solver import plan
from omegapath.solver.delete.vertex import Vertex

_MOST_SWEEPS = 1200
_IDLE = np.array(IDLE)[:, None]


def build_tableau(
    vertex: Vertex, cases: Ints, rows: Floats, columns: Ints, rules: Rules
) -> Tableau:
    """``rows`` is X on the cases and columns. The members and the active columns come last."""
    program = vertex.program
    solution = vertex.solution
    size = len(vertex.members)
    n_cases = len(cases)
    n_active = len(vertex.active)
    sizes = program.column_size
    end = n_cases + len(columns)
    intercept = end - n_active
    n_items = padded(end)
    # Only a force on the coefficients needs their rows: an unseen case's, or a stand-in's.
    has_forces = n_cases < len(program.y) or vertex.has_l1 or rules.is_limit or rules.n_unpenalised
    memory = aligned(N_STATE + (end if has_forces else intercept), n_items)
    start = memory[:N_STATE]
    responses = memory[N_STATE:]
    responses[:, end:] = 0.0
    _fill_responses(responses[:, :end], vertex.basis, rules.lam, rows)

    start[:] = _IDLE
    start[SIDE, :n_cases] = solution.side[cases]
    start[UNIT, :n_cases] = 1.0
    start[LO, :n_cases] = program.lo[cases]
    start[HI, :n_cases] = program.hi[cases]
    start[OUTPUT, : n_cases - size] = -solution.residual[cases[:-size]]
    start[OUTPUT, n_cases - size : n_cases] = -solution.dual[cases[-size:]]
    start[OUTPUT, n_cases:end] = solution.coef[columns]
    if vertex.has_l1:  # the coefficients have kinks too
        items = start[:, n_cases:end]
        l1 = vertex.l1[columns]
        items[SIDE] = vertex.column_side[columns]
        items[LO] = -l1
        items[HI] = l1
        items[OUTPUT] = np.where(items[SIDE], items[OUTPUT], vertex.pull[columns])
        items[UNIT] = np.where(l1, 1.0 / sizes[columns], NO_KINK)

    groups = n_items, n_cases - size, n_cases, intercept, end if vertex.has_l1 else n_cases
    least = float(1e-20 * sizes[1:].min(initial=1.0) ** 2 / rules.lam)
    faint = sizes[len(sizes) - rules.n_unpenalised :]
    steep = float(1e-3 * faint.min() ** 2 / rules.lam) if len(faint) else np.inf
    limits = program.y_size, least, steep, min(8 * n_active + 64 + n_cases, _MOST_SWEEPS)
    return Tableau(responses, start, *groups, size == n_active, *limits)


def _fill_responses(responses: Floats, basis: Basis, lam: float, rows: Floats) -> None:
    size = int(basis.size[0])
    width = len(basis.members)
    n_cases = len(rows)
    n_held = rows.shape[1] - width
    # Members and columns at zero are held. Other cases and the active columns answer forces.
    others = slice(n_cases - size)
    held = slice(n_cases - size, n_cases + n_held)
    active = slice(n_cases + n_held, None)
    features = rows[others, n_held:]
    anchor = rows[held.start, n_held:]
    has_forces = len(responses) > active.start
    is_spanning_only = width > 2 * size + plan.current.free_axes_to and not has_forces
    axes = basis.Q[: size - 1 if is_spanning_only else width].copy()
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

    if is_spanning_only:
        _fill_others_from_span(responses, basis, lam, features - anchor, anchor)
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


def _fill_others_from_span(
    responses: Floats, basis: Basis, lam: float, edges: Floats, anchor: Floats
) -> None:
    """With few members, the free part of each edge is what the spanning axes leave of it."""
    n_cases = len(responses)
    n_others = len(edges)
    rank = int(basis.size[0]) - 1
    others = slice(n_others)
    members = slice(n_others, n_cases)
    spanning = basis.Q[:rank]
    across = responses[members, others]
    moves = responses[others, n_cases:]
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
