"""`regression`: a formula and a DataFrame to a fitted model."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from omegapath.models import frames
from omegapath.models.cases import Cases, coded_response
from omegapath.models.coding import Coding, formula_blocks
from omegapath.models.design import Design
from omegapath.models.factors import NoValueError
from omegapath.models.features import Feature
from omegapath.models.fitted import Fitted, QuantileFit, Source
from omegapath.models.formula.expression import FormulaError
from omegapath.models.formula.parsing import Formula
from omegapath.models.model import Regression, Training
from omegapath.models.tuning import Tuning, tune
from omegapath.problem import checks
from omegapath.reader.table import listing

_KERNELS = ("linear", "rbf", "laplacian", "poly")
_HEAVY_LOSS = 0.1  # the share of rows whose loss gets a warning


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
    cases, kept = _cases(parsed, frame, {"weights": weights, "groups": groups}, free)
    if kernel != "linear" and not cases.terms:
        raise ValueError("A kernel needs at least one predictor.")
    design = Design.of(cases, kernel, l1_ratio, checks.threads(n_jobs))
    source = Source(
        cases=len(cases.y),
        dropped=len(frame) - len(cases.y),
        is_positive=bool((cases.observed > 0).all()),
        weights=_role_name(weights),
        groups=_role_name(groups),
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


def _role_name(role: Any) -> str | None:
    return role if role is None or isinstance(role, str) else ""


def _role(frame: pd.DataFrame, argument: str, role: Any) -> np.ndarray:
    if isinstance(role, str):
        column = frame[frames.find(frame, role)]
    elif np.shape(role) != (len(frame),):
        raise ValueError(
            f"{argument} must be a column's name, or have a value for each of the {len(frame):,} "
            f"rows, but its shape is {np.shape(role)}"
        )
    elif isinstance(role, pd.Series) and not role.index.equals(frame.index):
        raise ValueError(f"{argument} is a Series whose index is not that of data; align them")
    else:
        column = pd.Series(role)
    if argument == "groups":
        return frames.read(column, "category")
    if frames.type_of(column) not in ("number", "boolean"):
        raise ValueError("weights must be numbers")
    numbers = frames.read(column, "number")
    if (wrong := (numbers < 0) | np.isinf(numbers)).any():
        rows = listing(frame.index[wrong].tolist(), 5)
        raise ValueError(f"weights must be finite and not negative, and are not in row {rows}")
    return numbers


def _cases(
    formula: Formula, frame: pd.DataFrame, roles: dict[str, Any], free: list[str]
) -> tuple[Cases, np.ndarray]:
    """Return the complete rows coded, and which they are."""
    if formula.response is None:
        raise FormulaError("The formula needs a response before a ~, as in 'y ~ x'.")
    taken = [*formula.response.expression.columns, *filter(None, map(_role_name, roles.values()))]
    taken = [frames.find(frame, name) for name in taken]
    formula = formula.bound(
        lambda name: frames.find(frame, name),
        lambda: [frames.find(frame, name) for name in frame.columns if name not in taken],
    )
    assert formula.response is not None
    products = formula.expanded()
    names = dict.fromkeys([*formula.response.expression.columns, *products.columns])
    kinds = {name: frames.type_of(frame[name]) for name in names}
    read = {name: frames.read(frame[name], kind) for name, kind in kinds.items()}
    given = {role: _role(frame, role, value) for role, value in roles.items() if value is not None}
    kept = _complete([*read.items(), *given.items()], len(frame))
    cells = {name: values[kept] for name, values in read.items()}
    features = {name: frames.learn(frame[name], kinds[name], cells[name]) for name in names}
    predictors = [features[name] for name in products.columns]
    weights, groups = (given[role][kept] if role in given else None for role in roles)
    if weights is not None and not weights.any():
        raise ValueError("weights must be above 0 for some case")
    try:
        response, observed, y = coded_response(formula.response, features, cells)
        blocks = formula_blocks(products, predictors, cells)
        _warn_of_doubtful(predictors, len(y))
        coding = Coding.learn(predictors, blocks, cells, weights, standardize=True)
    except NoValueError as error:
        raise error.naming(frame.index[kept].tolist()) from None
    is_penalized = np.ones(len(coding.terms), bool)
    is_penalized[[place for name in free for place in coding.find(name)]] = False
    X = coding.apply(cells, len(y))
    return Cases(response, coding, cells, X, observed, y, is_penalized, weights, groups), kept


def _complete(columns: list[tuple[str, np.ndarray]], rows: int) -> np.ndarray:
    if not rows:
        raise ValueError("data has no rows")
    missing = np.array([pd.isna(cells) for _, cells in columns])
    kept, counts = missing.sum(axis=0) == 0, missing.sum(axis=1)
    worst = [at for at in np.argsort(-counts, kind="stable")[:5] if counts[at]]
    culprits = ", ".join(f"{columns[at][0]!r} ({counts[at]:,})" for at in worst)
    if not kept.any():
        raise ValueError(f"Every row has a missing value. They are in {culprits}.")
    if (lost := rows - kept.sum()) >= _HEAVY_LOSS * rows:
        warnings.warn(
            f"Dropped {lost:,} of {rows:,} rows for missing values, in {culprits}.", stacklevel=4
        )
    return kept


def _warn_of_doubtful(features: list[Feature], cases: int) -> None:
    for feature in features:
        if len(feature.levels) == 1:
            doubt = f"is {feature.levels[0]!r} in every row, so it has no coefficient"
        elif len(feature.levels) > max(10, cases / 2):
            doubt = (
                f"is a category of {len(feature.levels):,} levels in {cases:,} rows. If it holds "
                "numbers, convert it with pandas.to_numeric; if it names the rows, leave it out"
            )
        else:
            continue
        warnings.warn(f"Column {feature.name!r} {doubt}.", stacklevel=4)
