"""How well a quantile predicts the cases that were held out."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from omegapath.models.design import Design
from omegapath.problem.losses import weighted_quantile

# With so many cases, leaving one out does not move a constant's loss in any digit that is shown.
_MANY_CASES = 100_000


@dataclass(frozen=True)
class Assessment:
    """With ties, a right quantile has τ between the shares `below` and `at_or_below`."""

    loss: float
    below: float
    at_or_below: float
    effective_cases: float
    pseudo_r2: float  # the share of a constant's held-out loss that the model saves; NaN if none
    pseudo_r2_error: float


def assess(design: Design, tau: float, held_out: np.ndarray) -> Assessment:
    y, shares = design.y, design.shares
    rounding = 1e-9 * (np.abs(y - np.median(y)).mean() + 1e-4 * np.abs(y))
    losses, baseline = (_check_loss(y - f, tau) for f in (held_out, _constant(design, tau)))
    gains = baseline - losses
    deviations = (shares * (gains - shares @ gains))[design.counted]
    if design.groups is not None:
        deviations = np.bincount(pd.factorize(design.groups[design.counted])[0], deviations)
    error = np.sqrt(deviations @ deviations * len(deviations) / (len(deviations) - 1))
    scale = shares @ baseline if np.ptp(y[design.counted]) else np.nan
    return Assessment(
        loss=float(shares @ losses),
        below=float(np.average(y < held_out - rounding, weights=design.weights)),
        at_or_below=float(np.average(y <= held_out + rounding, weights=design.weights)),
        effective_cases=float(1 / (shares @ shares)),
        pseudo_r2=float(np.round(shares @ gains / scale, 12)),
        pseudo_r2_error=float(error / scale),
    )


def _constant(design: Design, tau: float) -> np.ndarray | float:
    """Return the predictions of a model with no features, held out in the same way."""
    if design.groups is None and design.shares.max() < 1 / _MANY_CASES:
        return weighted_quantile(design.y, design.shares, tau)
    form = {"kernel": "linear", "l1_ratio": 0.0, "progress": False}
    empty = replace(design, X=np.zeros((len(design.y), 1)), form=form)
    return empty.cross_validate(tau, [1.0]).predictions[0]


def _check_loss(residuals: np.ndarray, tau: float) -> np.ndarray:
    return np.maximum(tau * residuals, (tau - 1) * residuals)
