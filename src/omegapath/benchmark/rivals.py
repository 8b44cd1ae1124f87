"""A refit by PIQP, which the benchmark times. Clarabel's is in `omegapath.paper.refit`."""

import numpy as np
import piqp

from omegapath.engine.core.arrays import Floats


def piqp_duals(gram: Floats, y: Floats, lo: Floats, hi: Floats, lam: float) -> Floats:
    """θ from the dense dual program, at default tolerances."""
    solver = piqp.DenseSolver()
    ones = np.ones((1, len(y)), order="F")
    solver.setup((gram / lam).T, -y, ones, np.zeros(1), x_l=lo, x_u=hi)
    solver.solve()
    return np.array(solver.result.x)
