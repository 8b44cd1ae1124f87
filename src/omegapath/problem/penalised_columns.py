"""Coordinates that turn the caller's penalty weights into the engine's one ridge and ℓ1 terms."""

from dataclasses import dataclass

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.problem.coordinates import Coordinates, linear_coordinates
from omegapath.problem.scales import central_row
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
        slopes, first = np.empty((*coef.shape[:-1], len(self.centre))), 0
        for block in self.blocks:
            last = first + block.coordinates.width
            scaled = block.coordinates.slopes(coef[..., first : last + 1])
            slopes[..., block.columns] = scaled * block.scale
            first = last
        return slopes


def penalised_coordinates(
    X: Floats, l1_ratio: float, weights: Floats | None, centre: Floats | None
) -> tuple[Coordinates, Penalty]:
    """An ℓ1 penalty ties columns to their axes, so only the others are rotated."""

    def coordinates(columns: Floats, is_rotated: bool) -> Coordinates:
        origin = None if centre is None else np.zeros(columns.shape[1])
        if is_rotated:
            return linear_coordinates(columns, origin)
        return Coordinates(central_row(columns) if origin is None else origin)

    ridge, p = 1.0 - l1_ratio, X.shape[1]
    if weights is None:
        l1 = np.append(0.0, np.full(p, l1_ratio)) if l1_ratio and p else None
        return coordinates(X, l1 is None), Penalty(ridge, l1)

    penalised, unpenalised = np.flatnonzero(weights), np.flatnonzero(weights == 0)
    if not len(penalised):
        return coordinates(X, True), Penalty(0.0)
    scale = weights[penalised] ** -0.5 if ridge else np.ones(len(penalised))
    scaled = X[:, penalised] * scale
    blocks = [_Block(penalised, coordinates(scaled, not l1_ratio), scale)]
    if len(unpenalised):
        free = coordinates(X[:, unpenalised], True)
        blocks.append(_Block(unpenalised, free, np.ones(len(unpenalised))))

    whole_centre = np.empty(p)
    for each in blocks:
        whole_centre[each.columns] = each.coordinates.centre / each.scale
    first_unpenalised = 1 + blocks[0].coordinates.width
    width = 1 + sum(block.coordinates.width for block in blocks)
    l1 = np.zeros(width)
    l1[1:first_unpenalised] = l1_ratio * weights[penalised] * scale if l1_ratio else 0.0
    penalty = Penalty(ridge, l1 if l1_ratio else None, width - first_unpenalised if ridge else 0)
    return BlockCoordinates(whole_centre, blocks=tuple(blocks)), penalty
