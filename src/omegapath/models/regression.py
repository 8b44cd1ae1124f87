"""`regression`: a formula and a DataFrame to a fitted model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from omegapath.formula.expression import FormulaError
from omegapath.formula.parsing import Formula
from omegapath.method.inference.joint import METHODS, ErrorMethod
from omegapath.method.selection.selector import Tuning
from omegapath.models import cautions, frames
from omegapath.models.cases import Cases
from omegapath.models.design import Design
from omegapath.models.fitted import Fitted
from omegapath.models.frame_cases import code_cases
from omegapath.models.model import Regression
from omegapath.models.request import Data, FormulaTerms, Request
from omegapath.models.state import ModelState
from omegapath.models.training import Progress, Training
from omegapath.problem import checks
from omegapath.reader.table import Layout
from omegapath.runtime import waiting

_KERNELS = ("linear", "rbf", "laplacian", "poly")
_IDLE_PENALTY = (
    "l1_ratio and unpenalized have no effect without a penalty. Give lam, or lam=None to tune it."
)
_NO_ORDINARY_TERMS = (
    "lam has no effect, as it penalises only ordinary terms. To fix the smoothness of a smooth, "
    "write s(x, lam=10)."
)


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
    se: str = "auto",
    seed: int = 0,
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
        columns become dummies, against their first level. ``s(x)`` is a smooth curve in x, whose
        smoothness is chosen at each τ by leave-one-out; ``s(x, by=g)`` has one for each level.
    data : DataFrame
        Or a dict of columns, or a polars or pyarrow table.
    tau : float or list of float
        The quantiles, strictly between 0 and 1.
    lam : float, list of float or None
        The penalty λ. The default, 0, is ordinary quantile regression, and alone has standard
        errors. From a list, or with None, each τ takes the λ of least exact leave-one-out loss,
        which ``model.lam`` then gives. Shrunken coefficients have no standard errors or tests.
        A kernel needs a penalty, so there the default is None. A smooth has a penalty of its own,
        which this does not change.
    weights : str or array-like, optional
        Case weights that are not negative, or their column's name.
    groups : str or array-like, optional
        A label for each case, or their column's name. Standard errors and tests are then clustered,
        and tuning and prediction intervals leave out whole groups. For a time series, give blocks
        of time.
    l1_ratio : float
        From 0 for the ridge penalty to 1 for the lasso. It must be 0 with a smooth.
    unpenalized : str or list of str
        Terms or columns that the penalty leaves alone.
    kernel : {"linear", "rbf", "laplacian", "poly"}
        As in `fit`, on the scaled terms. Any but "linear" fits a surface that has no
        coefficients, and cannot be used with a smooth.
    gamma : float or list of float, optional
        The kernel's γ, which sets how quickly the surface may bend, or values to choose from as
        for λ. By default, or with "auto", it is searched for at each τ, in powers of 2.
    se : {"auto", "nid", "bootstrap"}
        The source of every standard error, interval and test of the coefficients. "auto" is
        `sandwich`, which checks its errors and corrects them where need be. "nid" gives R's
        numbers, unchecked. "bootstrap" takes 200 resamples, of whole groups if there are any.
    seed : int
        That of the bootstrap's resamples.
    n_jobs : int
        The number of threads; -1 uses every core. The results do not depend on it.

    Returns
    -------
    Regression
        The fitted model, which prints as a table, tests, predicts and can be saved.

    Examples
    --------
    >>> import omegapath as op
    >>> from statsmodels.datasets import engel
    >>> model = op.regression("foodexp ~ income", engel.load().data, tau=[0.1, 0.5, 0.9])
    >>> model.coef.loc["income"].round(3).tolist()
    [0.402, 0.56, 0.686]
    """
    if not isinstance(formula, str):
        raise TypeError(f"formula must be text, such as 'y ~ x', not {type(formula).__name__}")
    taus = list(dict.fromkeys(map(checks.quantile, _listed("tau", tau))))
    kernel = checks.choice("kernel", kernel, _KERNELS)
    l1_ratio = checks.share("l1_ratio", l1_ratio)
    free = np.atleast_1d(unpenalized).tolist()
    if kernel != "linear" and (l1_ratio or free):
        raise ValueError(
            f"l1_ratio and unpenalized act on coefficients, and kernel={kernel!r} has none"
        )
    tuning = Tuning(_lams(lam, kernel), _gammas(gamma, kernel))
    errors = ErrorMethod(checks.choice("se", se, METHODS), checks.integer("seed", seed))
    if errors.seed < 0:
        raise ValueError(f"seed must not be negative, got {seed}")
    if lam is _NO_PENALTY and (l1_ratio or free):
        cautions.warn([_IDLE_PENALTY])
    parsed = Formula.parse(formula)
    frame = frames.as_frame(data, "data")
    table = Data(
        frame=frame,
        layout=Layout.of(list(frame.columns)),
        weights=_role(frame, "weights", weights),
        groups=_role(frame, "groups", groups),
    )
    request = Request(
        terms=_matched(parsed, table),
        taus=taus,
        tuning=tuning,
        kernel=kernel,
        l1_ratio=l1_ratio,
        se=errors,
        jobs=checks.threads(n_jobs),
    )
    cases = code_cases(request, table)
    cautions.warn(cautions.of_cases(cases))
    cases = cases.unpenalizing(place for name in free for place in cases.coding.find(name))
    if cases.has_only_smooths and any(tuning.lams or ()):
        cautions.warn([_NO_ORDINARY_TERMS])
    with waiting.shown_if_long():
        return fit_cases(request, cases)


def fit_cases(request: Request, cases: Cases, progress: Progress | None = None) -> Regression:
    """Tune and fit each quantile. Every face's model is made here."""
    if not cases.terms and request.kernel != "linear":
        raise ValueError("A kernel needs at least one predictor.")
    design = Design.of(cases, request.kernel, request.l1_ratio, request.jobs)
    tuning = request.tuning
    if cases.has_only_smooths:
        tuning = replace(tuning, lams=(0.0,))
    training = Training(cases, design, tuning, request.se)
    fits = []
    waiting.expect(len(request.taus))
    for tau in request.taus:
        fits.append(training.fit(tau))
        waiting.advance(1)
        if progress is not None and design.is_long:
            progress(tau)
    fitted = Fitted(
        formula=cases.formula,
        response=cases.response,
        coding=cases.coding,
        kernel=request.kernel,
        l1_ratio=request.l1_ratio,
        fits=fits,
        source=cases.source,
        se=request.se,
    )
    return Regression(ModelState(fitted, training))


def _matched(formula: Formula, data: Data) -> FormulaTerms:
    """A dot stands for every column that has no other role."""
    frame = data.frame
    formula = formula.with_constants(list(frame.columns))
    if formula.response is None:
        raise FormulaError("The formula needs a response before a ~, as in 'y ~ x'.")
    taken = {frames.find(frame, name) for name in formula.response.expression.columns}
    taken |= {str(role.name) for role in (data.weights, data.groups) if role is not None}
    named = {frames.find(frame, name) for each in formula.named for name in each.expression.columns}
    formula = formula.bound(
        lambda name: frames.find(frame, name),
        lambda: [frames.find(frame, name) for name in frame.columns if name not in taken],
    )
    assert formula.response is not None
    products = formula.expanded()
    dotted = tuple(name for name in products.columns if name not in named)
    return FormulaTerms(formula.text, formula.response, products, dotted)


def _role(frame: pd.DataFrame, argument: str, given: Any) -> pd.Series | None:
    """Return the weights or the groups, from a column's name or from their values."""
    if given is None:
        return None
    if isinstance(given, str):
        return frame[frames.find(frame, given)]
    if np.shape(given) != (len(frame),):
        raise ValueError(
            f"{argument} must be a column's name, or have a value for each of the {len(frame):,} "
            f"rows, but its shape is {np.shape(given)}"
        )
    if isinstance(given, pd.Series) and not given.index.equals(frame.index):
        raise ValueError(f"{argument} is a Series whose index is not that of data; align them")
    return pd.Series(given).set_axis(frame.index).rename("")


def _listed(name: str, values: Any) -> list[Any]:
    if np.ndim(values) > 1 or not np.size(values):
        raise ValueError(f"{name} must be a number or a flat list of them, got {values!r}")
    return list(values) if np.ndim(values) else [values]


def _lams(lam: Any, kernel: str) -> tuple[float, ...] | None:
    if lam is None or (lam is _NO_PENALTY and kernel != "linear"):
        return None
    return tuple(map(checks.penalty, _listed("lam", lam)))


def _gammas(gamma: Any, kernel: str) -> tuple[float | None, ...] | None:
    if kernel == "linear":
        if gamma is not None:
            raise ValueError("gamma needs a kernel: 'rbf', 'laplacian' or 'poly'")
        return (None,)
    if gamma is None or (isinstance(gamma, str) and gamma == "auto"):
        return None
    return tuple(checks.positive("gamma", each) for each in _listed("gamma", gamma))
