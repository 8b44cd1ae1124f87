"""From a formula and a DataFrame to the coded cases."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from omegapath.formula.coding import Coding, formula_blocks
from omegapath.formula.expression import FormulaError
from omegapath.formula.factors import NoValueError
from omegapath.formula.features import Feature
from omegapath.formula.parsing import Formula
from omegapath.models import frames
from omegapath.models.cases import Cases, coded_response
from omegapath.reader.table import listing

HEAVY_LOSS = 0.1  # the share of rows whose loss gets a warning


def role_name(role: Any) -> str | None:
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


def cases_of(
    formula: Formula, frame: pd.DataFrame, roles: dict[str, Any], free: list[str]
) -> tuple[Cases, np.ndarray]:
    """Return the complete rows coded, and which they are."""
    if formula.response is None:
        raise FormulaError("The formula needs a response before a ~, as in 'y ~ x'.")
    taken = [*formula.response.expression.columns, *filter(None, map(role_name, roles.values()))]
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
    if (lost := rows - kept.sum()) >= HEAVY_LOSS * rows:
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
