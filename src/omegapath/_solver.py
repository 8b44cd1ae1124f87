"""Certified solutions of one engine problem, each warm-started from the last."""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import qr

from ._certified import CertificationError, uncertified
from ._tasks import check_cancelled
from .engine.basis import SPAN_NOISE
from .engine.certificate import TOLERANCE, recheck
from .engine.descent import descend
from .engine.line_search import Kinks
from .engine.omega_log import AT_BOUND
from .engine.state import Basis, Floats, Ints, Origin, Problem, Solution, Work

# Kernels return to Python after about this many multiplications, so that Ctrl-C is heard.
WORK_PER_CALL = 2e8

_CLEAN = 1e-11
# The noise level of each attempt. A second pass at the first level sheds accumulated rounding.
_NOISE_LEVELS = (4e-15, 4e-15, 4e-15, 1e-13, 1e-12, 1e-11, 1e-10)
_INFINITESIMAL = 1e-8  # how far the penalty that stands in for λ → 0 moves the duals
_NEGLIGIBLE = 0.01  # a penalty this far below that one has the limit's solution


@dataclass(frozen=True)
class Optimum:
    coef: Floats  # with the midpoint intercept
    dual: Floats
    violation: float
    repaired: bool


class Solver:
    """Holds a solution and its basis. ``lam`` is the penalty at which they are optimal.

    For the limit λ → 0 that is a stand-in, a little larger than the penalty asked for.
    """

    def __init__(self, problem: Problem) -> None:
        n, width = problem.X.shape
        self.problem, self.lam = problem, np.nan
        self.now, self.basis = Solution.zeros(n, width), Basis.empty(width)
        self.work, self.origin = Work.zeros(n, width), Origin.zeros(n, width)
        self._kinks = Kinks.allocate(n)
        smallest = problem.column_size[1:].min() if width > 1 else 0.0
        weight = (problem.hi - problem.lo).max()
        self._faint_penalty = _INFINITESIMAL * weight * smallest**2 / problem.y_size

    def snapshot(self) -> Self:
        """The present solution, to keep and to fork from. It shares this solver's scratch space."""
        other = copy(self)
        other.now, other.basis = self.now.copy(), self.basis.copy()
        return other

    def fork(self, problem: Problem) -> Self:
        """A solver for the same cases under other bounds, starting from this solution."""
        other = self.snapshot()
        other.problem = problem
        other.work, other._kinks = Work.zeros(*problem.X.shape), Kinks.allocate(len(problem.y))
        return other

    @property
    def members(self) -> Ints:
        return self.basis.members[: self.basis.size[0]]

    @property
    def steps_per_call(self) -> int:
        n, width = self.problem.X.shape
        return int(WORK_PER_CALL / ((n + 4 * width) * (width + 30))) + 5

    def start_at(self, coef: Floats) -> None:
        """Start from given coefficients, with a basis chosen among their zero residuals."""
        problem = self.problem
        self.now.coef[:] = coef
        size = problem.y_size + np.abs(problem.X) @ np.abs(coef)
        closeness = np.abs(problem.y - problem.X @ coef) / size
        self._factorise(np.flatnonzero((closeness < 1e-11) & (problem.lo < problem.hi)))

    def dual_sums(self) -> tuple[Floats, Floats]:
        """``Σ θ·x̃`` and its mass, for the present duals."""
        return self.work.pull.copy(), self.work.mass.copy()

    def solve(self, lam: float) -> Optimum:
        """The optimum at a penalty. One that rounding would hide is solved as the limit λ → 0."""
        if lam <= self._faint_penalty:
            optimum = self._shortest(self._descend(0.0), lam)
            if lam <= _NEGLIGIBLE * self.lam:
                return optimum
        return self._descend(lam)

    def _descend(self, lam: float) -> Optimum:
        self.lam = lam
        for attempt, noise in enumerate(_NOISE_LEVELS):
            if attempt >= 2:
                self._factorise(self.members.copy())
            violation, shift = self._attempt(lam, noise)
            if violation <= (_CLEAN if attempt < 2 else TOLERANCE) and np.isfinite(shift):
                coef = self.now.coef.copy()
                coef[0] += shift
                return Optimum(coef, self.now.dual.copy(), violation, attempt > 0)
        # A shift to the midpoint rests on the present duals, so only refit them if there is none.
        if np.isfinite(violation) and shift == 0.0:
            violation = self._rebalance(lam)
            if violation <= TOLERANCE:
                return Optimum(self.now.coef.copy(), self.now.dual.copy(), violation, True)
        raise uncertified(lam, violation)

    def _rebalance(self, lam: float) -> float:
        """Refit the members' duals with each condition weighted by its size; return the violation.

        The basis balances the forces in plain units, where one huge column drowns the others.
        """
        members, size = self.members, self.work.force_size
        rows = self.problem.X[members] / size
        lengths = np.linalg.norm(rows, axis=1)
        change = np.linalg.lstsq(rows.T / lengths, -self.work.force / size, rcond=None)[0]
        self.now.dual[members] += change / lengths
        return recheck(self.problem, self.now, self.basis, self.work, self.origin, lam)

    def _attempt(self, lam: float, noise: float) -> tuple[float, float]:
        n, width = self.problem.X.shape
        allowed = 200 * width + 2 * n + 500
        budget = min(self.steps_per_call, allowed)
        state = self.problem, self.now, self.basis, self.work, self.origin, self._kinks
        for _ in range(0, allowed, budget):
            check_cancelled()
            finished, violation, shift = descend(*state, lam, noise, budget)
            if finished:
                break
        return violation, shift

    def _shortest(self, unpenalised: Optimum, lam: float) -> Optimum:
        """Among the optima at λ = 0, the one of least ‖β‖, which is optimal for all small λ.

        The duals say which residuals must be zero and which must keep their sign. Minimising ‖β‖²
        under those constraints is the engine's own problem, with bounds of 0 and ±∞.
        """
        problem, dual = self.problem, unpenalised.dual
        widths = np.minimum(problem.hi - problem.lo, min(problem.hi.sum(), -problem.lo.sum()))
        at_lo, at_hi = (
            dual <= problem.lo + AT_BOUND * widths,
            dual >= problem.hi - AT_BOUND * widths,
        )
        lo, hi = np.where(at_lo, 0.0, -np.inf), np.where(at_hi, 0.0, np.inf)
        self.problem = problem._replace(lo=lo, hi=hi)
        try:
            shortest = self._descend(1.0)
        except CertificationError:
            raise uncertified(lam, np.inf) from None
        finally:
            self.problem = problem
        pinned = np.where(at_hi, problem.hi, np.where(at_lo, problem.lo, dual))

        def duals_at(penalty: float) -> Floats:
            return np.clip(pinned + penalty * shortest.dual, problem.lo, problem.hi)

        # Leave the solver at a tiny penalty with the same solution: ω-walks need a positive one.
        # A deletion can give β a typical size even if it is zero here, so allow for that speed too.
        largest_feature = np.abs(problem.X[:, 1:]).max(initial=0.0) or 1.0
        speed = max(np.abs(shortest.dual).max(), problem.y_size / largest_feature**2)
        self.lam = float(_INFINITESIMAL * np.median(widths[widths > 0]) / speed)
        self.now.dual[:] = duals_at(self.lam)
        self.work.pull[:] = (self.now.dual * problem.XT).sum(axis=1)  # summed pairwise
        self.work.mass[:] = np.abs(self.now.dual) @ (np.abs(problem.X) + problem.column_size)

        coef = self.now.coef.copy()
        coef[0] += _midpoint_shift(problem, pinned, problem.y - problem.X @ coef)
        violation = max(unpenalised.violation, shortest.violation)
        return Optimum(coef, duals_at(lam), violation, unpenalised.repaired or shortest.repaired)

    def _factorise(self, candidates: Ints) -> None:
        """Build a fresh basis from as many of the candidates as are independent."""
        X, sizes = self.problem.X, self.problem.column_size
        self.basis = basis = Basis.empty(X.shape[1])
        if not len(candidates):
            return
        anchor = candidates[np.abs(X[candidates] / sizes).sum(axis=1).argmin()]
        basis.members[0], basis.size[0] = anchor, 1
        scaled = (X[candidates] - X[anchor]) / sizes
        scaled /= np.maximum(np.abs(scaled).max(axis=1, keepdims=True), 1.0)
        triangle, ranking = qr(scaled.T, mode="raw", pivoting=True)[1:]
        rank = int((np.abs(np.diag(triangle)) > 100 * SPAN_NOISE).sum())
        if rank == 0:
            return
        chosen = candidates[ranking[:rank]]
        edges = (X[chosen] - X[anchor])[:, 1:].T
        by_size = np.argsort(-np.abs(edges).max(axis=1), kind="stable")
        axes, triangle, order = qr(edges[by_size], pivoting=True)
        basis.Q[:, 1 + by_size] = axes.T
        basis.R[:, :rank] = triangle
        basis.members[1 : rank + 1], basis.size[0] = chosen[order], rank + 1


def _midpoint_shift(problem: Problem, dual: Floats, residual: Floats) -> float:
    """From an optimal intercept to the middle of those that the same duals allow."""
    rise = residual[dual > problem.lo].min(initial=np.inf)
    fall = residual[dual < problem.hi].max(initial=-np.inf)
    return 0.5 * (rise + fall)
