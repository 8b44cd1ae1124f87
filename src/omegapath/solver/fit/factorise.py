"""Factorising a basis from scratch, where the engine only updates one."""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dgeqp3, dgeqrf, dorgqr, dpocon, dpotrf

from omegapath.engine.core.arrays import Basis, Floats, Ints, Program
from omegapath.engine.tolerances import SPAN_NOISE
from omegapath.solver import plan

_BLOCK = 64  # columns that LAPACK is given room to work on at once
_WELL_CONDITIONED = 1e-11  # reciprocal condition number of a Gram matrix


def basis_from(program: Program, candidates: Ints) -> Basis:
    """A fresh basis from as many of the candidates as are independent.

    Pseudo-cases come first and need no work: each only takes its column out of the factorisation.
    """
    X = program.X
    basis = Basis.empty(program.X.shape[1])
    real = candidates[X[candidates, 0] != 0]
    pseudo = candidates[X[candidates, 0] == 0]
    held = np.abs(X[pseudo]).argmax(axis=1)
    first = len(pseudo)
    is_free = np.ones(X.shape[1], bool)
    is_free[0] = is_free[held] = False
    free = np.flatnonzero(is_free)
    if first:
        basis.Q[:] = 0.0
        basis.Q[np.arange(len(basis.Q)), np.append(held, free)] = 1.0
        basis.R[np.arange(first), np.arange(first)] = X[pseudo, held]
        basis.members[1 : first + 1] = pseudo
        basis.size[1] = first
    if not len(real):
        return basis

    rows = X[real[:, None], free]
    sizes = program.column_size[free]
    anchor = np.abs(rows / sizes).sum(axis=1).argmin()
    chosen = _independent((rows - rows[anchor]) / sizes)
    basis.members[0] = real[anchor]
    basis.size[:] = (1 + first + len(chosen), 0)
    if len(chosen):
        edges = (rows[chosen] - rows[anchor]).T
        last = first + len(chosen)
        by_size = np.argsort(-np.abs(edges).max(axis=1), kind="stable")
        triangle, order = _complete_qr(edges[by_size], basis.Q[first:], free[by_size])
        members = basis.members[first + 1 : last + 1] = real[chosen[order]]
        basis.R[first:last, first:last] = triangle
        basis.R[:first, first:last] = (X[members[:, None], held] - X[real[anchor], held]).T
    return basis


def _complete_qr(edges: Floats, Q: Floats, columns: Ints) -> tuple[Floats, Ints]:
    """R and the pivots. The axes are written as the rows of ``Q``, in some of its columns."""
    room = _BLOCK * (edges.shape[1] + 2)
    if _are_plainly_independent(edges.T):
        packed, scales = dgeqrf(edges, lwork=room)[:2]
        order = np.arange(len(scales))
    else:
        packed, pivots, scales = dgeqp3(edges, lwork=room)[:3]
        order = pivots - 1
    triangle = np.triu(packed[: len(scales)])
    if len(edges) < plan.current.one_product_from:
        square = np.zeros((len(edges), len(edges)), order="F")
        square[:, : len(scales)] = packed
        Q[:, columns] = dorgqr(square, scales, lwork=_BLOCK * len(edges))[0].T
        return triangle, order
    # LAPACK would build them a reflector at a time, and not by one product.
    mirrors = (np.tril(packed, -1) + np.eye(*packed.shape)) * (scales != 0)
    coupling = mirrors.T @ mirrors
    placed = np.zeros((Q.shape[1], len(scales)))
    np.fill_diagonal(coupling, 1.0 / np.where(scales, scales, 1.0))
    placed[columns] = -mirrors
    np.matmul(solve_triangular(coupling, mirrors.T, check_finite=False).T, placed.T, out=Q)
    Q[np.arange(len(Q)), columns] += 1.0
    return triangle, order


def _independent(scaled: Floats) -> Ints:
    """As many of the rows as are independent."""
    if not scaled.size:
        return np.empty(0, np.int64)
    scaled /= np.maximum(np.abs(scaled).max(axis=1, keepdims=True), 1.0)
    if _are_plainly_independent(scaled):
        return np.arange(len(scaled))
    triangle, ranking = dgeqp3(scaled.T, lwork=_BLOCK * (len(scaled) + 2), overwrite_a=True)[:2]
    return ranking[: np.count_nonzero(np.abs(triangle.diagonal()) > 100 * SPAN_NOISE)] - 1


def _are_plainly_independent(rows: Floats) -> bool:
    """Whether many rows need no pivoting, which takes several times as long as this test."""
    if not plan.current.one_product_from <= len(rows) <= rows.shape[1]:
        return False
    gram = rows @ rows.T
    norm = np.abs(gram).sum(axis=0).max()
    factor, failed = dpotrf(gram.T, overwrite_a=True, clean=False)
    if failed or factor.diagonal().min() < 1e6 * SPAN_NOISE:
        return False
    return bool(dpocon(factor, norm)[0] > _WELL_CONDITIONED)
