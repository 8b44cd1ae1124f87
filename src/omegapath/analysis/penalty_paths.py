"""How the coefficients of a fit with an ℓ1 penalty change with that penalty."""

from contextlib import suppress

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.models.design import Design
from omegapath.models.tau_curves import drawn_sample

_PATH_PENALTIES = 25


def penalty_paths(design: Design, tau: float, scored: np.ndarray, chosen: float) -> pd.DataFrame:
    """Return the slopes of the scaled features, a column for each term, by penalty."""
    lams = scored[scored > 0]
    if not len(lams):
        return pd.DataFrame()
    low, high = lams.min(), lams.max()
    if len(lams) == 1:
        low, high = low / 30, high * 30
    sample, paths = drawn_sample(design), {}
    for lam in sorted({*np.geomspace(low, high, _PATH_PENALTIES), chosen or low}):
        with suppress(op.CertificationError):
            paths[lam] = sample.fit(tau, lam * (sample.total_weight / design.total_weight)).coef
    return pd.DataFrame(paths).T
