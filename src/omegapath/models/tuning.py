"""The selector's choice of λ and γ for a design, with its scores as a table."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from omegapath.display import tidy
from omegapath.method.selection.selector import Selection, Tuning, select
from omegapath.method.selection.validation import Curve
from omegapath.models.design import Design


@dataclass(frozen=True)
class Tuned:
    lam: float
    gamma: float | None
    cv: pd.DataFrame  # a row for each λ, and each γ that was tried
    held_out: np.ndarray  # each case's prediction at the choice
    kkt_violation: float

    @property
    def loss(self) -> float:
        return float(self.cv["loo"][self.cv["selected"]].iloc[0])


def tune(design: Design, tau: float, tuning: Tuning) -> Tuned:
    if tuning.falling_lams is not None:
        tuning = replace(tuning, lams=tuple(tuning.falling_lams))
    selection = select(design.validation, tau, tuning)
    tables = [_scores(curve, selection, tau) for curve in selection.curves]
    if tuning.chooses_gamma:
        pairs = zip(tables, selection.curves, strict=True)
        tables = [table.assign(gamma=curve.gamma) for table, curve in pairs]
    cv = selection.curve.cv
    assert cv is not None  # a design has no splits but its groups
    held_out = cv.predictions[np.argmax(cv.lams == selection.lam)].copy()
    return Tuned(selection.lam, selection.spec.gamma, pd.concat(tables), held_out, cv.kkt_violation)


def _scores(curve: Curve, selection: Selection, tau: float) -> pd.DataFrame:
    assert curve.cv is not None
    is_selected = (curve.lams == selection.lam) & (curve is selection.curve)
    table = tidy.cv_table(curve.cv, tau)
    return table.assign(selected=is_selected, error=curve.cv.standard_errors).sort_values("lam")
