"""Read the files of Stata, SAS and SPSS."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from omegapath.reader.cells.column import Column
from omegapath.reader.cells.numbers import read_number
from omegapath.reader.formats.arrow import column_of, typed_column
from omegapath.reader.formats.calendars import as_times
from omegapath.reader.formats.encoding import decode
from omegapath.reader.table import Sheet, check_size, clean

# Each format's signature, its name in pyreadstat, and whether it says how its text is encoded.
_FORMATS = [
    (rb"<stata_dta><header><release>117|[\x66-\x73][\x01\x02]\x01\0", "dta", False),
    (rb"<stata_dta>", "dta", True),
    (rb"\0{12}\xc2\xea\x81\x60", "sas7bdat", True),
    (rb"HEADER RECORD\*{7}LIB", "xport", False),
    (rb"\$FL[23]@", "sav", True),
    (rb"(?s).{456,480}SPSSPORT", "por", True),
]
_BYTES = "ISO-8859-1"  # has a character for every byte, so nothing is lost
_LABELLED_SHARE = 2 / 3  # of a column's values; a scale may have 3 labels on 5 points


def read_package(content: bytes, encoding: str | None, known_name: str) -> Sheet | None:
    """Return the file's columns, or None if it has another format."""
    if not (found := [each for each in _FORMATS if re.match(each[0], content)]):
        return None
    _, form, is_declared = found[0]
    if form == "xport" and len(content) % 80:  # it has no count of its rows to miss them by
        raise EOFError("it ends in the middle of a record")
    with TemporaryDirectory() as folder:
        (path := Path(folder, "table")).write_bytes(content)
        if form == "por":  # it has a character set of its own
            return Sheet(_columns(form, *_parse(path, form), {}), is_named=True)
        if is_declared and not encoding:
            with suppress(Exception):  # the declaration may be false; damage shows again below
                return Sheet(_columns(form, *_parse(path, form), {}), is_named=True)
        frame, about = _parse(path, form, encoding=_BYTES)

    texts = {*frame, *pd.unique(frame.select_dtypes(exclude="number").to_numpy().ravel())}
    for labels in about.variable_value_labels.values():
        texts.update(labels, labels.values())
    raw = sorted(t for t in texts if isinstance(t, str) and "\x7f" < max(t, default="") <= "\xff")
    text, notices = decode("\0".join(raw).encode(_BYTES), encoding, known_name)
    decoded = dict(zip(raw, text.split("\0"), strict=bool(raw)))
    return Sheet(_columns(form, frame, about, decoded), notices=notices, is_named=True)


def _parse(path: Path, form: str, **options: str) -> tuple[pd.DataFrame, Any]:
    """Return the values, with NaN for every declared missing code, and what is said about them."""
    import pyreadstat  # late, so that other files do not wait for it

    read = partial(getattr(pyreadstat, f"read_{form}"), str(path), **options)
    about = read(metadataonly=True)[1]
    check_size((about.number_rows or 0) * about.number_columns, "cells")
    # pyreadstat knows only some date formats, and takes Stata's long strings for UTF-8.
    long = [n for n, width in about.variable_storage_width.items() if form == "dta" and not width]
    others = [name for name in about.column_names if name not in long] if long else None
    frame = read(disable_datetime_conversion=True, usecols=others)[0]
    check_size(frame.size, "cells")
    if long:
        frame[long] = pd.read_stata(path, columns=long, convert_categoricals=False)
    return frame[about.column_names], about


def _columns(form: str, frame: pd.DataFrame, about: Any, decoded: dict[Any, str]) -> list[Column]:
    columns = []
    for name, values in frame.items():
        title, kind = clean(decoded.get(name, name)), about.readstat_variable_types[name]
        if kind == "string":
            texts = [decoded.get(value, value) for value in values.fillna("")]
            column = replace(column_of(title, texts), declared="text")
        elif times := as_times(values.to_numpy(float), form, about.original_variable_types[name]):
            column = column_of(title, times)
        else:
            numbers = values.to_numpy(np.float32 if kind == "float" else float)
            column = typed_column(title, pa.chunked_array([numbers]))
        if labels := about.variable_value_labels.get(name):
            codes = column_of("", [decoded.get(code, code) for code in labels]).cells.to_pylist()
            column = _with_labels(column, codes, [decoded.get(t, t) for t in labels.values()])
        columns.append(column)
    return columns


def _with_labels(column: Column, codes: list[str], texts: list[str]) -> Column:
    """Declare a category if most values have labels. Those of a quantity only remark on it."""
    counts = Counter(texts)
    told_apart = (t if counts[t] == 1 else f"{t} ({c})" for c, t in zip(codes, texts, strict=True))
    labels = {c: clean(t) for c, t in zip(codes, told_apart, strict=True) if c and clean(t)}
    values = set(column.distinct[0]) - {""}
    if len(values & labels.keys()) <= _LABELLED_SHARE * len(values):
        return replace(column, labels=labels)
    column = replace(column, labels=labels, declared="category")
    # pandas saves categories of numbers as labels, on codes that count from 0.
    return column.labelled if all(read_number(labels.get(v, v)) for v in values) else column
