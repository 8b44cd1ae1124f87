"""How sure the unpenalised coefficients are: the content of inference.csv."""

import warnings

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.formula.coding import Coding
from omegapath.models import inference
from omegapath.models.design import Design
from omegapath.models.inference import Estimates

_THIN_TAIL = (
    5  # cases or groups beyond the quantile for each coefficient, below which a tail is thin
)
_MOST_RESAMPLED = 2e6  # work, for 200 resamples


def _is_thin(design: Design, tau: float) -> bool:
    units = design.group_count or len(design.counted)
    return units * min(tau, 1 - tau) < _THIN_TAIL * (design.X.shape[1] + 1)


def infer(design: Design, coding: Coding, tau: float) -> pd.DataFrame:
    """Return the unpenalised estimates with 95% intervals, the intercept first.

    In a thin tail the bootstrap is consulted too, and the larger standard error stands. It does not
    replace the sandwich, which knows better when a rare level has no standard error.
    """
    table = _intervals(design, coding, tau, "sandwich")
    if table["lower"].notna().any() and _is_thin(design, tau) and design.work <= _MOST_RESAMPLED:
        resampled = _intervals(design, coding, tau, "bootstrap")
        is_wider = ~(resampled["standard_error"] <= table["standard_error"])
        is_wider &= table["lower"].notna()
        table.loc[is_wider] = resampled.loc[is_wider]
    return table


def _intervals(design: Design, coding: Coding, tau: float, method: str) -> pd.DataFrame:
    none = np.full(design.X.shape[1] + 1, np.nan)
    if not inference.has_enough_cases(design):
        found = Estimates.bare(
            none,
            f"There are too few cases: {len(design.counted):,} for {len(none):,} coefficients. "
            "An unpenalised fit needs at least twice as many cases as coefficients.",
        )
    else:
        try:
            found = Estimates.of(_estimate(design, coding, tau, method), coding)
        except (op.CertificationError, ValueError) as error:
            found = Estimates.bare(none, f"The unpenalised fit failed: {error}")
    return pd.DataFrame(vars(found)).assign(method=np.where(np.isnan(found.lower), "", method))


def _estimate(design: Design, coding: Coding, tau: float, method: str) -> op.Bootstrap:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No standard error")  # the reasons are in the table
        if method == "sandwich":
            return inference.joint(design, coding, [tau]).results[0]
        X, y = inference.uncentred(design, coding).X, design.y
        return op.bootstrap(X, y, tau, sample_weight=design.weights, groups=design.groups)
