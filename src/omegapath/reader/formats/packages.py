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
_MOST_CLASSES = 15


def read_package(content: bytes, encoding: str | None, known_name: str) -> Sheet | None:
    """Return the file's columns, or None if it has another format."""
    found = [each for each in _FORMATS if re.match(each[0], content)]
    if not found:
        return None
    _, form, declares_encoding = found[0]
    if form == "xport" and len(content) % 80:  # it states no count of rows, but records are 80 long
        raise EOFError("it ends in the middle of a record")
    with TemporaryDirectory() as folder:
        path = Path(folder, "table")
        path.write_bytes(content)
        if form == "por":  # it has a character set of its own
            return Sheet(_columns(form, *_parse(path, form), {}), is_named=True)
        if declares_encoding and not encoding:
            with suppress(Exception):  # the declaration may be false; damage shows again below
                return Sheet(_columns(form, *_parse(path, form), {}), is_named=True)
        frame, about = _parse(path, form, encoding=_BYTES)

    raw = _undecoded_texts(frame, about)
    text, notices = decode("\0".join(raw).encode(_BYTES), encoding, known_name)
    decoded = dict(zip(raw, text.split("\0"), strict=bool(raw)))
    return Sheet(_columns(form, frame, about, decoded), notices=notices, is_named=True)


def _undecoded_texts(frame: pd.DataFrame, about: Any) -> list[str]:
    """Return the names, cells and labels that were read as bytes, and are not ASCII."""
    texts = {*frame, *pd.unique(frame.select_dtypes(exclude="number").to_numpy().ravel())}
    for labels in about.variable_value_labels.values():
        texts.update(labels, labels.values())
    return sorted(t for t in texts if isinstance(t, str) and "\x7f" < max(t, default="") <= "\xff")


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
    def text_of(value: Any) -> Any:
        return decoded.get(value, value)

    columns = []
    for name, values in frame.items():
        title = clean(text_of(name))
        kind = about.readstat_variable_types[name]
        if kind == "string":
            texts = [text_of(value) for value in values.fillna("")]
            column = replace(column_of(title, texts), declared="text")
        else:
            times = as_times(values.to_numpy(float), form, about.original_variable_types[name])
            numbers = pa.chunked_array([values.to_numpy(np.float32 if kind == "float" else float)])
            column = column_of(title, times) if times else typed_column(title, numbers)
        labels = about.variable_value_labels.get(name)
        if labels:
            codes = column_of("", [text_of(code) for code in labels]).cells.to_pylist()
            column = _with_labels(column, codes, [text_of(label) for label in labels.values()])
        columns.append(column)
    return columns


def _with_labels(column: Column, codes: list[str], texts: list[str]) -> Column:
    """Declare a category if most values have labels. Those of a quantity only remark on it."""
    counts = Counter(texts)
    labels = {}
    for code, text in zip(codes, texts, strict=True):
        label = clean(text if counts[text] == 1 else f"{text} ({code})")
        if code and label:
            labels[code] = label
    values = set(column.distinct[0]) - {""}
    if column.declared != "text":
        labels = _without_numerals(labels, values)
    if len(values & labels.keys()) <= _LABELLED_SHARE * len(values):
        return replace(column, labels=labels)
    column = replace(column, labels=labels, declared="category")
    # pandas saves categories of numbers as labels, on codes that count from 0.
    are_numbers = all(read_number(labels.get(value, value)) for value in values)
    return column.labelled if are_numbers else column


def _without_numerals(labels: dict[str, str], values: set[str]) -> dict[str, str]:
    """Drop labels such as "12" or "12 years" for 12, if they show that the column is a quantity."""
    units = {code: _unit_of_numeral(code, label) for code, label in labels.items()}
    numerals = {code for code, unit in units.items() if unit is not None}
    others = [labels[code] for code in (values & labels.keys()) - numerals]
    used = numerals & values
    # "1 Agree" and "2 Disagree" are no units, and 0, 1, 2, "3 to 5" are classes.
    has_one_unit = len({units[code] for code in used} - {""}) <= 1
    has_classes = len(used) <= _MOST_CLASSES and any(re.search(r"\d", each) for each in others)
    if len(used) <= max(1, len(others)) or not has_one_unit or has_classes:
        return labels
    return {code: label for code, label in labels.items() if code not in numerals}


def _unit_of_numeral(code: str, label: str) -> str | None:
    """Return the unit, in the singular, of a label that spells its own code; else None."""
    number = read_number(label)
    own = read_number(code)
    is_padded = re.match(r"0\d", label)  # like a code
    if number is None or own is None or is_padded or own.point not in (number.point, number.comma):
        return None
    return number.unit.casefold().removesuffix("s")
