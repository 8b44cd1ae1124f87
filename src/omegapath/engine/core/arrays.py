"""The arrays that routines share. ``n`` counts cases; ``width`` is the features plus one."""

from bisect import bisect_left
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from omegapath.engine.numba.jit import record

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
_copy: Any = np.ndarray.copy


@record
class Program(NamedTuple):
    """The data and the bounds on the duals. A case with ``lo == hi == 0`` is deleted.

    An ℓ1 penalty on a coefficient is a *pseudo-case*, with ``y = 0`` and an entry in that column
    alone. Pseudo-cases come last.
    """

    X: Floats  # (n, width); column 0 holds 1 for a real case and 0 for a pseudo-case
    XT: Floats  # the transpose, for passes that vectorise over cases
    y: Floats
    lo: Floats
    hi: Floats
    column_size: Floats  # typical magnitudes, which make every tolerance relative
    y_size: float

    @property
    def n_real(self) -> int:
        """How many cases come before the pseudo-cases."""
        if self.X[-1, 0]:
            return len(self.X)
        return bisect_left(self.X[:, 0], True, key=lambda one: one == 0)

    def losses(self, coef: Floats) -> Floats:
        residual = self.y - self.X @ coef
        return np.maximum(self.lo * residual, self.hi * residual)

    def on_cases(self, cases: Ints) -> Self:
        X = self.X.take(cases, axis=0)
        y = self.y[cases]
        lo = self.lo[cases]
        hi = self.hi[cases]
        return self._replace(X=X, XT=X.T, y=y, lo=lo, hi=hi)

    def on_columns(self, columns: Ints) -> Self:
        X = self.X.take(columns, axis=1)
        sizes = self.column_size[columns]
        return self._replace(X=X, XT=self.XT[columns], column_size=sizes)


@record
class Solution(NamedTuple):
    """A point on the way to, or at, an optimum."""

    coef: Floats  # intercept first
    dual: Floats
    residual: Floats
    side: Floats  # +1 with the dual at hi, -1 at lo, 0 if in the basis or deleted

    @classmethod
    def zeros(cls, n: int, width: int) -> Self:
        return cls(np.zeros(width), np.zeros(n), np.zeros(n), np.zeros(n))

    def copy(self) -> Self:
        return type(self)(*map(_copy, self))


@record
class Basis(NamedTuple):
    """Affinely independent zero-residual cases, and a QR factorisation of their edges.

    ``members[0]`` is the anchor, and edge ``i`` runs from it to ``members[i + 1]``. The first
    ``size - 1`` rows of ``Q`` span the edges; the other rows span the directions in which β is
    free to move. Column 0 of ``Q`` is zero, so that it skips the intercept. The anchor is a real
    case, and a pseudo-case's edge is its own row.
    """

    members: Ints
    size: Ints  # the members; then the pseudo-cases among them that wait for a new anchor
    Q: Floats  # (width - 1, width)
    R: Floats  # (width - 1, width - 1), upper triangular

    @classmethod
    def empty(cls, width: int) -> Self:
        members = np.zeros(width, np.int64)
        size = np.zeros(2, np.int64)
        return cls(members, size, np.eye(width - 1, width, 1), np.zeros((width - 1, width - 1)))

    def copy(self) -> Self:
        return type(self)(*map(_copy, self))


@record
class Work(NamedTuple):
    """Scratch space, so that routines never allocate."""

    force: Floats  # a vector Σ θ·x̃ that the basis has to balance
    force_size: Floats  # the magnitude of its terms, for telling it from rounding
    coef_slope: Floats
    dual_slope: Floats  # by position in the basis
    edge: Floats
    edge_size: Floats
    coords: Floats
    pull: Floats  # Σ θ·x̃
    mass: Floats  # Σ |θ|·(|x̃| + column_size)
    residual_slope: Floats
    residual_size: Floats

    @classmethod
    def zeros(cls, n: int, width: int) -> Self:
        return cls._make((*np.zeros((9, width)), *np.zeros((2, n))))


@record
class Origin(NamedTuple):
    """Duals whose sums are known, so that a nearby solution only adds up its changes."""

    dual: Floats
    pull: Floats
    mass: Floats

    @classmethod
    def zeros(cls, n: int, width: int) -> Self:
        return cls(np.zeros(n), np.zeros(width), np.zeros(width))
