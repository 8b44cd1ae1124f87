"""A guess by an interior-point method, which spares the descent most of its pivots.

It is Mehrotra's predictor and corrector, on the cases and a pseudo-case for each ℓ1 term.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dpotrf, dpotrs

from omegapath.engine.core.arrays import Floats, Ints, Program
from omegapath.runtime.threads import check_cancelled
from omegapath.solver.sparse_rows import SparseRows

_TO_THE_BOUND = 0.999
_DAMPING = 1e-13  # keeps the normal equations definite where columns are collinear

Solver = Callable[[Floats, Floats], tuple[Floats, Floats]]


class Effort(NamedTuple):
    most_steps: int
    close_enough: float  # the duality gap, relative to the objective


class Guess(NamedTuple):
    coef: Floats  # with exact zeros
    dual: Floats
    on_fit: Ints  # the cases whose residual is going to zero


class DenseRows:
    """The products of a matrix that the method needs."""

    def __init__(self, X: Floats) -> None:
        self.X = X
        self.shape = X.shape

    def fitted(self, coef: Floats) -> Floats:
        return self.X @ coef

    def pull(self, dual: Floats) -> Floats:
        return dual @ self.X

    def column_gram(self, weights: Floats) -> Floats:
        """The upper triangle of ``XᵀWX``."""
        return dsyrk(1.0, (self.X * np.sqrt(weights)[:, None]).T)


Rows = DenseRows | SparseRows


def interior_guess(
    rows: Rows, program: Program, l1: Floats, ridge: float, effort: Effort
) -> Guess | None:
    """None if the method breaks down. Every case's bounds must lie on both sides of zero.

    ``rows`` stands for the program's X.
    """
    n = len(program.y)
    held = np.flatnonzero(l1)
    sizes = program.column_size[held]
    y = np.append(program.y, np.zeros(len(held)))
    bounds = l1[held] / sizes
    lo = np.append(program.lo, -bounds)
    hi = np.append(program.hi, bounds)
    ridges = np.append(0.0, np.full(len(l1) - 1, ridge))

    coef = np.zeros(len(l1))
    residual = y
    # Row 0 pairs the room below hi with the residual's positive part, and row 1 the reverse.
    room = np.stack([hi, -lo])
    parts = np.maximum([y, -y], 0.0) + program.y_size * np.median(room) / room
    signs = np.array([[-1.0], [1.0]])
    for _ in range(effort.most_steps):
        check_cancelled()
        dual = hi - room[0]
        gap = np.vdot(room, parts)
        if not gap > effort.close_enough * (dual @ residual):
            break
        stiffness = parts / room
        weights = 1.0 / (stiffness[0] + stiffness[1])
        diagonal = ridges.copy()
        diagonal[held] += sizes**2 * weights[n:]
        if n < len(l1):  # the wide form divides by it, so free columns are damped a little
            diagonal[l1 == 0] += 0.1 * weights[n:].min() * program.column_size[l1 == 0] ** 2
        solve = _normal_equations(rows, weights[:n], diagonal)
        if solve is None:
            break
        imbalance = rows.pull(dual[:n]) - ridges * coef
        imbalance[held] += sizes * dual[n:]
        aim = np.zeros_like(room)
        for is_corrector in (False, True):
            drift = residual - aim[0] + aim[1]
            force = imbalance.copy()
            force[held] += sizes * weights[n:] * drift[n:]
            coef_step, case_step = solve(drift[:n], force)
            pseudo_step = weights[n:] * (drift[n:] - sizes * coef_step[held])
            room_step = signs * np.concatenate([case_step, pseudo_step])
            parts_step = aim - parts - stiffness * room_step
            by_room = _longest(room, room_step)
            by_parts = _longest(parts, parts_step)
            if not is_corrector:
                left = np.vdot(room + by_room * room_step, parts + by_parts * parts_step)
                aim = ((left / gap) ** 3 * gap / room.size - room_step * parts_step) / room
        if not np.isfinite(coef_step @ coef_step):
            return None
        room = room + by_room * room_step
        parts = parts + by_parts * parts_step
        coef = coef + by_parts * coef_step
        residual = y - np.concatenate([rows.fitted(coef), sizes * coef[held]])
    is_member = np.abs(residual) / program.y_size < room.min(axis=0) / (hi - lo)
    coef[held[is_member[n:]]] = 0.0
    return Guess(coef, (hi - room[0])[:n], np.flatnonzero(is_member[:n]))


def _longest(values: Floats, step: Floats) -> float:
    """The share of a step, at most all, that keeps the values positive."""
    return _TO_THE_BOUND / max(-(step / values).min(), _TO_THE_BOUND)


def _normal_equations(rows: Rows, weights: Floats, diagonal: Floats) -> Solver | None:
    """Solves ``dθ = W·(drift − X·dβ)`` and ``diagonal·dβ = Xᵀdθ + force`` by the smaller system."""

    def by_columns(drift: Floats, force: Floats) -> tuple[Floats, Floats]:
        coef_step = dpotrs(factor, rows.pull(weights * drift) + force)[0]
        return coef_step, weights * (drift - rows.fitted(coef_step))

    def by_cases(drift: Floats, force: Floats) -> tuple[Floats, Floats]:
        case_step = dpotrs(factor, drift - rows.fitted(force / diagonal))[0]
        return (rows.pull(case_step) + force) / diagonal, case_step

    n, width = rows.shape
    if isinstance(rows, DenseRows) and n < width:
        gram = dsyrk(1.0, (rows.X * diagonal**-0.5).T, trans=1)
        added = 1.0 / weights
        solver = by_cases
    else:
        gram = rows.column_gram(weights)
        added = diagonal + 1e-290
        solver = by_columns
    np.fill_diagonal(gram, gram.diagonal() * (1.0 + _DAMPING) + added)
    factor, failed = dpotrf(gram, overwrite_a=True, clean=False)
    return None if failed else solver
