"""`regression`: a formula and a DataFrame to a fitted model."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from omegapath.formula.parsing import Formula
from omegapath.models import frames
from omegapath.models.design import Design
from omegapath.models.fitted import Fitted, QuantileFit, Source
from omegapath.models.frame_cases import cases_of, role_name
from omegapath.models.model import Regression, Training
from omegapath.models.tuning import Tuning, tune
from omegapath.problem import checks

_KERNELS = ("linear", "rbf", "laplacian", "poly")


class _Default(int):
    """The default penalty, which a kernel replaces, and which is not the caller's own 0."""


_NO_PENALTY = _Default(0)


def regression(
    formula: str,
    data: Any,
    tau: ArrayLike = 0.5,
    lam: ArrayLike | None = _NO_PENALTY,
    *,
    weights: str | ArrayLike | None = None,
    groups: str | ArrayLike | None = None,
    l1_ratio: float = 0.0,
    unpenalized: str | Sequence[str] = (),
    kernel: str = "linear",
    gamma: ArrayLike | None = None,
    n_jobs: int = 1,
) -> Regression:
    """Fit quantiles of a response to the named columns of a table.

    Rows that lack a value in use are dropped, and counted. The penalty acts on terms scaled to a
    standard deviation of 1, and the coefficients are reported in the table's own units.

    Parameters
    ----------
    formula : str
        Such as ``"log(wage) ~ education * region + bs(experience, df=4)"``. It may use columns,
        arithmetic and a fixed list of functions, and runs no other code. Text and Categorical
        columns become dummies, against their first level.
    data : DataFrame
        Or a dict of columns.
    tau : float or list of float
        The quantiles, strictly between 0 and 1.
    lam : float, list of float or None
        The penalty λ. The default, 0, is ordinary quantile regression, and alone has standard
        errors. From a list, or with None, each τ takes the λ of least exact leave-one-out loss.
        A kernel needs a penalty, so there the default is None.
    weights : str or array-like, optional
        Case weights that are not negative, or their column's name.
    groups : str or array-like, optional
        A label for each case, or their column's name. Standard errors and tests are then clustered,
        and tuning and prediction intervals leave out whole groups.
    l1_ratio : float
        From 0 for the ridge penalty to 1 for the lasso.
    unpenalized : str or list of str
        Terms or columns that the penalty leaves alone.
    kernel : {"linear", "rbf", "laplacian", "poly"}
        As in `fit`, on the scaled terms.
    gamma : float or list of float, optional
        The kernel's γ, or values to choose from as for λ. By default, or with "auto", it is
        searched for.
    n_jobs : int
        The number of threads; -1 uses every core. The results do not depend on it.
    """
    if not isinstance(formula, str):
        raise TypeError(f"formula must be text, such as 'y ~ x', not {type(formula).__name__}")
    taus = list(dict.fromkeys(map(checks.quantile, _listed("tau", tau))))
    kernel = checks.choice("kernel", kernel, _KERNELS)
    l1_ratio, free = checks.share("l1_ratio", l1_ratio), np.atleast_1d(unpenalized).tolist()
    tuning = _tuning(lam, gamma, kernel, bool(l1_ratio or free))
    parsed, frame = Formula.parse(formula), frames.as_frame(data, "data")
    cases, kept = cases_of(parsed, frame, {"weights": weights, "groups": groups}, free)
    if kernel != "linear" and not cases.terms:
        raise ValueError("A kernel needs at least one predictor.")
    design = Design.of(cases, kernel, l1_ratio, checks.threads(n_jobs))
    source = Source(
        cases=len(cases.y),
        dropped=len(frame) - len(cases.y),
        is_positive=bool((cases.observed > 0).all()),
        weights=role_name(weights),
        groups=role_name(groups),
        group_count=design.group_count,
        width=frame.shape[1],
    )
    fits = [_fit(design, tau, tuning) for tau in taus]
    fitted = Fitted(parsed.text, cases.response, cases.coding, kernel, l1_ratio, fits, source)
    labels = frame[frames.find(frame, groups)] if isinstance(groups, str) else groups
    labels = None if labels is None else np.asarray(labels)[kept]
    return Regression(fitted, Training(cases, design, tuning, frame[kept], labels))


def _fit(design: Design, tau: float, tuning: Tuning) -> QuantileFit:
    if tuning.chooses:
        tuned = tune(design, tau, tuning)
        lam, gamma, loss = tuned.lam, tuned.gamma, tuned.loss
    else:
        (lam, *_), (gamma, *_), loss = tuning.lams or (), tuning.gammas or (), None
    return QuantileFit(tau, lam, gamma, loss, design.at_gamma(gamma).fit(tau, lam))


def _listed(name: str, values: Any) -> list[Any]:
    if np.ndim(values) > 1 or not np.size(values):
        raise ValueError(f"{name} must be a number or a flat list of them, got {values!r}")
    return list(values) if np.ndim(values) else [values]


def _tuning(lam: Any, gamma: Any, kernel: str, shapes_penalty: bool) -> Tuning:
    if kernel == "linear" and gamma is not None:
        raise ValueError("gamma needs a kernel: 'rbf', 'laplacian' or 'poly'")
    if kernel != "linear" and shapes_penalty:
        raise ValueError(
            f"l1_ratio and unpenalized act on coefficients, and kernel={kernel!r} has none"
        )
    if lam is _NO_PENALTY and shapes_penalty:
        warnings.warn(
            "l1_ratio and unpenalized have no effect without a penalty. Give lam, or lam=None to "
            "tune it.",
            stacklevel=3,
        )
    is_searched = lam is None or (lam is _NO_PENALTY and kernel != "linear")
    lams = None if is_searched else tuple(map(checks.penalty, _listed("lam", lam)))
    if kernel == "linear":
        return Tuning(lams)
    if gamma is None or (isinstance(gamma, str) and gamma == "auto"):
        return Tuning(lams, None)
    return Tuning(lams, tuple(checks.positive("gamma", each) for each in _listed("gamma", gamma)))
