"""From the user's table to the arrays that the method takes."""

from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from omegapath.analysis.features import encode, read_features
from omegapath.analysis.settings import Settings
from omegapath.reader.files import read_table
from omegapath.reader.table import Column, Table, TableError, listing
from omegapath.reader.values import Values


@dataclass(frozen=True)
class Dataset:
    """The complete rows of a table. `X` is (features - center) / scale."""

    response: str
    terms: list[str]
    X: np.ndarray
    y: np.ndarray
    weights: np.ndarray | None
    groups: np.ndarray | None
    center: np.ndarray
    scale: np.ndarray
    cases: pd.DataFrame  # row and id
    dropped: pd.DataFrame  # row, id and the columns that are missing
    notices: list[str]

    @property
    def size(self) -> str:
        rows, width = self.X.shape
        return f"{rows:,} cases and {width:,} feature{'s' * (width > 1)}"

    def original_units(self, intercept: float, coef: np.ndarray) -> np.ndarray:
        """Return the intercept, then the slopes, for the features as the table has them."""
        slopes = coef / self.scale
        return np.concatenate([[intercept - slopes @ self.center], slopes])


def load_dataset(settings: Settings) -> Dataset:
    """Read the table, drop its incomplete rows, and code and scale its features."""
    table = read_table(Path(settings.table).expanduser(), settings.response, settings)
    values = Values(table, settings)
    roles = _find_roles(table, settings)
    needed = {
        option: _read_role(table, values, column, option)
        for option, column in roles.items()
        if option != "--id"
    }
    reserved = {column: option for option, column in reversed(roles.items())}
    features = read_features(table, values, settings, reserved)

    cases = pd.DataFrame({"row": table.rows, "id": _identifiers(table, roles.get("--id"))})
    used = {roles[option].name: cells for option, cells in needed.items()} | features
    complete, dropped = _drop_incomplete(cases, used, table.notices)
    needed = {option: cells[complete] for option, cells in needed.items()}
    y, weights, groups = needed["--response"], needed.get("--weights"), needed.get("--groups")
    _check_cases(y, weights, groups, table.notices)

    X, terms = encode({name: cells[complete] for name, cells in features.items()}, table.notices)
    if settings.kernel == "precomputed":
        X, terms = _kernel_matrix(X, complete), list(compress(terms, complete))
    center, scale = np.zeros(X.shape[1]), np.ones(X.shape[1])
    if settings.standardize and settings.kernel != "precomputed":
        center, scale = _moments(X, weights)
    if constant := [term for term, x in zip(terms, X.T, strict=True) if np.ptp(x) == 0]:
        table.notices.append(f"Constant, and so of no effect: {listing(constant)}.")
    return Dataset(
        response=roles["--response"].name,
        terms=terms,
        X=(X - center) / scale,
        y=y,
        weights=weights,
        groups=groups,
        center=center,
        scale=scale,
        cases=cases[complete].reset_index(drop=True),
        dropped=dropped,
        notices=table.notices,
    )


def _find_roles(table: Table, settings: Settings) -> dict[str, Column]:
    names = {
        "--response": settings.response,
        "--weights": settings.weights,
        "--groups": settings.groups,
        "--id": settings.id,
    }
    return {option: table.find(name, option) for option, name in names.items() if name is not None}


def _read_role(table: Table, values: Values, column: Column, option: str) -> np.ndarray:
    if values.is_empty(column):
        raise TableError(f"{option}: column {column.name!r} has no values.")
    if option == "--groups":
        return values.labels(column)
    numbers = values.required_numbers(column)
    if option == "--weights" and (numbers < 0).any():
        case = int(np.argmax(numbers < 0))
        raise TableError(
            f"Column {column.name!r}, row {table.rows[case]}: a weight cannot be negative."
        )
    return numbers


def _identifiers(table: Table, column: Column | None) -> list[str]:
    """Return the id column, or else R's row names if they are more than numbers."""
    if column is None and table.index and not all(str(c).isdigit() for c in table.index.cells):
        column = table.index
    return [str(cell) for cell in column.cells] if column else [""] * len(table.rows)


def _drop_incomplete(
    cases: pd.DataFrame, columns: dict[str, np.ndarray], notices: list[str]
) -> tuple[np.ndarray, pd.DataFrame]:
    """Return which rows are complete, and a table of the others."""
    names = np.array(list(columns), dtype=object)
    missing = np.column_stack([pd.isna(cells) for cells in columns.values()])
    complete = missing.sum(axis=1) == 0
    dropped = cases[~complete].assign(missing=["; ".join(names[row]) for row in missing[~complete]])
    if len(dropped):
        counts = missing.sum(axis=0)
        summary = (
            f"{len(dropped):,} of {len(cases):,} rows for missing values, "
            f"most often in {names[counts.argmax()]!r} ({counts.max():,})"
        )
        if complete.sum() < 2:
            raise TableError(f"Too few rows are left after dropping {summary}. See --exclude.")
        notices.append(f"Dropped {summary}: row {listing(dropped['row'].tolist())}.")
    return complete, dropped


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


def _kernel_matrix(X: np.ndarray, complete: np.ndarray) -> np.ndarray:
    if X.shape[1] != len(complete):
        raise TableError(
            f"--kernel precomputed needs a feature column for each of the {len(complete):,} rows, "
            f"not {X.shape[1]:,}."
        )
    return X[:, complete]


def _moments(X: np.ndarray, weights: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the weighted means and standard deviations; a constant column has scale 1."""
    # Measuring from a counted row leaves a constant column exactly 0, with no rounding to scale up.
    origin = X[0 if weights is None else weights.argmax()]
    center = origin + np.average(X - origin, axis=0, weights=weights)
    span = np.abs(X - center).max(axis=0)
    span[span == 0] = 1
    scale = span * np.sqrt(np.average(((X - center) / span) ** 2, axis=0, weights=weights))
    return center, np.where(scale > 0, scale, 1.0)
