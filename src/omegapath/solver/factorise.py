"""Factorising a basis from scratch, where the engine only updates one."""

import numpy as np
from scipy.linalg import qr

from omegapath.engine.basis import SPAN_NOISE
from omegapath.engine.state import Basis, Ints, Problem


def basis_from(problem: Problem, candidates: Ints) -> Basis:
    """A fresh basis from as many of the candidates as are independent."""
    X, sizes = problem.X, problem.column_size
    basis = Basis.empty(X.shape[1])
    if not len(candidates):
        return basis
    anchor = candidates[np.abs(X[candidates] / sizes).sum(axis=1).argmin()]
    basis.members[0], basis.size[0] = anchor, 1
    scaled = (X[candidates] - X[anchor]) / sizes
    scaled /= np.maximum(np.abs(scaled).max(axis=1, keepdims=True), 1.0)
    triangle, ranking = qr(scaled.T, mode="raw", pivoting=True)[1:]
    rank = int((np.abs(np.diag(triangle)) > 100 * SPAN_NOISE).sum())
    if rank == 0:
        return basis
    chosen = candidates[ranking[:rank]]
    edges = (X[chosen] - X[anchor])[:, 1:].T
    by_size = np.argsort(-np.abs(edges).max(axis=1), kind="stable")
    axes, triangle, order = qr(edges[by_size], pivoting=True)
    basis.Q[:, 1 + by_size] = axes.T
    basis.R[:, :rank] = triangle
    basis.members[1 : rank + 1], basis.size[0] = chosen[order], rank + 1
    return basis
