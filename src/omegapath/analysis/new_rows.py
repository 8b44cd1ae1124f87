"""Read the table of `--predict`, and code its rows as the fitted table's were coded."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from omegapath.analysis.coding import Feature
from omegapath.analysis.dataset import Dataset, identifiers
from omegapath.analysis.settings import Settings
from omegapath.reader.cells.column import Column
from omegapath.reader.cells.labels import truth_of
from omegapath.reader.cells.matching import MatchedValues
from omegapath.reader.cells.numbers import MISSING_TEXT
from omegapath.reader.cells.times import days_however_written
from omegapath.reader.files import read_bytes, read_sheet
from omegapath.reader.rows.layout import lay_out_every_row
from omegapath.reader.table import Dialect, Table, TableError, listing, quote

_EXPECTED = {
    "number": "a number",
    "boolean": "yes or no",
    "duration": "a time that can be read in only one way",
    "date": "a date that can be read in only one way",
    "category": "a level of the fitted table",
}


@dataclass(frozen=True)
class NewRows:
    rows: pd.DataFrame  # row, id, the reason that it has no prediction, and a note
    X: np.ndarray  # of the rows that have no such reason
    notices: list[str]
    warnings: list[str]


def load_new_rows(source: str, dataset: Dataset, settings: Settings) -> NewRows:
    """The table may be saved in any way, so the options about the fitted one are only tried."""
    detected = Dialect(
        sheet=settings.predict_sheet, decimal=settings.decimal, missing=settings.missing
    )
    encoded = replace(detected, encoding=settings.encoding)
    delimited = replace(encoded, delimiter=settings.delimiter)
    alike = replace(delimited, header_row=settings.header_row, header=settings.header)
    readings, errors = [], []
    try:
        content = read_bytes(source)
        for dialect in {repr(d): d for d in (detected, encoded, delimited, alike)}.values():
            try:
                readings.append(_read(content, source, dialect, dataset, settings))
            except TableError as error:
                errors.append(error)
        if not readings:
            raise errors[0 if settings.header else -1]
    except TableError as error:
        message = str(error).replace("--sheet", "--predict-sheet")
        raise TableError(f"--predict: {message.removeprefix('--predict: ')}") from None
    return max(readings, key=lambda reading: len(reading.X))


def _read(
    content: bytes, source: str, dialect: Dialect, dataset: Dataset, settings: Settings
) -> NewRows:
    features = [feature for feature in dataset.coding.features if feature.terms]
    known_name = max((feature.name for feature in features), key=len)
    sheet = read_sheet(content, source, known_name, dialect)
    table, reasons, looks = lay_out_every_row(sheet, known_name, dialect)
    _check_columns(table, features, dataset, dialect)
    values = MatchedValues(table, dialect, is_saved_alike=table.delimiter == dataset.delimiter)

    is_whole = reasons == ""
    notes = np.where(looks == "", "", "it looks like " + looks)
    cells = {name: np.full(len(table.rows), None) for name in dataset.cells}
    for feature in features:
        column, earlier = table.find(feature.name, "--predict"), dataset.cells[feature.name]
        cells[feature.name] = read = _read_column(feature, column, values, earlier)
        for row in np.flatnonzero(pd.isna(read) & is_whole):
            reasons[row] += "; " * bool(reasons[row]) + _fault(feature, values.known(column), row)
        if feature.type != "category" and settings.kernel != "precomputed":
            beyond = (read < earlier.min()) | (read > earlier.max())
            notes[beyond & (notes != "")] += "; "
            notes[beyond] += f"{feature.name} is outside the fitted range"

    usable = reasons == ""
    return NewRows(
        rows=pd.DataFrame(
            {"row": table.rows, "id": _ids(table, settings), "reason": reasons, "note": notes}
        ),
        X=dataset.coding.apply({name: read[usable] for name, read in cells.items()}),
        notices=list(dict.fromkeys(table.notices)),
        warnings=table.warnings,
    )


def _check_columns(
    table: Table, features: list[Feature], dataset: Dataset, dialect: Dialect
) -> None:
    if not dialect.header and len(table.columns) != len(dataset.columns):
        raise TableError(
            f"With no header, it needs the fitted table's {len(dataset.columns)} columns, not "
            f"{len(table.columns)}. Or give it a header, with names such as {features[0].name!r}."
        )
    if absent := [feature.name for feature in features if not table.matches(feature.name)]:
        raise TableError(
            f"The new table has no column {listing(absent)}, which the model needs. Its columns "
            f"are {listing((column.name for column in table.columns), 12)}. "
            "To fit without a feature, see --exclude."
        )


def _read_column(
    feature: Feature, column: Column, values: MatchedValues, earlier: np.ndarray
) -> np.ndarray:
    if feature.type == "category":
        return values.levels(column, feature.levels)
    if feature.type == "boolean":
        return values.known(column).labelled.each(truth_of)
    if feature.type == "date":
        return days_however_written(values.known(column))
    if feature.type == "duration":
        return values.durations(column, earlier, feature.unit)
    return values.quantities(column, earlier, feature.unit)


def _fault(feature: Feature, column: Column, row: np.integer) -> str:
    if column.uncomputed is not None and column.uncomputed[row]:
        return f"{feature.name} is a formula with no stored value"
    cell = column.labels.get(column.cell(row), column.cell(row))
    if cell in MISSING_TEXT or not (feature.levels or column.present[row]):
        return f"{feature.name} is missing"
    unit = f" in {feature.unit}" if feature.type == "number" and feature.unit else ""
    return f"{feature.name} is {quote(cell)}, which is not {_EXPECTED[feature.type]}{unit}"


def _ids(table: Table, settings: Settings) -> list[str]:
    named = table.matches(settings.id) if settings.id else []
    if settings.id and not named:
        table.notices.append(f"There is no column {settings.id!r} for the ids.")
    return identifiers(table, named[0] if named else None)
