"""From a typed table to the coded cases, for every face."""

from collections.abc import Collection
from itertools import compress

import numpy as np
import pandas as pd

from omegapath.display.text import listing
from omegapath.formula.blocks import formula_blocks
from omegapath.formula.coding import Block, Coding, columns_told_apart, main_effects
from omegapath.formula.expression import Cells, FormulaError
from omegapath.formula.factors import NoValueError, learnt_numbers
from omegapath.formula.features import Feature, Type
from omegapath.formula.response import Response
from omegapath.models import frames
from omegapath.models.cases import Cases, Dropped, Source, UsedRows
from omegapath.models.request import Data, FormulaTerms, MainEffects, Request
from omegapath.reader.cells.matching import SHORT_CLOCK

FEW_LEVELS = 10  # a category with no more is never taken for numbers or names
_IDENTIFIER_SHARE = 0.9  # levels per row, allowing for namesakes
_SLOW_LEVELS = 500
_MOST_WRITTEN_TERMS = 20


class NoCasesError(ValueError):
    """No row is both complete and of some weight."""

    def __init__(self, message: str, dropped: Dropped) -> None:
        super().__init__(message)
        self.dropped = dropped


class NoLogarithmError(ValueError):
    """The response of `MainEffects` is not above 0 at this position in the data."""

    def __init__(self, position: int) -> None:
        super().__init__("The response must be above 0 to have a logarithm.")
        self.position = position


def code_cases(request: Request, data: Data) -> Cases:
    """Drop the incomplete rows, and code and scale the terms of the others."""
    frame = data.frame
    terms = request.terms
    products = terms.products if isinstance(terms, FormulaTerms) else None
    label_columns = set(products.label_columns if products else ()) - set(terms.responses)
    names = dict.fromkeys([*terms.responses, *terms.predictors])
    kinds = {name: _type_of(name, data, label_columns) for name in names}
    read = {name: frames.read(frame[name], kind) for name, kind in kinds.items()}
    weights = None if data.weights is None else _weights(data.weights)
    groups = None if data.groups is None else frames.read(data.groups, "category")

    needed = [(name, read[name]) for name in terms.responses]
    if weights is not None:
        needed.append((_role_name(data.weights) or "(weights)", weights))
    if groups is not None:
        needed.append((_role_name(data.groups) or "(groups)", groups))
    is_complete, dropped = _complete_rows([*needed, *read.items()], frame.index)
    kept = slice(None) if is_complete.all() else is_complete  # a slice copies nothing
    weights = None if weights is None else weights[kept].copy()
    groups = None if groups is None else groups[kept]
    if weights is not None and not weights.any():
        raise NoCasesError("weights must be above 0 for some case", dropped)

    cells = {name: values[kept] for name, values in read.items()}
    if isinstance(terms, FormulaTerms):
        _refuse_identifiers([name for name in terms.dotted if kinds[name] == "category"], cells)
    features = {
        name: frames.learn(frame[name], kind, cells[name], data.units.get(name, ""))
        for name, kind in kinds.items()
    }
    predictors = [features[name] for name in terms.predictors]
    is_matrix = request.kernel == "precomputed"
    if is_matrix:  # it has a column for each row, which goes with that row
        predictors = list(compress(predictors, is_complete))
    try:
        response = _response(terms, features, cells, is_complete)
        if products is None:
            blocks = main_effects(predictors)
        else:
            blocks = formula_blocks(products, predictors, cells, weights)
            _refuse_merged_levels(blocks, frame, kinds)
            _refuse_other_penalties(blocks, request)
        coding = Coding.learn(
            predictors,
            blocks,
            cells,
            weights,
            standardize=request.standardize and not is_matrix,
            has_intercept=products is None or products.has_intercept,
        )
    except NoValueError as error:
        raise error.naming(frame.index[kept].tolist()) from None

    observed = response.observed.evaluate(cells).copy()
    return Cases(
        formula=_formula_text(terms, response, coding),
        response=response,
        coding=coding,
        source=_source(data, observed, weights, groups),
        used=UsedRows(
            frame=frame.iloc[kept],
            groups=None if data.groups is None else np.asarray(data.groups)[kept],
            positions=np.flatnonzero(is_complete),
            is_label_repeated=frame.index.duplicated(keep=False)[kept],
        ),
        incomplete=dropped,
        cells=cells,
        X=coding.apply(cells, len(observed)),
        observed=observed,
        y=response.fitted.evaluate(cells).copy(),
        is_penalized=np.array([block.smooth is None for block in coding.block_of_term], bool),
        weights=weights,
        groups=groups,
    )


def _type_of(name: str, data: Data, label_columns: Collection[str]) -> Type:
    column = data.frame[name]
    kind = frames.type_of(column)
    if kind == "number" and data.units.get(name) == SHORT_CLOCK:
        return "duration"
    if name in label_columns and frames.has_long_integers(column):
        return "category"
    return kind


def _refuse_identifiers(categories: list[str], cells: Cells) -> None:
    """A term for nearly every row would take long to fit, and would leave nothing to learn from."""
    for name in categories:
        rows = len(cells[name])
        levels = len(pd.unique(cells[name]))
        is_nearly_unique = levels > max(FEW_LEVELS, _IDENTIFIER_SHARE * rows)
        is_slow = levels > max(_SLOW_LEVELS, rows / 2)
        if is_nearly_unique or is_slow:
            written = name if name.isidentifier() else f"`{name}`"
            raise FormulaError(
                f"The dot takes in {name!r}, a category of {levels:,} levels in {rows:,} rows. "
                f"If it names the rows, write . - {written}. If it holds numbers, convert it with "
                f"pandas.to_numeric. To fit it as it is, write . + {written}."
            )


def _refuse_merged_levels(blocks: list[Block], frame: pd.DataFrame, kinds: dict[str, Type]) -> None:
    """A column that is computed with is read as floats, which hold only 15 digits or so."""
    for name in columns_told_apart(blocks):
        column = frame[name]
        if kinds[name] != "number" or not frames.has_long_integers(column):
            continue
        if column.dropna().astype(float).nunique() < column.nunique():
            raise FormulaError(
                f"{name!r} has too many digits to compute with, so its values would merge. "
                "Use it only inside C(), or convert it to text."
            )


def _refuse_other_penalties(blocks: list[Block], request: Request) -> None:
    """A smooth is a ridge on its own terms, and a fit has only one kind of penalty."""
    label = next((block.label for block in blocks if block.smooth is not None), None)
    if label is not None and request.kernel != "linear":
        raise FormulaError(
            f"{label} cannot be used with the {request.kernel} kernel, which fits a curve of its "
            "own. Drop the kernel, or the s()."
        )
    if label is not None and request.l1_ratio:
        raise FormulaError(
            f"{label} cannot be used with the lasso or the elastic net. Beside a smooth, the other "
            "terms can have a ridge penalty."
        )


def _role_name(column: pd.Series | None) -> str | None:
    return None if column is None else str(column.name)


def _weights(column: pd.Series) -> np.ndarray:
    if frames.type_of(column) not in ("number", "boolean"):
        raise ValueError("weights must be numbers")
    weights = frames.read(column, "number")
    is_wrong = (weights < 0) | np.isinf(weights)
    if is_wrong.any():
        rows = listing(column.index[is_wrong].tolist(), 5)
        raise ValueError(f"weights must be finite and not negative, and are not in row {rows}")
    return weights


def _complete_rows(
    columns: list[tuple[str, np.ndarray]], index: pd.Index
) -> tuple[np.ndarray, Dropped]:
    """Return which rows are complete, and what the others lack."""
    if not len(index):
        raise ValueError("data has no rows")
    by_column: dict[str, np.ndarray] = {}
    for name, cells in columns:  # a column may have two roles, and be read in two ways
        by_column[name] = by_column.get(name, False) | pd.isna(cells)
    is_missing = np.column_stack(list(by_column.values()))
    is_dropped = is_missing.sum(axis=1) > 0
    missing = pd.DataFrame(is_missing[is_dropped], index[is_dropped], list(by_column))
    dropped = Dropped(missing, len(index))
    if is_dropped.all():
        message = f"Every row has a missing value. They are in {dropped.culprits}."
        raise NoCasesError(message, dropped)
    return ~is_dropped, dropped


def _response(
    terms: FormulaTerms | MainEffects,
    features: dict[str, Feature],
    cells: Cells,
    is_complete: np.ndarray,
) -> Response:
    if isinstance(terms, MainEffects):
        has_no_logarithm = cells[terms.response] <= 0
        if terms.is_logged and has_no_logarithm.any():
            raise NoLogarithmError(int(np.flatnonzero(is_complete)[has_no_logarithm.argmax()]))
        return Response.of_column(terms.response, is_logged=terms.is_logged)

    variable = terms.response
    name = variable.expression.column
    if name is not None and features[name].levels:
        held = listing(features[name].levels, 4)
        raise FormulaError(f"The response {name!r} must hold numbers, and it has {held}.")
    try:
        return Response.of(variable.label, learnt_numbers(variable, features, cells), cells)
    except NoValueError:
        raise
    except FormulaError as error:
        raise FormulaError(f"In {variable.label}: {error}") from None


def _formula_text(terms: FormulaTerms | MainEffects, response: Response, coding: Coding) -> str:
    if isinstance(terms, FormulaTerms):
        return terms.text
    labels = [block.label for block in coding.blocks]
    if len(labels) > _MOST_WRITTEN_TERMS:
        labels = [*labels[:_MOST_WRITTEN_TERMS], "…"]
    return f"{response.label} ~ {' + '.join(labels)}"


def _source(
    data: Data, observed: np.ndarray, weights: np.ndarray | None, groups: np.ndarray | None
) -> Source:
    group_count = 0
    if groups is not None:
        group_count = len(set(groups if weights is None else groups[weights > 0]))
    return Source(
        cases=len(observed),
        dropped=len(data.frame) - len(observed),
        is_positive=bool((observed > 0).all()),
        weights=_role_name(data.weights),
        groups=_role_name(data.groups),
        group_count=group_count,
        layout=data.layout,
    )
