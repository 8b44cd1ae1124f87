"""Filling the tableau of ``engine.tableau`` from a vertex, by a few matrix products."""

import numpy as np
from scipy.linalg.blas import dtrsm

from omegapath.engine.state import Floats, Ints
from omegapath.engine.tableau import Items, Tableau, aligned, padded
from omegapath.solver.vertex import Vertex

_FEW_SPANNING, _WIDE = 2, 64
_IDLE = np.array([[0.0], [1.0], [0.0], [0.0], [np.inf]])  # the fields of an item with no kink


def build_tableau(
    vertex: Vertex, cases: Ints, rows: Floats, columns: Ints, forces: bool
) -> Tableau:
    """The tableau of some cases, the members last, and some columns, the active ones last.

    ``rows`` is X on those. Without ``forces``, the active columns get no rows.
    """
    n_cases, n_items = len(cases), len(cases) + len(columns)
    intercept, sizes = n_items - len(vertex.active), vertex.problem.column_size
    responses = aligned(n_items if forces else intercept, padded(n_items))
    responses[:, n_items:] = 0.0
    _fill_responses(responses[:, :n_items], vertex, rows)
    n_blocking = padded(n_items if vertex.is_sparse else n_cases)
    least_pivot = 1e-20 * sizes[1:].min(initial=1.0) ** 2 / vertex.lam
    start = _items(vertex, cases, columns)
    return Tableau(responses, start, n_cases, intercept, n_blocking, float(least_pivot))


def _fill_responses(responses: Floats, vertex: Vertex, rows: Floats) -> None:
    basis, lam, size, width = vertex.basis, vertex.lam, vertex.basis.size[0], len(vertex.active)
    n_cases, n_held = len(rows), rows.shape[1] - width
    # Members and columns at zero are held. Other cases and the active columns answer forces.
    others, held = slice(n_cases - size), slice(n_cases - size, n_cases + n_held)
    active, features = slice(n_cases + n_held, None), rows[others, n_held:]
    axes = basis.Q.copy()
    axes[:, 0] = -(axes @ rows[held.start, n_held:])  # the intercept keeps the anchor's fit still

    lifts = responses[held, active]  # each row raises one held item alone
    if size > 1:
        triangle, spanning = basis.R[: size - 1, : size - 1], axes[: size - 1]
        lifts[1:size] = dtrsm(1.0, triangle.T, spanning.T, side=1, lower=1).T  # R⁻¹ @ spanning
    lifts[0] = -np.add.reduce(lifts[1:size])
    lifts[0, 0] += 1.0
    if n_held:
        lifts[size:] = -rows[held.start :, :n_held].T @ lifts[:size]
    among_held = np.matmul(lifts[:, 1:], lifts[:, 1:].T, out=responses[held, held])
    if n_held:
        among_held[np.arange(size, size + n_held), np.arange(size, size + n_held)] += 1.0
    among_held *= -lam

    if len(features):
        across = np.matmul(lifts, features.T, out=responses[held, others])
        if n_held:
            across[size:] += rows[others, :n_held].T
        responses[others, held] = across.T
    has_forces = len(responses) > active.start
    if width > _FEW_SPANNING * size + _WIDE and not has_forces:
        # The free part of each row is what the few spanning axes leave of it.
        edges = features - rows[held.start, n_held:]
        edges -= (edges @ basis.Q[: size - 1].T) @ basis.Q[: size - 1]
        edges /= np.sqrt(lam)
        np.matmul(edges, edges.T, out=responses[others, others])
        np.divide(edges, np.sqrt(lam), out=responses[others, active])
        responses[others, active.start] = -responses[others, active] @ rows[held.start, n_held:]
    else:
        free = axes[size - 1 :] / lam**0.5
        coords = features @ free.T
        np.matmul(coords, coords.T, out=responses[others, others])
        np.matmul(coords, free, out=responses[others, active])
    if has_forces:
        responses[active, : active.start] = responses[: active.start, active].T
        responses[active, active] = free.T @ free


def _items(vertex: Vertex, cases: Ints, columns: Ints) -> Items:
    problem, solution, first = vertex.problem, vertex.solution, len(cases)
    values, rest = aligned(5, padded(first + len(columns))), slice(first, first + len(columns))
    values[:] = _IDLE
    output, side, lo, hi, unit = items = Items(*values)
    side[:first], lo[:first], hi[:first] = (
        solution.side[cases],
        problem.lo[cases],
        problem.hi[cases],
    )
    output[:first] = -np.where(solution.side, solution.residual, solution.dual)[cases]
    output[rest], unit[:first] = solution.coef[columns], 1.0
    if vertex.is_sparse:
        side[rest], hi[rest], lo[rest] = (
            vertex.column_side[columns],
            vertex.l1[columns],
            -vertex.l1[columns],
        )
        output[rest] = np.where(side[rest], output[rest], vertex.pull[columns])
        unit[rest] = np.where(hi[rest], 1.0 / problem.column_size[columns], np.inf)
    return items
