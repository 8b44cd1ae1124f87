"""A whole path as its vertices, in the caller's units. Internal: the workflow stores these."""

from typing import NamedTuple

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.method.paths.case_path import CasePath
from omegapath.method.paths.lambda_path import LambdaPath


class Vertices(NamedTuple):
    """The fit is linear in the position between vertices. At a jump, the position repeats."""

    positions: Floats  # they do not decrease: −ω on an ω-path, and 1/λ on a ridge's λ-path
    coefs: Floats  # a row a vertex, the intercept first


def vertices(path: CasePath | LambdaPath) -> Vertices:
    """Return the vertices of a linear ridge fit's path, which must not have been pickled."""
    points = path._points
    if points.knots is None:
        raise ValueError("this path has kept no vertices")
    intercepts = points.reduction.intercept(points.coefs)
    slopes = points.reduction.coordinates.slopes(points.coefs)
    return Vertices(points.knots, np.column_stack([intercepts, slopes]))
