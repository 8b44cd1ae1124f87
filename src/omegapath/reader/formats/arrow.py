"""Read Parquet and Arrow files, and write stored values as a text export would."""

import datetime
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from omegapath.reader.cells.column import Column, cleaned
from omegapath.reader.formats.pandas_metadata import PandasMetadata
from omegapath.reader.table import Sheet, check_size, clean


def read_arrow(content: bytes) -> Sheet | None:
    """Return the file's columns, or None if it has another format."""
    table = _open(content)
    if table is None:
        return None
    check_size(table.num_rows * table.num_columns, "cells")

    metadata = PandasMetadata(table)
    columns = []
    for name, values in zip(table.column_names, table.columns, strict=True):
        column = typed_column(clean(name), metadata.with_dates(name, values))
        if metadata.is_index(name):
            column = replace(column, declared="index")
        elif metadata.is_categorical(name) or pa.types.is_dictionary(values.type):
            levels = _chosen_levels(values, is_from_pandas=metadata.is_categorical(name))
            column = replace(column, declared="category", declared_levels=levels)
        columns.append(column)
    index = metadata.range_index()
    if index is not None:
        name, values = index
        columns.append(replace(typed_column(clean(name), values), declared="index"))
    return Sheet(columns, is_named=True)


def _chosen_levels(values: pa.ChunkedArray, *, is_from_pandas: bool) -> tuple[str, ...]:
    """Return the levels of a pandas Categorical or a polars Enum. Others are in row order."""
    if not pa.types.is_dictionary(values.type) or not values.num_chunks:
        return ()
    if not (is_from_pandas or values.type.ordered):
        return ()
    return tuple(clean(_text(level)) for level in values.chunk(0).dictionary.to_pylist())


def _open(content: bytes) -> pa.Table | None:
    # A CSV header may start with PAR1 too, but it is text.
    if content.startswith(b"PAR1") and b"\0" in content:
        file = pq.ParquetFile(pa.BufferReader(content))
        check_size(file.metadata.num_rows * file.metadata.num_columns, "cells")
        return file.read()
    if content.startswith(b"ARROW1\0"):
        return pa.ipc.open_file(content).read_all()
    if content.startswith(b"\xff\xff\xff\xff"):
        return pa.ipc.open_stream(content).read_all()
    return None


def typed_column(name: str, values: pa.ChunkedArray) -> Column:
    """Return the column of an array, whose nulls are missing."""
    kind = values.type.value_type if pa.types.is_dictionary(values.type) else values.type
    if kind == pa.string_view():  # as Polars writes text; Arrow has few functions for it
        kind = pa.string()
        values = pa.chunked_array([values.to_pylist()], kind)
    values = values.cast(kind).combine_chunks()
    if kind == pa.float32():  # keep 0.1 as 0.1
        values = values.cast(pa.string()).cast(pa.float64())
    if values.type == pa.float64():
        return _column_of_floats(name, values.to_numpy(zero_copy_only=False))
    if pa.types.is_integer(kind) or kind in (pa.string(), pa.large_string()):
        cells = cleaned(values.cast(pa.string()).fill_null(""))
        return Column(name, cells, declared=None if pa.types.is_integer(kind) else "text")
    return column_of(name, values.to_pylist())


def _column_of_floats(name: str, numbers: np.ndarray) -> Column:
    is_whole = (numbers == np.rint(numbers)) & (np.abs(numbers) < 2**63)
    as_whole = pa.array(np.where(is_whole, numbers, 0).astype(np.int64)).cast(pa.string())
    as_fractions = pa.array(numbers, from_pandas=True).cast(pa.string())
    cells = pc.if_else(is_whole, as_whole, as_fractions).fill_null("")
    return Column(name, cells, stored=np.where(is_whole | np.isinf(numbers), np.nan, numbers))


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
