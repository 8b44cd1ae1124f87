"""A guess at a sparse fit by an interior-point method, which spares the descent most of its pivots.

It is Mehrotra's predictor and corrector, on the cases and a pseudo-case for each ℓ1 term.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dpotrf, dpotrs

from omegapath.engine.core.arrays import Floats, Ints, Program
from omegapath.runtime.threads import check_cancelled

_MOST_STEPS = 25
_CLOSE_ENOUGH = 3e-5  # the duality gap, relative to the objective
_TO_THE_BOUND = 0.999

Solver = Callable[[Floats, Floats], tuple[Floats, Floats]]


class Guess(NamedTuple):
    coef: Floats  # with exact zeros
    dual: Floats
    on_fit: Ints  # the cases whose residual is going to zero


def interior_guess(program: Program, l1: Floats, ridge: float) -> Guess | None:
    """None if the method breaks down. Every case's bounds must lie on both sides of zero."""
    X, n, held = program.X, len(program.y), np.flatnonzero(l1)
    sizes, free = program.column_size[held], np.flatnonzero(l1 == 0)
    y, bounds = np.append(program.y, np.zeros(len(held))), l1[held] / sizes
    lo, hi = np.append(program.lo, -bounds), np.append(program.hi, bounds)
    ridges = np.append(0.0, np.full(len(l1) - 1, ridge))

    # Row 0 pairs the room below hi with the residual's positive part, and row 1 the reverse.
    coef, residual, room = np.zeros(len(l1)), y, np.stack([hi, -lo])
    parts = np.maximum([y, -y], 0.0) + program.y_size * np.median(room) / room
    signs = np.array([[-1.0], [1.0]])
    for _ in range(_MOST_STEPS):
        check_cancelled()
        dual, gap, stiffness = hi - room[0], np.vdot(room, parts), parts / room
        weights = 1.0 / (stiffness[0] + stiffness[1])
        if not gap > _CLOSE_ENOUGH * (dual @ residual):
            break
        diagonal = ridges.copy()
        diagonal[held] += sizes**2 * weights[n:]
        if n < len(l1):  # the wide form divides by it, so free columns are damped a little
            softest = weights[n:].min()
            diagonal[free] += 0.1 * softest * program.column_size[free] ** 2
        if (solve := _normal_equations(X, weights[:n], diagonal)) is None:
            break
        imbalance, aim = dual[:n] @ X - ridges * coef, np.zeros_like(room)
        imbalance[held] += sizes * dual[n:]
        for is_corrector in (False, True):
            drift, force = residual - aim[0] + aim[1], imbalance.copy()
            force[held] += sizes * weights[n:] * drift[n:]
            coef_step, case_step = solve(drift[:n], force)
            pseudo_step = weights[n:] * (drift[n:] - sizes * coef_step[held])
            room_step = signs * np.concatenate([case_step, pseudo_step])
            parts_step = aim - parts - stiffness * room_step
            by_room, by_parts = _longest(room, room_step), _longest(parts, parts_step)
            if not is_corrector:
                left = np.vdot(room + by_room * room_step, parts + by_parts * parts_step)
                aim = ((left / gap) ** 3 * gap / room.size - room_step * parts_step) / room
        if not np.isfinite(coef_step @ coef_step):
            return None
        room, parts = room + by_room * room_step, parts + by_parts * parts_step
        coef = coef + by_parts * coef_step
        residual = y - np.concatenate([X @ coef, sizes * coef[held]])
    is_member = np.abs(residual) / program.y_size < room.min(axis=0) / (hi - lo)
    coef[held[is_member[n:]]] = 0.0
    return Guess(coef, (hi - room[0])[:n], np.flatnonzero(is_member[:n]))


def _longest(values: Floats, step: Floats) -> float:
    """The share of a step, at most all, that keeps the values positive."""
    return _TO_THE_BOUND / max(-(step / values).min(), _TO_THE_BOUND)


def _normal_equations(X: Floats, weights: Floats, diagonal: Floats) -> Solver | None:
    """Solves ``dθ = W·(drift − X·dβ)`` and ``diagonal·dβ = Xᵀdθ + force`` by the smaller system."""
    is_tall = len(X) >= X.shape[1]
    if is_tall:
        gram = dsyrk(1.0, (X * np.sqrt(weights)[:, None]).T)
    else:
        gram = dsyrk(1.0, (X * diagonal**-0.5).T, trans=1)
    added = diagonal + 1e-290 if is_tall else 1.0 / weights
    gram.flat[:: len(gram) + 1] = gram.diagonal() * (1.0 + 1e-14) + added
    factor, failed = dpotrf(gram, overwrite_a=True, clean=False)

    def by_columns(drift: Floats, force: Floats) -> tuple[Floats, Floats]:
        coef_step = dpotrs(factor, (weights * drift) @ X + force)[0]
        return coef_step, weights * (drift - X @ coef_step)

    def by_cases(drift: Floats, force: Floats) -> tuple[Floats, Floats]:
        case_step = dpotrs(factor, drift - X @ (force / diagonal))[0]
        return (case_step @ X + force) / diagonal, case_step

    return None if failed else by_columns if is_tall else by_cases
