"""The columns that are not features: the response, weights, groups, ids and subgroups."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from omegapath.analysis import formulas
from omegapath.analysis.settings import Settings
from omegapath.analysis.time_blocks import UNITS, Span
from omegapath.display.text import joined
from omegapath.formula.parsing import Formula
from omegapath.models.interface import Cases
from omegapath.reader.cells.column import Column
from omegapath.reader.cells.values import Values
from omegapath.reader.table import Dialect, Layout, Table, TableError
from omegapath.reader.typed import Reading, read_as, type_of


@dataclass(frozen=True)
class Roles:
    responses: list[Column]  # a formula's response may use several
    weights: Column | None
    groups: Column | None
    span: Span | None  # the groups are blocks of that column's dates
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

    def layout(self, table: Table, settings: Settings) -> Layout:
        dialect = Dialect(
            encoding=settings.encoding,
            delimiter=settings.delimiter,
            decimal=settings.decimal,
            header_row=settings.header_row,
            header=settings.header,
            missing=tuple(settings.missing),
        )
        layout = Layout.of([column.name for column in table.columns])
        return replace(layout, id=settings.id, delimiter=table.delimiter, dialect=dialect)


@dataclass(frozen=True)
class RoleReadings:
    by_column: dict[Column, Reading]  # the response first
    weights: pd.Series | None
    groups: pd.Series | None


def find(table: Table, settings: Settings, formula: Formula | None) -> Roles:
    def optional(name: str | None, option: str) -> Column | None:
        return None if name is None else table.find(name, option)

    if formula is None:
        responses = [table.find(str(settings.response), "--response")]
    else:
        responses = formulas.response_columns(formula, table, settings)
    groups, span = _find_groups(table, settings.groups)
    roles = Roles(
        responses=responses,
        weights=optional(settings.weights, "--weights"),
        groups=groups,
        span=span,
        id=optional(settings.id, "--id"),
        within=optional(settings.within, "--within"),
    )
    if roles.within in responses:
        raise TableError("--within cannot be the response, which new rows do not have.")
    return roles


def _find_groups(table: Table, given: str | None) -> tuple[Column | None, Span | None]:
    if given is None:
        return None, None
    name, _, length = given.rpartition(":")
    if table.matches(given) or not name:
        return table.find(given, "--groups"), None
    span = Span.parse(length)
    if span is None and table.matches(name):
        raise TableError(
            f"--groups: {length!r} is no length of time. Write {joined(UNITS, last=' or ')}, or a "
            f"number of them, as in {name}:2weeks."
        )
    return table.find(given if span is None else name, "--groups"), span


def read(table: Table, values: Values, roles: Roles, settings: Settings) -> RoleReadings:
    by_column: dict[Column, Reading] = {}
    weights = None
    groups = None
    for option, column in roles.needed:
        if values.is_empty(column):
            raise TableError(f"{option}: column {column.name!r} has no values.")
        if option == "--groups" and roles.span is not None:
            if type_of(column, values) != "date":
                raise TableError(f"--groups: {column.name!r} does not hold dates.")
            reading = Reading("date", values.days(column))
            groups = pd.Series(roles.span.labels(reading.cells), table.rows, object, column.name)
        elif option == "--groups":
            reading = read_as(
                "category", column, values, missing_as_level=settings.missing_as_level
            )
            groups = reading.series(pd.Index(table.rows), column.name)
        else:
            reading = _read_numbers(column, values)
        if option == "--weights":
            _check_weights(reading.cells, column, table)
            weights = pd.Series(reading.cells, table.rows, name=column.name)
        by_column.setdefault(column, reading)
    return RoleReadings(by_column, weights, groups)


def check_cases(cases: Cases, notices: list[str]) -> None:
    counted = int(cases.is_counted.sum())
    if counted < 2:
        raise too_few_cases(counted, is_weighted=cases.weights is not None)
    if cases.source.group_count == 1:
        raise TableError("--groups: cross validation needs at least 2 groups, and there is one.")
    y = cases.observed
    if np.ptp(y) == 0:
        notices.append("The response is the same in every row.")
    elif len(y) > 3 and np.count_nonzero(y) > 2 and np.isclose(y[-1], y[:-1].sum(), 1e-6, 0):
        notices.append(
            "The last response is the sum of the others. If it is a total, delete its row."
        )


def too_few_cases(counted: int, *, is_weighted: bool) -> TableError:
    rows = "rows with --weights above 0" if is_weighted else "rows of data"
    return TableError(f"Cross validation needs at least 2 {rows}, not {counted}.")


def _read_numbers(column: Column, values: Values) -> Reading:
    numbers = values.numbers(column)
    kind = type_of(column, values)
    return Reading(kind if kind in ("boolean", "duration") else "number", numbers)


def _check_weights(weights: np.ndarray, column: Column, table: Table) -> None:
    is_negative = weights < 0
    if is_negative.any():
        row = table.rows[is_negative.argmax()]
        raise TableError(f"Column {column.name!r}, row {row}: a weight cannot be negative.")
