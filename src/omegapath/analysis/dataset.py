"""From the user's table to the arrays that the method takes."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from omegapath.analysis import inventory
from omegapath.analysis.coding import Coding, Feature, describe_dummies
from omegapath.analysis.features import Type, choose_features, find_all, read_as, type_of
from omegapath.analysis.misreadings import warn_of_misreading
from omegapath.analysis.settings import Settings
from omegapath.reader.cells.column import Column
from omegapath.reader.cells.matching import unit_of
from omegapath.reader.cells.values import Values
from omegapath.reader.files import read_table
from omegapath.reader.table import Table, TableError, listing


@dataclass(frozen=True)
class Dataset:
    """The complete rows of a table. `X` is what `coding` makes of their `cells`."""

    response: str
    coding: Coding
    cells: dict[str, np.ndarray]  # by feature
    X: np.ndarray
    observed: np.ndarray  # the response in the table's units
    is_logged: bool
    y: np.ndarray  # as it is fitted
    is_penalized: np.ndarray  # by term
    weights: np.ndarray | None
    groups: np.ndarray | None
    cases: pd.DataFrame  # row and id
    dropped: pd.DataFrame  # row, id and the columns that are missing
    columns: pd.DataFrame  # what each column of the table was read as
    notices: list[str]
    warnings: list[str]
    delimiter: str | None

    def unlogged(self, fitted: np.ndarray) -> np.ndarray:
        """Return quantiles of `y` as quantiles of the response."""
        with np.errstate(over="ignore"):
            return np.exp(fitted) if self.is_logged else fitted

    @property
    def terms(self) -> list[str]:
        return self.coding.terms

    @property
    def size(self) -> str:
        rows, width = self.X.shape
        return f"{rows:,} cases and {width:,} feature{'s' * (width > 1)}"


def load_dataset(settings: Settings) -> Dataset:
    """Read the table, drop its incomplete rows, and code and scale its features."""
    table = read_table(settings.table, settings.response, settings)
    values = Values(table, settings)
    roles = _find_roles(table, settings)
    given = {
        option: _read_role(table, values, column, option, settings)
        for option, column in roles.items()
        if option != "--id"
    }
    reserved = {column: option for option, column in reversed(roles.items())}
    choice = choose_features(table, values, settings, reserved)
    readings = {roles[option]: reading for option, reading in given.items()}
    for column, kind in choice.types.items():
        readings[column] = kind, read_as(kind, column, values, settings)
    for column, (kind, read) in readings.items():
        warn_of_misreading(table, values.known(column), kind, read)

    cases = pd.DataFrame({"row": table.rows, "id": identifiers(table, roles.get("--id"))})
    complete, dropped = inventory.drop_incomplete(cases, readings, table)
    kept = slice(None) if complete.all() else complete
    needed = {option: cells[kept] for option, (_, cells) in given.items()}
    y, weights, groups = needed["--response"], needed.get("--weights"), needed.get("--groups")
    _check_cases(y, weights, groups, table.notices)
    if settings.log_response and (y <= 0).any():
        complaint = "has no logarithm. --log-response needs every response to be above 0."
        raise table.error(
            roles["--response"], np.flatnonzero(complete)[np.argmax(y <= 0)], complaint
        )

    cells = {column.name: readings[column][1][kept] for column in choice.types}
    learnt = {
        column: Feature.learn(column.name, kind, cells[column.name], unit_of(values.known(column)))
        for column, kind in choice.types.items()
    }
    features = _with_references(learnt, table, settings)
    free = find_all(table, settings.unpenalized, "--unpenalized")
    free_names = {_feature(learnt, column, "--unpenalized").name for column in free}
    table.notices.extend(describe_dummies(features))
    uses = {column: option.removeprefix("--") for column, option in reserved.items()}
    for column, feature in zip(choice.types, features, strict=True):
        if feature.terms:
            uses[column] = f"{uses[column]}; feature" if column in uses else "feature"
        else:
            choice.reasons[column] = "it has one level"
    columns = inventory.describe_columns(table, values, uses, readings, choice.reasons)

    is_matrix = settings.kernel == "precomputed"
    if is_matrix:
        features = _kernel_columns(features, complete)
    coding = Coding.learn(
        features, cells, weights, standardize=settings.standardize and not is_matrix
    )
    X = coding.apply(cells)
    if constant := list(compress(coding.terms, np.ptp(X, axis=0) == 0)):
        table.notices.append(f"Constant, and so of no effect: {listing(constant)}.")
    return Dataset(
        response=roles["--response"].name,
        coding=coding,
        cells=cells,
        X=X,
        observed=y,
        is_logged=settings.log_response,
        y=np.log(y) if settings.log_response else y,
        is_penalized=np.array([f.name not in free_names for f in features for _ in f.terms]),
        weights=weights,
        groups=groups,
        cases=cases[complete].reset_index(drop=True),
        dropped=dropped,
        columns=columns,
        notices=list(dict.fromkeys(table.notices)),
        warnings=list(dict.fromkeys(table.warnings)),
        delimiter=table.delimiter,
    )


def _feature(features: dict[Column, Feature], column: Column, option: str) -> Feature:
    if column not in features:
        raise TableError(f"{option}: {column.name!r} is not a feature. See --features.")
    return features[column]


def _with_references(
    features: dict[Column, Feature], table: Table, settings: Settings
) -> list[Feature]:
    changed: dict[Column, Feature] = {}
    for text in settings.reference:
        # The name and the level may both hold an equals sign.
        splits = [(text[:at], text[at + 1 :]) for at, sign in enumerate(text) if sign == "="]
        if not splits:
            raise TableError(f"--reference: write COLUMN=LEVEL, not {text!r}.")
        name, level = next((split for split in splits if table.matches(split[0])), splits[0])
        if (column := table.find(name, "--reference")) in changed:
            raise TableError(f"--reference: {column.name!r} is given twice.")
        changed[column] = _feature(features, column, "--reference").against(level)
    return list((features | changed).values())


def _find_roles(table: Table, settings: Settings) -> dict[str, Column]:
    names = {
        "--response": settings.response,
        "--weights": settings.weights,
        "--groups": settings.groups,
        "--id": settings.id,
    }
    return {option: table.find(name, option) for option, name in names.items() if name is not None}


def _read_role(
    table: Table, values: Values, column: Column, option: str, settings: Settings
) -> tuple[Type, np.ndarray]:
    if values.is_empty(column):
        raise TableError(f"{option}: column {column.name!r} has no values.")
    if option == "--groups":
        return "category", read_as("category", column, values, settings)
    numbers = values.numbers(column)
    if option == "--weights" and (numbers < 0).any():
        case = int(np.argmax(numbers < 0))
        raise TableError(
            f"Column {column.name!r}, row {table.rows[case]}: a weight cannot be negative."
        )
    kind = type_of(column, values)
    return kind if kind in ("boolean", "duration") else "number", numbers


def identifiers(table: Table, column: Column | None) -> list[str]:
    """Return the id column, or else an index that has a name or is more than numbers."""
    index = table.index
    if column is None and index:
        is_counter = index not in table.columns and all(map(str.isdigit, index.shapes))
        column = None if is_counter else index
    return column.labelled.cells.to_pylist() if column else [""] * len(table.rows)


def _check_cases(
    y: np.ndarray, weights: np.ndarray | None, groups: np.ndarray | None, notices: list[str]
) -> None:
    counted = np.ones(len(y), dtype=bool) if weights is None else weights > 0
    if counted.sum() < 2:
        rows = "rows of data" if weights is None else "rows with --weights above 0"
        raise TableError(f"Cross validation needs at least 2 {rows}, not {counted.sum()}.")
    if groups is not None and len(set(groups[counted])) < 2:
        raise TableError("--groups: cross validation needs at least 2 groups, and there is one.")
    if np.ptp(y) == 0:
        notices.append("The response is the same in every row.")
    elif len(y) > 3 and np.count_nonzero(y) > 2 and np.isclose(y[-1], y[:-1].sum(), 1e-6, 0):
        notices.append(
            "The last response is the sum of the others. If it is a total, delete its row."
        )


def _kernel_columns(features: list[Feature], complete: np.ndarray) -> list[Feature]:
    """Return the columns of a kernel matrix that belong to the complete rows."""
    if len(features) != len(complete) or any(feature.levels for feature in features):
        raise TableError(
            f"--kernel precomputed needs a feature column for each of the {len(complete):,} rows, "
            f"not {sum(not feature.levels for feature in features):,}."
        )
    return list(compress(features, complete))
