"""Reading a certified fit off a piecewise-linear path."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from omegapath.engine.core.arrays import Floats, Program
from omegapath.engine.tolerances import ON_PATH, STRAIGHT
from omegapath.method.fit import Fit, describe
from omegapath.problem.inputs import Inputs
from omegapath.problem.reduction import Reduction
from omegapath.runtime.blas import one_blas_thread
from omegapath.solver.fit.solve import solve
from omegapath.storage.pickling import part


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
        points.reduction = reduction
        points.knots = knots
        points.coefs = coefs
        return points

    @cached_property
    @one_blas_thread()
    def reduction(self) -> Reduction:
        return Reduction(self.inputs)

    @one_blas_thread()
    def fit_at(self, position: float, inputs: Inputs, lam: float) -> Fit:
        """Find and check the duals of a point on the path. If β has to move, that is a repair."""
        reduction = self.reduction.with_inputs(inputs)
        program = reduction.program
        state = reduction.new_state()
        if self.knots is None:
            return describe(reduction, solve(state, lam), lam)
        coef = _interpolate(self.knots, self.coefs, position)
        state.start_at(coef, is_optimal=True)
        optimum = solve(state, lam)
        moved = program.column_size[1:] @ np.abs(optimum.coef - coef)[1:]
        size = program.y_size + program.column_size @ np.abs(coef)
        return describe(reduction, optimum._replace(repaired=bool(moved > ON_PATH * size)), lam)


def kinks(knots: Floats, coefs: Floats, program: Program, resolution: float) -> Floats:
    """The inner knots at which a path bends or jumps. Those within the resolution count as one."""
    first = np.flatnonzero(np.diff(knots, prepend=-np.inf) > resolution)
    last = np.append(first[1:], len(knots)) - 1
    effects = coefs * program.column_size
    before = effects[last[:-2]]
    arriving = effects[first[1:-1]]
    leaving = effects[last[1:-1]]
    after = effects[first[2:]]
    share = (knots[first[1:-1]] - knots[last[:-2]]) / (knots[first[2:]] - knots[last[:-2]])
    chord = before + share[:, None] * (after - before)
    bend = np.abs(arriving - chord).sum(axis=1) + np.abs(leaving - arriving).sum(axis=1)
    size = program.y_size + np.abs(arriving).sum(axis=1)
    return (0.5 * (knots[first] + knots[last]))[1:-1][bend > STRAIGHT * size]


def _interpolate(knots: Floats, coefs: Floats, position: float) -> Floats:
    after = int(np.searchsorted(knots, position, side="right"))
    if after in (0, len(knots)):
        return coefs[max(after - 1, 0)]
    share = (position - knots[after - 1]) / (knots[after] - knots[after - 1])
    return (1.0 - share) * coefs[after - 1] + share * coefs[after]
