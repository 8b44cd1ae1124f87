"""The descent in extended precision, for problems that double precision cannot decide.

With hundreds of digits it needs no care. A tiny ridge makes the optimum unique and the shortest,
and a tiny offset of each response removes every tie. Both vanish on rounding to float64.
"""

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal, DecimalException, localcontext
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints, Program
from omegapath.engine.tolerances import EPS
from omegapath.runtime.threads import check_cancelled
from omegapath.solver import plan
from omegapath.solver.allowance import charge, require_allowance

Decimals = np.ndarray  # of dtype object

_MOST_WORK = 2e8  # multiplications, or a minute or two
_FEWEST_STEPS = 50
_to_decimals: Callable[[Floats], Decimals] = np.frompyfunc(Decimal, 1, 1)


class ExactSolution(NamedTuple):
    coef: Floats
    dual: Floats
    residual: Floats
    side: Floats
    members: Ints
    shift: float  # from its intercept to the midpoint


class _Data(NamedTuple):
    X: Decimals
    y: Decimals
    lo: Decimals
    hi: Decimals
    ridge: Decimals  # each coefficient's penalty
    tiny: Decimal


def solve_extended(
    program: Program, lam: float, start: Floats, members: Ints
) -> ExactSolution | None:
    """The optimum at a penalty, or None if it would take too long.

    It starts from any coefficients, and from independent cases that are likely to be on the fit.
    """
    n, width = program.X.shape
    steps = int(_MOST_WORK / _step_work(n, width, min(n, width)))
    if steps < _FEWEST_STEPS or "decimals" in plan.current.without:
        return None
    require_allowance()
    digits = 40 + 2 * _orders_of_magnitude(program)
    members = members[program.lo[members] < program.hi[members]]
    with localcontext(prec=5 * digits):
        data = _exact_data(program, lam, Decimal(10) ** -digits)
        coef = _to_decimals(np.nan_to_num(start, posinf=0, neginf=0))
        with suppress(DecimalException):  # the members may be dependent in exact arithmetic
            return _descend(data, coef, members.tolist(), steps)
        return _descend(data, coef, [], steps)


def _step_work(n: int, width: int, n_members: int) -> int:
    return 3 * n * width + n_members**2 * width


def _descend(data: _Data, coef: Decimals, members: list[int], steps: int) -> ExactSolution | None:
    """As ``engine.qr.descent``, but each step solves afresh for the members' optimum."""
    X, y, lo, hi = data[:4]
    charge(_step_work(len(y), len(coef), len(members)))
    if members:  # move the fit onto them
        rows = X[members]
        coef = coef + _solve_definite(rows @ rows.T, y[members] - rows @ coef) @ rows
    residual = y - X @ coef
    side = np.where(lo == hi, 0, np.where(residual > 0, 1, -1))
    side[members] = 0
    for _ in range(steps):
        check_cancelled()
        charge(_step_work(len(y), len(coef), len(members)))
        dual = np.where(side > 0, hi, np.where(side < 0, lo, 0 * lo))
        target, dual[members] = _members_optimum(data, members, dual @ X)
        direction = target - coef
        slope = -(X @ direction)
        at, passed, entrant = _line_search(data, residual, slope, side, direction, members)
        coef = coef + at * direction
        residual = residual + at * slope
        side[passed] *= -1
        if entrant is not None:
            members.append(entrant)
            side[entrant] = 0
        elif not passed:
            excess = np.maximum(dual - hi, lo - dual)[members]
            if not members or excess.max() <= 0:
                return _finish(data, coef, dual, side, members)
            leaver = members.pop(int(excess.argmax()))
            side[leaver] = 1 if dual[leaver] > hi[leaver] else -1
            residual[leaver] = Decimal(0)
    return None


def _members_optimum(data: _Data, members: list[int], pull: Decimals) -> tuple[Decimals, Decimals]:
    """The coefficients and the members' duals, if no case changes sides."""
    rows = data.X[members]
    free = pull / data.ridge
    if not members:
        return free, free[:0]
    duals = _solve_definite((rows / data.ridge) @ rows.T, data.y[members] - rows @ free)
    return free + duals @ rows / data.ridge, duals


def _line_search(
    data: _Data,
    residual: Decimals,
    slope: Decimals,
    side: Ints,
    direction: Decimals,
    members: list[int],
) -> tuple[Decimal, list[int], int | None]:
    """The best share of the way, the cases passed before it, and the one that it stops at."""
    curvature = direction**2 @ data.ridge
    descent = curvature
    passed: list[int] = []
    ends = side * (residual + slope)
    crossing = np.flatnonzero(ends < 0) if len(members) < len(direction) else np.empty(0, int)
    for at, case in sorted(
        zip(-residual[crossing] / slope[crossing], crossing.tolist(), strict=True)
    ):
        if descent <= at * curvature:
            break
        descent -= abs(slope[case]) * (data.hi[case] - data.lo[case])
        if descent <= at * curvature:
            return at, passed, case
        passed.append(case)
    return descent / curvature if passed else Decimal(1), passed, None


def _solve_definite(matrix: Decimals, right: Decimals) -> Decimals:
    """Gaussian elimination, which needs no pivoting on a positive definite matrix."""
    rows = np.column_stack([matrix, right])
    for k in range(len(rows)):
        rows[k, k:] /= rows[k, k]
        rows[k + 1 :, k:] -= np.outer(rows[k + 1 :, k], rows[k, k:])
    for k in reversed(range(1, len(rows))):
        rows[:k, -1] -= rows[:k, k] * rows[k, -1]
    return rows[:, -1]


def _exact_data(program: Program, lam: float, tiny: Decimal) -> _Data:
    offsets = np.multiply(
        _to_decimals(np.random.default_rng(0).uniform(1, 2, len(program.y))), np.array(tiny)
    )
    penalties = np.full(program.X.shape[1], max(Decimal(lam), tiny))
    penalties[0] = tiny * tiny.sqrt()
    lo = _as_meant(program.lo)
    hi = _as_meant(program.hi)
    return _Data(
        _to_decimals(program.X), _to_decimals(program.y) + offsets, lo, hi, penalties, tiny
    )


def _finish(
    data: _Data, coef: Decimals, dual: Decimals, side: Ints, members: list[int]
) -> ExactSolution:
    # The engine needs an anchor, and the intercept is free to reach it.
    if not data.X[members, 0].any():
        residual = data.y - data.X @ coef
        cases = np.flatnonzero(side * data.X[:, 0]).tolist()
        members = [min(cases, key=lambda case: abs(residual[case])), *members]
        coef[0] = coef[0] + residual[members[0]]
        side[members] = 0
    residual = data.y - data.X @ coef
    return ExactSolution(
        _rounded(coef, data),
        _rounded(dual, data),
        _rounded(residual, data),
        side.astype(float),
        np.array(members),
        float(_rounded(np.array([_midpoint_shift(data, residual)]), data)[0]),
    )


def _midpoint_shift(data: _Data, residual: Decimals) -> Decimal:
    """From an optimal intercept to the middle of them all."""
    kept = np.flatnonzero((data.lo < data.hi) & (data.X[:, 0] != 0))
    order = kept[np.argsort(residual[kept])]
    slopes = np.cumsum((data.hi - data.lo)[order]) - data.hi[kept].sum()
    flat = Decimal(8 * EPS) * min(data.hi[kept].sum(), -data.lo[kept].sum())
    return (
        residual[order[np.argmax(slopes >= -flat)]] + residual[order[np.argmax(slopes > flat)]]
    ) / 2


def _rounded(values: Decimals, data: _Data) -> Floats:
    return np.where(np.abs(values) < data.tiny.sqrt(), 0.0, values.astype(float))


def _as_meant(bounds: Floats) -> Decimals:
    """Read 0.1 as a tenth, so that a loss that is meant to be flat is not tilted by rounding."""
    distinct, position = np.unique(bounds, return_inverse=True)
    meant = _to_decimals(distinct)
    for index, bound in enumerate(distinct):
        simple = Fraction(bound).limit_denominator(10**6)
        if abs(simple - bound) <= 64 * EPS * abs(bound):
            meant[index] = Decimal(simple.numerator) / simple.denominator
    return meant[position]


def _orders_of_magnitude(program: Program) -> int:
    sizes = np.abs(np.concatenate([program.X.ravel(), program.y, program.lo, program.hi]))
    return int(np.ptp(np.log10(sizes[sizes > 0]))) + 1
