"""Standard errors of the unpenalised coefficients, in the table's own units."""

from dataclasses import dataclass, replace

import numpy as np

import omegapath as op
from omegapath.formula.coding import Coding
from omegapath.method.inference.joint import JointEstimates, joint_estimates
from omegapath.models.cases import Cases
from omegapath.models.design import Design
from omegapath.models.fitted import Fitted

_PENALISED = "A penalised coefficient has no standard error. For one, fit with lam=0."


@dataclass(frozen=True)
class Estimates:
    """The coefficients at one τ, the intercept first. `note` explains an odd interval."""

    estimate: np.ndarray
    standard_error: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    p_value: np.ndarray
    note: tuple[str, ...]

    @classmethod
    def of(cls, result: op.Bootstrap, coding: Coding, level: float = 0.95) -> "Estimates":
        """`result` is that of the `uncentred` design."""
        units = scales(coding)
        lower, upper = result.conf_int(level).T / units
        estimate = np.r_[result.fit.intercept, result.fit.coef] / units
        return cls(
            estimate, result.standard_errors / units, lower, upper, result.p_values, result.notes
        )

    @classmethod
    def bare(cls, estimate: np.ndarray, note: str) -> "Estimates":
        none = np.full(len(estimate), np.nan)
        return cls(estimate, none, none, none, none, (note,) * len(estimate))


def scales(coding: Coding) -> np.ndarray:
    """Return each coefficient of the `uncentred` design over that in the table's units."""
    return np.r_[1, coding.scale]


def uncentred(design: Design, coding: Coding) -> Design:
    """The intercept's standard error is that of the table's own origin."""
    return replace(design, X=design.X + coding.center / coding.scale)


def has_enough_cases(design: Design) -> bool:
    return len(design.counted) >= 2 * (design.X.shape[1] + 1)


def joint(design: Design, coding: Coding, taus: list[float]) -> JointEstimates:
    design = uncentred(design, coding)
    return joint_estimates(design.X, design.y, taus, design.weights, design.groups)


def unpenalised(fitted: Fitted, design: Design) -> JointEstimates:
    """Return the estimates at those of the model's quantiles that have no penalty."""
    return joint(design, fitted.coding, [each.tau for each in fitted.fits if not each.lam])


def estimates_of(
    fitted: Fitted,
    cases: Cases,
    design: Design,
    level: float = 0.95,
    known: JointEstimates | None = None,
) -> list[Estimates]:
    """Return the model's own coefficients at each τ. `known` spares computing `unpenalised`."""
    has_errors = not all(each.lam for each in fitted.fits)
    results = iter((known or unpenalised(fitted, design)).results if has_errors else ())
    found = (
        Estimates.bare(fitted.coefficients(each), _PENALISED)
        if each.lam
        else Estimates.of(next(results), fitted.coding, level)
        for each in fitted.fits
    )
    return [replace(each, estimate=cases.without_rounding(each.estimate)) for each in found]
