"""Read Parquet and Arrow files, and write stored values as a text export would."""

import datetime
import re
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from omegapath.reader.cells.column import Column, cleaned
from omegapath.reader.table import Sheet, check_size, clean


def read_arrow(content: bytes) -> Sheet | None:
    """Return the file's columns, or None if it has another format."""
    # A CSV header may start with these letters too, but it is text.
    if content.startswith(b"PAR1") and b"\0" in content:
        file = pq.ParquetFile(pa.BufferReader(content))
        check_size(file.metadata.num_rows * file.metadata.num_columns, "cells")
        table = file.read()
    elif re.match(rb"ARROW1\0|\xff\xff\xff\xff", content):
        table = (pa.ipc.open_stream if content[0] == 0xFF else pa.ipc.open_file)(content).read_all()
    else:
        return None
    check_size(table.num_rows * table.num_columns, "cells")

    described = table.schema.pandas_metadata or {}
    # Parquet itself keeps a categorical type only for text.
    types = {each.get("field_name"): each["pandas_type"] for each in described.get("columns", ())}
    columns = []
    for name, values in zip(table.column_names, table.columns, strict=True):
        column = typed_column(clean(name), values)
        if name in described.get("index_columns", ()):
            column = replace(column, declared="index")
        elif types.get(name) == "categorical" or pa.types.is_dictionary(values.type):
            column = replace(column, declared="category")
        columns.append(column)
    return Sheet(columns, is_named=True)


def typed_column(name: str, values: pa.ChunkedArray) -> Column:
    """Return the column of an array, whose nulls are missing."""
    kind = values.type.value_type if pa.types.is_dictionary(values.type) else values.type
    if kind == pa.string_view():  # as Polars writes text; Arrow has few functions for it
        values, kind = pa.chunked_array([values.to_pylist()], pa.string()), pa.string()
    values = values.cast(kind).combine_chunks()
    if kind == pa.float32():  # keep 0.1 as 0.1
        values = values.cast(pa.string()).cast(pa.float64())
    if values.type == pa.float64():
        numbers = values.to_numpy(zero_copy_only=False)
        is_whole = (numbers == np.rint(numbers)) & (np.abs(numbers) < 2**63)
        whole = pa.array(np.where(is_whole, numbers, 0).astype(np.int64)).cast(pa.string())
        cells = pc.if_else(is_whole, whole, pa.array(numbers, from_pandas=True).cast(pa.string()))
        stored = np.where(is_whole | np.isinf(numbers), np.nan, numbers)
        return Column(name, cells.fill_null(""), stored)
    if pa.types.is_integer(kind) or kind in (pa.string(), pa.large_string()):
        cells = cleaned(values.cast(pa.string()).fill_null(""))
        return Column(name, cells, declared=None if pa.types.is_integer(kind) else "text")
    return column_of(name, values.to_pylist())


def column_of(name: str, values: list[object]) -> Column:
    """Return the column of these Python values."""
    stored = np.array([v if isinstance(v, float | Decimal) else None for v in values], float)
    stored[np.modf(stored)[0] == 0] = np.nan
    cells = cleaned(pa.array(map(_text, values), pa.string()))
    return Column(name, cells, None if np.isnan(stored).all() else stored)


def _text(value: object) -> str:
    if isinstance(value, float | Decimal):
        number = float(value)
        return str(int(value)) if number.is_integer() and abs(number) < 1e22 else str(number)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)
