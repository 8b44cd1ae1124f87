"""How the coefficients of a fit with an ℓ1 penalty change with that penalty."""

from contextlib import suppress

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.models.design import Design
from omegapath.models.tau_curves import drawn_sample

_PATH_PENALTIES = 25
_REACH = 30  # how many times above and below a lone penalty the paths go


def penalty_paths(design: Design, tau: float, scored: np.ndarray, chosen: float) -> pd.DataFrame:
    """Return the slopes of the scaled features, a column for each term, by penalty."""
    lams = scored[scored > 0]
    if not len(lams):
        return pd.DataFrame()
    low = lams.min()
    high = lams.max()
    if len(lams) == 1:
        low /= _REACH
        high *= _REACH
    sample = drawn_sample(design)
    share = sample.total_weight / design.total_weight
    paths = {}
    for lam in sorted({*np.geomspace(low, high, _PATH_PENALTIES), chosen or low}):
        with suppress(op.CertificationError):
            paths[lam] = sample.fit(tau, lam * share).coef
    return pd.DataFrame(paths).T
