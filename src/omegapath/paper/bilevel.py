"""The exact solution over the penalty λ and one case's weight ω, for data in general position.

With the left, elbow and right sets fixed, θ, λβ₀, λβ and λr are affine in (λ, ω). The optimality
conditions are then linear inequalities, so each choice of sets holds on a convex polygon. An affine
function is kept as its three coefficients, of 1, λ and ω.

An empty elbow set has no polygon: Σθ = 0 then fixes ω. Across such a level line the intercept
jumps, and the polygons on its two sides need not share their corners.
"""

from typing import NamedTuple

import numpy as np

import omegapath as op
from omegapath.paper import polygons
from omegapath.paper.cells import solve_cell

# A piece's area over its largest λ. Below the first it is the rounding of an edge; below the
# second, a fit inside it may not tell the sets apart.
_SLIVER, _THIN = 1e-13, 1e-9
_ROUNDING = 1e-9  # by how much of its own size a condition may fail at a corner
_TRIES = 20


class Region(NamedTuple):
    """A polygon, and the solution on it."""

    vertices: np.ndarray  # rows (λ, ω)
    sides: np.ndarray  # of each case: −1 left, 0 elbow, 1 right
    scaled_coef: np.ndarray  # λ(β₀, β), a row for each
    conditions: np.ndarray  # half-planes

    def coef(self, points: np.ndarray) -> np.ndarray:
        """Return (β₀, β) at each row (λ, ω)."""
        return (self.scaled_coef[:, 0] + points @ self.scaled_coef[:, 1:].T) / points[:, :1]


def bilevel_path(
    X: np.ndarray, y: np.ndarray, tau: float, case: int, lam_range: tuple[float, float]
) -> list[Region]:
    """Return the regions that tile the rectangle of these penalties and ω in [0, 1].

    A fit inside an uncovered piece gives a region, which is then cut out of that piece. No step
    is taken across an edge, which could pass over a thin region.
    """
    low, high = lam_range
    rectangle = np.array([[low, 0], [high, 0], [high, 1], [low, 1]], dtype=float)
    generator = np.random.default_rng(0)  # chooses where to look, and not what is found
    regions: dict[bytes, Region] = {}

    def region_in(piece: np.ndarray) -> Region | None:
        for shares in generator.dirichlet(np.full(len(piece), 5.0), _TRIES):
            lam, omega = shares @ piece
            weights = np.where(np.arange(len(y)) == case, omega, 1.0)
            sides = np.sign(op.fit(X, y, tau, lam, weights).residuals).astype(int)
            region = regions.get(sides.tobytes()) or _region(X, y, tau, case, sides, rectangle)
            if region and polygons.area(polygons.intersect(piece, region.conditions)) > 0:
                return regions.setdefault(sides.tobytes(), region)
        if _size(piece) < _THIN:
            return None
        raise ValueError(
            f"the data are not in general position: at λ = {lam:.6g} and ω = {omega:.6g}, the "
            "elbow set's rows are linearly dependent, or too nearly so"
        )

    uncovered = [rectangle]
    while uncovered:
        piece = uncovered.pop()
        if region := region_in(piece):
            rest = polygons.subtract(piece, region.conditions)
            uncovered += [part for part in rest if _size(part) > _SLIVER]
    return list(regions.values())


def coefficients_at(regions: list[Region], points: np.ndarray) -> np.ndarray:
    """Return (β₀, β) at each row (λ, ω), from the region that the point lies deepest in."""
    depths = np.full(len(points), -np.inf)
    coefs = np.empty((len(points), len(regions[0].scaled_coef)))
    for region in regions:
        depth = (region.conditions[:, 0] + points @ region.conditions[:, 1:].T).min(axis=1)
        deeper = depth > depths
        coefs[deeper], depths[deeper] = region.coef(points[deeper]), depth[deeper]
    return coefs


def _size(piece: np.ndarray) -> float:
    return polygons.area(piece) / piece[:, 0].max() if len(piece) else 0.0


def _region(
    X: np.ndarray, y: np.ndarray, tau: float, case: int, sides: np.ndarray, rectangle: np.ndarray
) -> Region | None:
    """Return the polygon on which these sets hold, or None if they hold nowhere."""
    cell = solve_cell(X, y, case, sides)
    if cell is None:
        return None
    scaled_coef, conditions = cell.at_tau(tau)
    vertices = polygons.intersect(rectangle, conditions)
    if polygons.area(vertices) <= 0:
        return None
    # Only the conditions that touch the polygon bound it. The rest would cut pieces for nothing.
    conditions /= (np.abs(conditions) @ [1, *rectangle.max(axis=0)] + np.finfo(float).tiny)[:, None]
    slack = (conditions[:, :1] + conditions[:, 1:] @ vertices.T).min(axis=1)
    bounding = slack <= max(_ROUNDING, slack.min())
    return Region(vertices, sides, scaled_coef, conditions[bounding])
