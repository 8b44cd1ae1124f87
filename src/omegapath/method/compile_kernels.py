"""Compiling the engine ahead of use."""

import numpy as np

from omegapath.method.cv.cross_validation import loo_cv
from omegapath.method.influence.influence import influence
from omegapath.solver import plan


def compile_kernels() -> None:
    """Compile the solver into its disk cache, so that later processes start at once.

    Calling this is optional: each function compiles what it needs on first use. The cache is in
    ``$OMEGAPATH_CACHE_DIR``, ``$NUMBA_CACHE_DIR`` or the user's cache folder, whichever is first
    set and writable.

    Returns
    -------
    None
        The compiled code is left in the cache, which can be deleted at any time.

    Examples
    --------
    >>> import omegapath as op
    >>> op.compile_kernels()
    """
    values = np.random.default_rng(0).standard_normal((8, 3))
    X = values[:, 1:]
    y = values[:, 0]
    loo_cv(X, y, lams=[1.0], method="lambda")
    # The walk by QR updates is otherwise compiled only when a tableau first fails.
    with plan.following(without=("tableau",)):
        loo_cv(X, y, lams=[1.0])
    # Last, as the workflow's `gacv_scores` compiles the tableau's walk in the meantime.
    influence(X, y).graph([0.5])
