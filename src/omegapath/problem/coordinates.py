"""Coordinates for the engine: centred, of full rank, and with any ill-conditioning in the scales.

A rotation leaves ‖β‖ alone, so the problem is unchanged. The engine's QR updates cope with columns
of very different sizes, but not with large columns that nearly cancel.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack, qr, solve_triangular

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.engine.tolerances import EPS
from omegapath.problem.scales import WILD, bulk, central_row, sampled_rows, typical_size

_WELL_CONDITIONED = 1e-6  # reciprocal condition number of a Gram matrix
_RANK_NOISE = 16 * EPS  # relative to a column before centring, since that sets its rounding
_ABOVE_ROUNDING = 1e-9
_OUTLYING = 100.0
_FADING = 1e-6
# Of a centred column's length: the part that the columns before it do not explain.
_HIDDEN_ROUNDING = 1e-10
_CLEARLY_INDEPENDENT = 1e-5
_BLOCK_CELLS = 2**14
_SLOW_TO_PIVOT = 2**20  # cells
# The largest table that decimal arithmetic can repair quickly.
_MOST_WILD_CELLS = 5000
_MOST_WILD_COLUMNS = 100


class Doubt(NamedTuple):
    """A column that was dropped as collinear, though it may not be."""

    column: int
    spread: float  # the most that the lost direction can have, per unit of ‖β‖


@dataclass(frozen=True)
class Coordinates:
    """The map ``x → (1, (x − centre) @ rotation)``."""

    centre: Floats
    rotation: Floats | None = None  # with orthonormal columns; it may be a sparse array
    sizes: Floats | None = None  # of the columns of `rows`, if they are already known
    doubt: Doubt | None = None

    @property
    def width(self) -> int:
        """How many columns there are beside the ones."""
        return len(self.centre) if self.rotation is None else self.rotation.shape[1]

    def rows(self, X: Floats) -> Floats:
        if self.rotation is None and X.size > 8 * _BLOCK_CELLS:
            return _centred_in_blocks(X, self.centre)
        rows = np.empty((len(X), 1 + self.width))
        rows[:, 0] = 1.0
        if self.rotation is None:
            np.subtract(X, self.centre, out=rows[:, 1:])
        else:
            rows[:, 1:] = (X - self.centre) @ self.rotation
        return rows

    def slopes(self, coef: Floats) -> Floats:
        """β in the caller's coordinates, for one vector of coefficients or a stack of them."""
        return coef[..., 1:].copy() if self.rotation is None else coef[..., 1:] @ self.rotation.T

    def intercept(self, coef: Floats) -> Floats:
        """From the slopes as they are returned, so that it makes up for their rounding."""
        return coef[..., 0] - self.slopes(coef) @ self.centre


def _centred_in_blocks(X: Floats, centre: Floats) -> Floats:
    """Twice as quick on short rows, which NumPy would subtract from one at a time."""
    rows = np.empty((len(X), 1 + len(centre)))
    step = 1 + _BLOCK_CELLS // len(centre)
    centres = np.tile(np.append(0.0, centre), (step, 1))
    for first in range(0, len(X), step):
        block = rows[first : first + step]
        block[:, 1:] = X[first : first + step]
        block[:, 0] = 1.0
        block -= centres[: len(block)]
    return rows


def linear_coordinates(X: Floats, origin: Floats | None = None) -> Coordinates:
    """``origin`` is the last row of X, if that must be the centre."""
    n, p = X.shape
    centre = central_row(X) if origin is None else origin
    if 1 < n <= p:
        axes = _cholesky_axes(X - centre, centre)
        if axes is not None:
            return Coordinates(centre, axes)
    sample = sampled_rows(X)
    if len(sample) < n and _has_full_rank(_scaled(sample, centre)[0].T):
        return Coordinates(centre)
    scaled, rounding, sizes, outlying = _scaled(X, centre)
    is_small = X.size <= _MOST_WILD_CELLS and p <= _MOST_WILD_COLUMNS
    # Beside the origin, any column that is far from zero would look like one of codes.
    observed = X if origin is None else X[:-1]
    if is_small and (outlying > WILD or _has_codes(observed)):
        # A rotation would spread the rounding of the huge values over the small ones.
        centre, sizes = bulk(X)
        return Coordinates(centre if origin is None else origin, sizes=np.append(1.0, sizes))

    if n > p:
        if _has_full_rank(scaled.T):
            return Coordinates(centre, sizes=np.concatenate([[1.0], sizes]))
    else:
        edges = scaled[scaled.any(axis=1)]  # every row but the centre
        if len(edges) == n - 1 and _has_full_rank(edges):
            return Coordinates(centre, _graded_axes(edges * rounding))
    triangle, order = _row_space(scaled)
    doubt = None
    rank = _rank_before_centring(triangle)
    if rank < len(triangle):
        column = int(order[rank])
        doubt = Doubt(column, float(abs(triangle[rank, rank]) * rounding[column]))
        triangle = triangle[:rank]
    elif rank < n - 1:
        doubt = _doubtful_dependence(triangle, order, rounding)
    axes = _graded_axes(triangle[:, np.argsort(order)] * rounding)
    return Coordinates(centre, axes, doubt=doubt)


def _scaled(X: Floats, centre: Floats) -> tuple[Floats, Floats, Floats, float]:
    """The centred columns in units of their rounding scale, with those scales.

    The columns' typical sizes follow, and the most of those by which any value lies out.
    """
    centred = X - centre
    sizes = typical_size(centred)
    farthest = np.abs(centred) / sizes
    outlying = farthest.max(initial=0.0)
    if outlying > _OUTLYING:
        # Shrinking outlying rows leaves the row space alone, and stops them hiding the others.
        centred /= np.maximum(farthest.max(axis=1, keepdims=True) / _OUTLYING, 1.0)
    rounding = np.sqrt(np.einsum("ij,ij->j", centred, centred)) + np.abs(centre) * len(X) ** 0.5
    rounding[rounding == 0] = 1.0
    centred /= rounding
    return centred, rounding, sizes, outlying


def _has_codes(X: Floats) -> bool:
    """Whether one gap dwarfs the rest of a column's range, as when most of it is 999999999."""
    ordered = np.sort(X, axis=0)
    widest = (ordered[1:] - ordered[:-1]).max(axis=0, initial=0.0)
    rest = ordered[-1] - ordered[0] - widest
    return bool(((widest > WILD * rest) & (rest > 1e-12 * widest)).any())


def _has_full_rank(rows: Floats) -> bool:
    """Whether the rows are comfortably independent, and each far above its rounding."""
    if not len(rows):
        return True
    gram = rows @ rows.T
    lengths = np.sqrt(gram.diagonal())
    if lengths.min() < _ABOVE_ROUNDING:
        return False
    return _well_conditioned_factor(gram / lengths / lengths[:, None]) is not None


def _cholesky_axes(centred: Floats, centre: Floats) -> Floats | None:
    """A quick orthonormal basis of the rows' span, if they are well conditioned as they stand."""
    edges = centred[centred.any(axis=1)]
    if len(edges) < len(centred) - 1:
        return None
    gram = edges @ edges.T
    if gram.trace() <= _ABOVE_ROUNDING**2 * (centre @ centre):
        return None
    factor = _well_conditioned_factor(gram)
    return None if factor is None else blas.dtrsm(1.0, factor, edges.T, side=1)


def _well_conditioned_factor(gram: Floats) -> Floats | None:
    factor, failed = lapack.dpotrf(gram)
    if failed or not lapack.dpocon(factor, np.abs(gram).sum(axis=0).max())[0] > _WELL_CONDITIONED:
        return None
    return factor


def _row_space(scaled: Floats) -> tuple[Floats, Ints]:
    """A triangle whose rows span those of a matrix with unit rounding, and its columns' order."""
    noise = _RANK_NOISE * np.sqrt(min(scaled.shape))
    if scaled.size > _SLOW_TO_PIVOT and len(scaled) > 2 * scaled.shape[1]:
        scaled = qr(scaled, mode="raw", check_finite=False)[1]  # a square with the same row space
    triangle, order = qr(scaled, mode="raw", pivoting=True, check_finite=False)[1:]
    triangle = triangle[np.abs(np.diag(triangle)) > noise]
    triangle[np.abs(triangle) <= _RANK_NOISE / 4] = 0.0
    return triangle, order


def _rank_before_centring(triangle: Floats) -> int:
    """The rank, without any last columns that are independent only by hidden rounding.

    Columns that the caller has centred keep the rounding of their raw size, which cannot be seen
    here. It shows as a dependence that is nearly exact, among columns that are otherwise far from
    dependent. A fit along it would have coefficients of 1e10 and more.
    """
    rank = len(triangle)
    own_shares = np.abs(np.diag(triangle)) / np.linalg.norm(triangle[:, :rank], axis=0)
    n_clear = np.count_nonzero(own_shares > _HIDDEN_ROUNDING)
    is_abrupt = (own_shares[:n_clear] > _CLEARLY_INDEPENDENT).all()
    return int(n_clear) if is_abrupt else rank


def _doubtful_dependence(triangle: Floats, order: Ints, rounding: Floats) -> Doubt | None:
    """Find a dropped column whose independent part may only have sunk below rounding.

    A real dependence ends abruptly. This kind fades out through ever weaker columns, as the powers
    of a year do.
    """
    rank = len(triangle)
    weak = np.abs(np.diag(triangle)) < _FADING
    dropped = rank + np.flatnonzero((np.abs(triangle[weak, rank:]) > 4 * _RANK_NOISE).any(axis=0))
    if not len(dropped):
        return None
    shares = solve_triangular(triangle[:, :rank], triangle[:, dropped])
    lengths = np.linalg.norm(shares / rounding[order[:rank], None], axis=0)
    lengths = np.hypot(lengths, 1.0 / rounding[order[dropped]])
    return Doubt(int(order[dropped[lengths.argmin()]]), _RANK_NOISE / lengths.min())


def _graded_axes(rows: Floats) -> Floats:
    """An orthonormal basis of the rows' span, from the direction of most spread to the least."""
    if not len(rows):
        return rows.T
    # Sorting and pivoting make Householder QR accurate for every column, however small.
    order = np.argsort(-np.abs(rows).max(axis=0), kind="stable")
    axes = qr(rows.T[order], mode="economic", pivoting=True, check_finite=False)[0]
    return axes[np.argsort(order)]
