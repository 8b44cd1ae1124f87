"""Compiling the engine ahead of use."""

import numpy as np

from omegapath.method.cv.cross_validation import loo_cv
from omegapath.method.influence.influence import influence
from omegapath.problem.inputs import quantile_inputs
from omegapath.problem.reduction import Reduction
from omegapath.solver.delete.batch import WalkRules
from omegapath.solver.delete.qr_runner import QRRunner
from omegapath.solver.fit.solve import solve
from omegapath.solver.fit.state import RidgeState


def compile_kernels() -> None:
    """Compile the solver into its disk cache, so that later processes start at once.

    Calling this is optional: each function compiles what it needs on first use. The cache is in
    ``$OMEGAPATH_CACHE_DIR``, ``$NUMBA_CACHE_DIR`` or the user's cache folder, whichever is first
    set and writable.
    """
    values = np.random.default_rng(0).standard_normal((8, 3))
    X, y = values[:, 1:], values[:, 0]
    influence(X, y).graph([0.5])
    loo_cv(X, y, lams=[1.0], method="lambda")
    # The walk by QR updates is otherwise compiled only when a tableau first fails.
    reduction = Reduction(quantile_inputs(X, y, 0.5, None, "linear", None))
    state, rules = RidgeState(reduction.program), WalkRules(0.0, np.inf, False, 0)
    solve(state, 1.0)
    QRRunner(state, rules, screened=False).run(reduction.deletions(np.arange(8))[0], trace=False)
