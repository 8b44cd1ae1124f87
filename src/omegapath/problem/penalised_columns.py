"""Coordinates that turn the caller's penalty weights into the engine's one ridge and ℓ1 terms."""

from dataclasses import dataclass

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.problem.coordinates import Coordinates, linear_coordinates
from omegapath.problem.repeated_columns import merging_matrix
from omegapath.problem.scales import central_row
from omegapath.solver import plan
from omegapath.solver.penalty import Penalty


@dataclass(frozen=True)
class _Block:
    columns: Ints
    coordinates: Coordinates
    scale: Floats  # applied before the coordinates


@dataclass(frozen=True, kw_only=True)
class BlockCoordinates(Coordinates):
    """The penalised columns and the others, each in coordinates of their own."""

    blocks: tuple[_Block, ...]

    def rows(self, X: Floats) -> Floats:
        parts = [b.coordinates.rows(X[:, b.columns] * b.scale)[:, 1:] for b in self.blocks]
        return np.hstack([np.ones((len(X), 1)), *parts])

    def slopes(self, coef: Floats) -> Floats:
        slopes = np.empty((*coef.shape[:-1], len(self.centre)))
        first = 0
        for block in self.blocks:
            last = first + block.coordinates.width
            scaled = block.coordinates.slopes(coef[..., first : last + 1])
            slopes[..., block.columns] = scaled * block.scale
            first = last
        return slopes


def penalised_coordinates(
    X: Floats, l1_ratio: float, weights: Floats | None, has_origin: bool
) -> tuple[Coordinates, Penalty]:
    """With ``has_origin``, the last row of X is zero, and must be the centre."""
    ridge = 1.0 - l1_ratio
    p = X.shape[1]
    if weights is None:
        coordinates, l1 = _block_coordinates(X, np.full(p, l1_ratio), has_origin)
        return coordinates, Penalty(ridge, np.append(0.0, l1) if l1.any() else None)

    penalised = np.flatnonzero(weights)
    unpenalised = np.flatnonzero(weights == 0)
    if not len(penalised):
        return _block_coordinates(X, np.zeros(p), has_origin)[0], Penalty(0.0)
    scale = weights[penalised] ** -0.5 if ridge else np.ones(len(penalised))
    coordinates, l1 = _block_coordinates(
        X[:, penalised] * scale, l1_ratio * weights[penalised] * scale, has_origin
    )
    blocks = [_Block(penalised, coordinates, scale)]
    n_free = 0
    if len(unpenalised):
        free = _block_coordinates(X[:, unpenalised], np.zeros(len(unpenalised)), has_origin)[0]
        blocks.append(_Block(unpenalised, free, np.ones(len(unpenalised))))
        n_free = free.width

    centre = np.empty(p)
    for block in blocks:
        centre[block.columns] = block.coordinates.centre / block.scale
    l1 = np.concatenate([[0.0], l1, np.zeros(n_free)])
    penalty = Penalty(ridge, l1 if l1_ratio else None, n_free if ridge else 0)
    return BlockCoordinates(centre, blocks=tuple(blocks)), penalty


def _block_coordinates(X: Floats, l1: Floats, has_origin: bool) -> tuple[Coordinates, Floats]:
    """Coordinates for some columns, and the ℓ1 penalty on each new column.

    An ℓ1 penalty ties columns to their axes, so they are not rotated. Only copies are merged.
    """
    origin = np.zeros(X.shape[1]) if has_origin else None
    if not l1.any():
        coordinates = linear_coordinates(X, origin)
        return coordinates, np.zeros(coordinates.width)
    centre = central_row(X) if origin is None else origin
    merging = merging_matrix(X, centre, l1)
    if merging is None:
        return Coordinates(centre), l1
    plan.took("merged columns", X.shape[1] - merging.shape[1])
    return Coordinates(centre, merging), l1 @ abs(merging)
