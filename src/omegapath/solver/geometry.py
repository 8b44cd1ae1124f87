"""Measures of the rows that hold at every penalty, each computed when it is first needed."""

from copy import copy
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import solve_triangular

from omegapath.engine.core.arrays import Floats, Program
from omegapath.engine.tolerances import ROUNDING_VIOLATION, TOLERANCE
from omegapath.solver import plan
from omegapath.solver.sparse_rows import SparseRows, Unrotated

_BLOCK_CELLS = 2**14


class Geometry:
    def __init__(self, program: Program, unrotated: Unrotated | None = None) -> None:
        self.unrotated = unrotated
        self._X = program.X
        self._XT = program.XT
        self._column_size = program.column_size

    @cached_property
    def tolerance(self) -> float:
        """The largest violation to accept of a solution that could be improved.

        A violation is relative to a column's largest terms. Where those are codes such as
        999999999, the usual limit would hide a whole case of ordinary size.
        """
        wildness = (self.largest_entries / self._column_size).max()
        return float(min(max(1e-3 / wildness, ROUNDING_VIOLATION), TOLERANCE))

    def loosened(self, factor: float) -> Self:
        """The same rows with a larger tolerance, though never beyond the usual one."""
        other = copy(self)
        other.tolerance = min(factor * self.tolerance, TOLERANCE)
        return other

    @property
    def is_wild(self) -> bool:
        """Whether a column has values a million times its typical ones."""
        return self.tolerance < TOLERANCE

    @cached_property
    def sparse_rows(self) -> SparseRows | None:
        """The rows before any rotation, if they are many, wide and mostly zeros."""
        n, width = self._X.shape
        unrotated_width = 1 + len(self.unrotated.centre) if self.unrotated else width
        if width < plan.current.sparse_from or unrotated_width >= n:
            return None
        X = self._X
        if self.unrotated:
            X = np.column_stack([np.ones(n), self.unrotated.features - self.unrotated.centre])
        return SparseRows.of(X, plan.current.most_entries)

    @cached_property
    def largest_entries(self) -> Floats:
        return np.maximum(self._XT.max(axis=1), -self._XT.min(axis=1))

    @cached_property
    def column_norms(self) -> Floats:
        if "whitening" in vars(self):  # if that is cached, they are quicker to get from it
            return np.linalg.norm(self.whitening, axis=0)
        return np.sqrt(np.einsum("ij,ij->i", self._XT, self._XT))

    @cached_property
    def column_lengths(self) -> Floats:
        """About their means, and never 0."""
        squares = self.column_norms**2
        centred = squares - self._XT.sum(axis=1) ** 2 / len(self._X)
        return np.sqrt(np.maximum(centred, 1e-12 * squares + 1e-290))

    @cached_property
    def case_gram(self) -> Floats:
        """The inner products of the cases' features."""
        return self._XT[1:].T @ self._XT[1:]

    @cached_property
    def whitening(self) -> Floats:
        """A triangular root of ``XᵀX``. A small ridge keeps it invertible, which is enough."""
        gram = self._XT @ self._XT.T
        diagonal = np.diag(gram)
        gram += np.diag(np.where(diagonal > 0, 1e-8 * diagonal, 1.0))
        return np.ascontiguousarray(np.linalg.cholesky(gram).T)

    @cached_property
    def row_lengths(self) -> Floats:
        """After whitening: how far each residual can move when the whole fit moves by 1."""
        n, width = self._X.shape
        lengths = np.empty(len(self._X))
        inverse = solve_triangular(self.whitening, np.eye(width))
        ones = np.ones(width)
        step = 256 + _BLOCK_CELLS // width
        for first in range(0, n, step):
            whitened = self._X[first : first + step] @ inverse
            lengths[first : first + step] = np.square(whitened, out=whitened) @ ones
        return np.sqrt(lengths, out=lengths)
