"""Open a table of any supported format, told by its content and not by its name."""

import datetime
import decimal
import gzip
import io
import math
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from omegapath.reader.delimited import read_delimited
from omegapath.reader.layout import find_header, lay_out
from omegapath.reader.table import (
    MAX_BYTES,
    MAX_CELLS,
    Cell,
    Dialect,
    Sheet,
    Table,
    TableError,
    check_size,
    clean,
    key,
    listing,
)

_GZIP, _PARQUET, _ZIP, _OLD_EXCEL = b"\x1f\x8b", b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_USED_RANGE = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')


def read_table(path: Path, known_name: str, dialect: Dialect) -> Table:
    """Read the table that has a column `known_name`.

    The name is how the header is told from a title, and the right sheet from the others.
    """
    content = _read_bytes(path)
    if content.startswith(_GZIP):
        with _reporting_damage(path):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
        check_size(len(content), MAX_BYTES, "bytes or more")

    header_row = dialect.header_row
    if content.startswith((_ZIP, _OLD_EXCEL)):
        with _reporting_damage(path):
            sheet = _read_workbook(content, dialect.sheet, known_name)
    elif dialect.sheet:
        raise TableError(f"--sheet: {path} is not a workbook.")
    # A CSV header may start with these letters too, but it is text.
    elif content.startswith(_PARQUET) and b"\0" in content:
        with _reporting_damage(path):
            sheet, header_row = _read_parquet(content), 1
    else:
        sheet = read_delimited(content, dialect, known_name)
    return lay_out(sheet, known_name, header_row)


@contextmanager
def _reporting_damage(path: Path) -> Iterator[None]:
    """The libraries that unpack these formats raise errors of almost any type on a broken file."""
    try:
        yield
    except (TableError, MemoryError):
        raise
    except Exception as error:
        raise TableError(f"{path} is damaged, locked or not a table: {error}") from error


def _read_bytes(path: Path) -> bytes:
    try:
        check_size(path.stat().st_size, MAX_BYTES, "bytes")
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise TableError(f"Cannot read {path}: {error.strerror}.") from None
    check_size(len(content), MAX_BYTES, "bytes or more")
    return content


def _read_parquet(content: bytes) -> Sheet:
    file = pq.ParquetFile(pa.BufferReader(content))
    check_size(file.metadata.num_rows * file.metadata.num_columns, MAX_CELLS, "cells")
    table = file.read()
    columns = []
    for column in table.columns:
        if pa.types.is_float32(column.type):  # keep 0.1 as 0.1, as a text export would
            column = column.cast(pa.string()).cast(pa.float64())
        columns.append(map(_cell, column.to_pylist()))
    return Sheet([[*map(clean, table.column_names)], *map(list, zip(*columns, strict=True))])


def _read_workbook(content: bytes, wanted: str | None, known_name: str) -> Sheet:
    if content.startswith(_ZIP):
        _check_unpacked_size(content)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    worksheets = [s for s in workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    if wanted:
        names = [s.name for s in worksheets if key(s.name) == key(wanted)][:1]
    else:
        names = [s.name for s in worksheets if s.visible == SheetVisibleEnum.Visible]
    if not names:
        raise TableError(f"--sheet: give one of {listing(s.name for s in worksheets)}.")

    sheets = {}
    for name in names:
        worksheet = workbook.get_sheet_by_name(name)
        check_size(worksheet.total_height * worksheet.total_width, MAX_CELLS, "cells")
        sheets[name] = [[*map(_cell, row)] for row in worksheet.to_python(skip_empty_area=False)]
    holders = [name for name, rows in sheets.items() if find_header(rows, known_name) is not None]
    if len(holders) > 1:
        raise TableError(
            f"Sheets {listing(holders)} each have a column {known_name!r}. Choose with --sheet."
        )
    chosen = holders[0] if holders else max(sheets, key=lambda name: len(sheets[name]))
    return Sheet(sheets[chosen], notices=[f"Read sheet {chosen!r}."] if len(sheets) > 1 else [])


def _check_unpacked_size(content: bytes) -> None:
    """Refuse a huge workbook before it is loaded, which sets memory aside for its whole range."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(part.file_size for part in archive.infolist()), MAX_BYTES, "bytes unpacked")
        for name in archive.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            with archive.open(name) as part:
                corner = _USED_RANGE.search(part.read(4096))
            if corner:
                width = sum((c - 64) * 26**k for k, c in enumerate(reversed(corner[1])))
                unit = f"cells in a sheet that reaches {(corner[1] + corner[2]).decode()}"
                check_size(width * int(corner[2]), MAX_CELLS, unit)


def _cell(value: object) -> Cell:
    """Return a stored value as a text export would write it, fractions aside."""
    if isinstance(value, float | decimal.Decimal):
        number = float(value)
        if number.is_integer() and abs(number) < 1e22:
            return str(int(value))
        return number if math.isfinite(number) else str(number)
    if (
        isinstance(value, datetime.datetime)
        and value.time() == datetime.time()
        and not value.tzinfo
    ):
        return str(value.date())
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return "" if value is None else clean(str(value))
