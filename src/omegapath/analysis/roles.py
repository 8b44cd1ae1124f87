"""The columns that are not features: the response, weights, groups, ids and subgroups."""

from dataclasses import dataclass

import numpy as np

from omegapath.analysis import formulas
from omegapath.analysis.features import read_as, type_of
from omegapath.analysis.settings import Settings
from omegapath.formula.features import Type
from omegapath.formula.parsing import Formula
from omegapath.models.fitted import Source
from omegapath.reader.cells.column import Column
from omegapath.reader.cells.values import Values
from omegapath.reader.table import Dialect, Table, TableError


@dataclass(frozen=True)
class Roles:
    responses: list[Column]  # a formula's response may use several
    weights: Column | None
    groups: Column | None
    id: Column | None
    within: Column | None  # it may be a feature too

    @property
    def needed(self) -> list[tuple[str, Column]]:
        """Those that every row must have, with their options, the response first."""
        others = {"--weights": self.weights, "--groups": self.groups}
        pairs = [*(("--response", column) for column in self.responses), *others.items()]
        return [(option, column) for option, column in pairs if column is not None]

    @property
    def reserved(self) -> dict[Column, str]:
        """Those that are no features by default, and the first option that names each."""
        pairs = self.needed + ([] if self.id is None else [("--id", self.id)])
        return {column: option for option, column in reversed(pairs)}

    def source(
        self,
        table: Table,
        settings: Settings,
        observed: np.ndarray,
        groups: np.ndarray | None,
        dropped: int,
    ) -> Source:
        return Source(
            cases=len(observed),
            dropped=dropped,
            is_positive=bool((observed > 0).all()),
            weights=self.weights.name if self.weights else None,
            groups=self.groups.name if self.groups else None,
            group_count=0 if groups is None else len(set(groups)),
            id=settings.id,
            width=len(table.columns),
            delimiter=table.delimiter,
            dialect=Dialect(
                encoding=settings.encoding,
                delimiter=settings.delimiter,
                decimal=settings.decimal,
                header_row=settings.header_row,
                header=settings.header,
                missing=tuple(settings.missing),
            ),
        )


def find(table: Table, settings: Settings, formula: Formula | None) -> Roles:
    if formula is None:
        responses = [table.find(str(settings.response), "--response")]
    else:
        responses = formulas.response_columns(formula, table, settings)
    names = {role: getattr(settings, role) for role in ("weights", "groups", "id", "within")}
    others = (
        None if name is None else table.find(name, f"--{role}") for role, name in names.items()
    )
    roles = Roles(responses, *others)
    if roles.within in responses:
        raise TableError("--within cannot be the response, which new rows do not have.")
    return roles


def read(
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


def check_cases(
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
