"""Convex polygons in the plane: an array of vertices, a row each, in anticlockwise order.

A half-plane is a row (c, a, b), and holds the points (x, y) with c + ax + by ≥ 0.
"""

from collections.abc import Iterator

import numpy as np


def area(polygon: np.ndarray) -> float:
    if len(polygon) < 3:
        return 0.0
    x, y = (polygon[1:] - polygon[0]).T  # differences keep a sliver's digits
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def clip(polygon: np.ndarray, half_plane: np.ndarray) -> np.ndarray:
    """Return the part of the polygon that lies in the half-plane."""
    heights = half_plane[0] + polygon @ half_plane[1:]
    if (heights >= 0).all():
        return polygon
    kept = []
    for here, after in enumerate(np.roll(np.arange(len(polygon)), -1)):
        if heights[here] >= 0:
            kept.append(polygon[here])
        if heights[here] * heights[after] < 0:
            share = heights[here] / (heights[here] - heights[after])
            kept.append(polygon[here] + share * (polygon[after] - polygon[here]))
    return np.reshape(kept, (-1, 2))


def intersect(polygon: np.ndarray, half_planes: np.ndarray) -> np.ndarray:
    """Return the part of the polygon that lies in every half-plane."""
    for half_plane in _cutting(polygon, half_planes):
        polygon = clip(polygon, half_plane)
    return polygon


def subtract(polygon: np.ndarray, half_planes: np.ndarray) -> Iterator[np.ndarray]:
    """Yield convex pieces that make up the rest of the polygon. Some may be empty."""
    for half_plane in _cutting(polygon, half_planes):
        yield clip(polygon, -half_plane)
        polygon = clip(polygon, half_plane)


def _cutting(polygon: np.ndarray, half_planes: np.ndarray) -> np.ndarray:
    heights = half_planes[:, :1] + half_planes[:, 1:] @ polygon.T
    return half_planes[(heights < 0).any(axis=1)]
