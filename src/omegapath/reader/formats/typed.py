"""Read the formats that declare their columns' names and types: Parquet, Arrow, Stata and SAS."""

import datetime
import decimal
import io
import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from omegapath.reader.cells.column import Column
from omegapath.reader.sheet import Sheet, cleaned
from omegapath.reader.table import MAX_CELLS, check_size, clean

_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\0")
_SAS = bytes(12) + b"\xc2\xea\x81\x60"
_SAS_TRANSPORT = b"HEADER RECORD*******LIB"


def read_typed(content: bytes) -> Sheet | None:
    """Return the file's columns, or None if it has another format."""
    # A CSV header may start with these letters too, but it is text.
    if content.startswith(b"PAR1") and b"\0" in content:
        file = pq.ParquetFile(pa.BufferReader(content))
        check_size(file.metadata.num_rows * file.metadata.num_columns, MAX_CELLS, "cells")
        table = file.read()
    elif content.startswith(b"ARROW1\0"):
        table = pa.ipc.open_file(pa.BufferReader(content)).read_all()
    elif _STATA.match(content):
        table = _from_pandas(pd.read_stata(io.BytesIO(content)))
    elif content.startswith((_SAS, _SAS_TRANSPORT)):
        form = "sas7bdat" if content.startswith(_SAS) else "xport"
        table = _from_pandas(pd.read_sas(io.BytesIO(content), format=form))
    else:
        return None
    check_size(table.num_rows * table.num_columns, MAX_CELLS, "cells")

    described = table.schema.pandas_metadata or {}
    # Parquet itself keeps a categorical type only for text.
    categories = {
        column.get("field_name")
        for column in described.get("columns", ())
        if column["pandas_type"] == "categorical"
    }
    columns = []
    for name, values in zip(table.column_names, table.columns, strict=True):
        column = _column(clean(name), values.combine_chunks())
        if name in described.get("index_columns", ()):
            column = replace(column, declared="index")
        elif name in categories or pa.types.is_dictionary(values.type):
            column = replace(column, declared="category")
        columns.append(column)
    return Sheet(columns, is_named=True)


def column_of(name: str, values: list[object]) -> Column:
    """Return the column of these Python values."""
    stored = np.array([_fraction(value) for value in values])
    cells = cleaned(pa.array(map(_text, values), pa.string()))
    return Column(name, cells, None if np.isnan(stored).all() else stored)


def _from_pandas(frame: pd.DataFrame) -> pa.Table:
    for name, column in frame.items():
        # Stata may label only a few values of a quantity, such as 99 for "refused".
        if column.dtype == "category" and column.cat.categories.inferred_type.startswith("mixed"):
            frame[name] = [None if pd.isna(value) else _text(value) for value in column]
    return pa.Table.from_pandas(frame, preserve_index=False)


def _column(name: str, values: pa.Array) -> Column:
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    if pa.types.is_float32(values.type):  # keep 0.1 as 0.1, as a text export would
        values = values.cast(pa.string()).cast(pa.float64())
    if pa.types.is_float64(values.type):
        numbers = values.to_numpy(zero_copy_only=False)
        is_whole = (numbers == np.rint(numbers)) & (np.abs(numbers) < 2**63)
        whole = pa.array(np.where(is_whole, numbers, 0).astype(np.int64)).cast(pa.string())
        cells = pc.if_else(is_whole, whole, values.cast(pa.string())).fill_null("")
        cells = pc.if_else(np.isnan(numbers), "", cells)
        return Column(name, cells, np.where(is_whole | np.isinf(numbers), np.nan, numbers))
    if pa.types.is_integer(values.type):
        return Column(name, values.cast(pa.string()).fill_null(""))
    if values.type in (pa.string(), pa.large_string(), pa.string_view()):
        return Column(name, cleaned(values.cast(pa.string()).fill_null("")), declared="text")
    return column_of(name, values.to_pylist())


def _fraction(value: object) -> float:
    if isinstance(value, float | decimal.Decimal) and math.isfinite(value) and value % 1:
        return float(value)
    return math.nan


def _text(value: object) -> str:
    """Return a stored value as a text export would write it."""
    if isinstance(value, str):
        return value
    if isinstance(value, float | decimal.Decimal):
        number = float(value)
        return str(int(value)) if number.is_integer() and abs(number) < 1e22 else str(number)
    if isinstance(value, datetime.datetime) and not value.tzinfo:
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        length = abs(value)
        minutes, seconds = divmod(length.days * 86_400 + length.seconds, 60)
        sign = "-" if value < datetime.timedelta() else ""
        fraction = f".{length.microseconds:06}".rstrip("0").rstrip(".")
        return f"{sign}{minutes // 60}:{minutes % 60:02}:{seconds:02}{fraction}"
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)
