"""Reading a certified fit off a piecewise-linear path."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from omegapath.engine.state import Floats, Problem
from omegapath.method.fit import Fit, describe
from omegapath.problem.inputs import Inputs
from omegapath.problem.reduction import Reduction
from omegapath.runtime.blas import one_blas_thread
from omegapath.solver.solve import solve
from omegapath.solver.state import SolverState
from omegapath.storage.pickling import part

_ON_PATH = 1e-7


@part("path")
@dataclass
class PathPoints:
    """A path's coefficients at its knots, which do not decrease and may repeat.

    The coefficients are in the engine's coordinates, which can change between releases, so a pickle
    keeps only the inputs. The fit at a point is unique, and is then solved for without a start.
    """

    inputs: Inputs
    knots: Floats | None = field(default=None, init=False)
    coefs: Floats = field(default_factory=lambda: np.empty(0), init=False)

    @classmethod
    def traced(cls, reduction: Reduction, knots: Floats, coefs: Floats) -> Self:
        points = cls(replace(reduction.inputs, X=reduction.inputs.X.copy()))  # X is the caller's
        points.reduction, points.knots, points.coefs = reduction, knots, coefs
        return points

    @cached_property
    @one_blas_thread()
    def reduction(self) -> Reduction:
        return Reduction(self.inputs)

    @one_blas_thread()
    def fit_at(
        self, position: float, problem: Problem, lam: float, weights: Floats | None = None
    ) -> Fit:
        """Find and check the duals of a point on the path. If β has to move, that is a repair."""
        state = SolverState(problem)
        if self.knots is None:
            return describe(self.reduction, solve(state, lam), lam, weights)
        coef = _interpolate(self.knots, self.coefs, position)
        state.start_at(coef)
        optimum = solve(state, lam)
        moved = problem.column_size[1:] @ np.abs(optimum.coef - coef)[1:]
        size = problem.y_size + problem.column_size @ np.abs(coef)
        optimum = replace(optimum, repaired=bool(moved > _ON_PATH * size))
        return describe(self.reduction, optimum, lam, weights)


def _interpolate(knots: Floats, coefs: Floats, position: float) -> Floats:
    after = int(np.searchsorted(knots, position, side="right"))
    if after == len(knots):
        return coefs[-1]
    share = (position - knots[after - 1]) / (knots[after] - knots[after - 1])
    return (1.0 - share) * coefs[after - 1] + share * coefs[after]
