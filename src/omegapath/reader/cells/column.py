"""A column of cells, read in bulk.

A cell's shape is its text with the digits made alike: $1,204.50 has the shape $1,111.11. A column
has few shapes however long it is, so each rule about spelling is applied once a shape, in Python,
and spread over the rows by NumPy.
"""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from omegapath.reader.cells.date_spellings import is_spelled_date
from omegapath.reader.cells.numbers import CURRENCY, Number, is_missing, plain, read_number
from omegapath.reader.table import PADDING, clean

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DATE = re.compile(
    rf"""(?: \d{{4}}([-/.])\d\d?\1\d\d? | \d\d?([-/.])\d\d?\2(?:\d\d){{1,2}} | \d{{8}}(?=T)
           | \d\d?[-\ ]{_MONTH}[-\ ]\d{{2,4}} | {_MONTH}\ \d\d?,?\ \d{{4}} )
        (?:[T\ ]\d\d?:?\d\d.*)?""",
    re.VERBOSE | re.IGNORECASE,
)
DURATION = re.compile(r"(-?)(?:(\d+) days?,? \+?)?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_MOST_CLASSES = 20


class Kind(IntEnum):
    EMPTY = 0
    MISSING = 1
    NUMBER = 2
    TIME = 3
    WORD = 4


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: pa.StringArray = field(repr=False)
    # Fractions that the file stores as numbers, whose decimal mark is not in doubt; else NaN.
    stored: np.ndarray | None = field(default=None, repr=False)
    uncomputed: np.ndarray | None = field(default=None, repr=False)  # formulas with no value
    declared: Literal["text", "category", "index"] | None = None  # by a format that has types
    declared_levels: tuple[str, ...] = field(default=(), repr=False)  # if their order was chosen
    labels: dict[str, str] = field(default_factory=dict, repr=False)  # of the cells that are codes
    _amounts: dict[str, np.ndarray] = field(default_factory=dict, init=False, repr=False)

    def cell(self, position: int | np.integer) -> str:
        return self.cells[int(position)].as_py()

    def take(self, kept: np.ndarray | slice) -> "Column":
        """Return the column of the rows that a mask or a slice keeps."""
        if not isinstance(kept, slice) and kept.all():
            return self
        return replace(
            self,
            cells=self.cells[kept] if isinstance(kept, slice) else self.cells.filter(kept),
            stored=None if self.stored is None else self.stored[kept],
            uncomputed=None if self.uncomputed is None else self.uncomputed[kept],
        )

    def blank(self, blanked: np.ndarray) -> "Column":
        """Return the column with these cells emptied."""
        stored = None if self.stored is None else np.where(blanked, np.nan, self.stored)
        return replace(self, cells=pc.if_else(blanked, "", self.cells), stored=stored)

    @cached_property
    def distinct(self) -> tuple[list[str], np.ndarray]:
        """The different cells, and each row's place among them."""
        return _distinct(self.cells)

    def each(self, read: Callable[[str], object], dtype: type = float) -> np.ndarray:
        """Return what a function makes of each cell."""
        return np.array([*map(read, self.distinct[0])], dtype)[self.distinct[1]]

    @property
    def labelled(self) -> "Column":
        """The column with its value labels in place of their codes."""
        if not self.labels:
            return self
        cells = pa.array(self.each(lambda code: self.labels.get(code, code), object), pa.string())
        return Column(self.name, cells, declared=self.declared or "text")

    @property
    def shapes(self) -> list[str]:
        return self._shapes[0]

    @property
    def shape_counts(self) -> np.ndarray:
        """For each cell, how many have its shape."""
        return np.bincount(self._shapes[1])[self._shapes[1]]

    def where(self, test: Callable[[str], object]) -> np.ndarray:
        """Return which cells have a shape that passes the test."""
        return np.array([bool(test(shape)) for shape in self.shapes], dtype=bool)[self._shapes[1]]

    @cached_property
    def readings(self) -> dict[str, Number]:
        """The shapes that are numbers, in any unit."""
        tried = {shape: read_number(shape) for shape in self.shapes}
        readings = {shape: number for shape, number in tried.items() if number}
        # A few values such as 24- and 50-, with no plain number among them, are classes of age.
        is_open_ended = readings and all(re.fullmatch(r"\d+-", shape) for shape in readings)
        return {} if is_open_ended and len(self.distinct[0]) <= _MOST_CLASSES else readings

    @cached_property
    def unit(self) -> str:
        """The unit that most of the numbers have."""
        units: Counter[str] = Counter()
        for shape, count in zip(self.shapes, np.bincount(self._shapes[1]), strict=True):
            if shape in self.readings:
                units[self.readings[shape].unit] += count
        unit = max(units, key=units.__getitem__, default="")
        return unit or next(filter(CURRENCY.fullmatch, units), "")

    @cached_property
    def numbers(self) -> dict[str, Number]:
        """The shapes that are numbers in the column's unit."""
        # A currency sign may be left off some cells. Any other unit changes what they mean.
        units = {self.unit, ""} if CURRENCY.fullmatch(self.unit) else {self.unit}
        return {shape: number for shape, number in self.readings.items() if number.unit in units}

    @cached_property
    def kinds(self) -> np.ndarray:
        return np.array([*map(self._kind, self.shapes)], dtype=np.int8)[self._shapes[1]]

    @cached_property
    def present(self) -> np.ndarray:
        """Which cells would not be missing among numbers."""
        return self.kinds > Kind.MISSING

    def is_mostly(self, kind: Kind) -> bool:
        return bool(2 * np.count_nonzero(self.kinds == kind) > np.count_nonzero(self.present))

    def _kind(self, shape: str) -> Kind:
        if shape in self.numbers:
            return Kind.NUMBER
        if is_missing(shape):
            return Kind.MISSING if shape else Kind.EMPTY
        return Kind.TIME if is_date(shape) or DURATION.fullmatch(shape) else Kind.WORD

    def amounts(self, mark: str) -> np.ndarray:
        """Return the numbers under this decimal mark, with NaN for every other cell."""
        if mark in self._amounts:
            return self._amounts[mark]
        values = {shape: number.value(mark) for shape, number in self.numbers.items()}
        signs = {
            shape: math.copysign(1, each) for shape, each in values.items() if each is not None
        }
        amounts = np.array([signs.get(shape, np.nan) for shape in self.shapes])[self._shapes[1]]
        valid = ~np.isnan(amounts)
        digits = self._plain if valid.all() else self._plain.filter(valid)
        swaps = dict.fromkeys([self.unit, " ", "'", "." if mark == "," else ","], "")
        for old, new in [*swaps.items(), ("D", "E"), (",", ".")]:  # D is Fortran's exponent
            if old and any(old in shape for shape in signs):
                digits = pc.replace_substring(digits, old, new)
        digits = pc.ascii_trim(digits, "+-()")
        if self.unit:  # nothing is left of an accountant's zero, "$ -"
            digits = pc.ascii_lpad(digits, 1, "0")
        amounts[valid] *= digits.cast(pa.float64()).to_numpy()
        if self.unit == "%":  # as a spreadsheet stores it
            amounts /= 100
        if self.stored is not None:
            amounts = np.where(np.isnan(self.stored) | ~valid, amounts, self.stored)
        return self._amounts.setdefault(mark, amounts)

    @cached_property
    def _plain(self) -> pa.StringArray:
        if self.stored is None:
            return _unless_ascii(plain, self.cells)
        return _unless_ascii(plain, pc.if_else(np.isnan(self.stored), self.cells, "1"))

    @cached_property
    def _shapes(self) -> tuple[list[str], np.ndarray]:
        cells = self._plain
        _, offsets, data = cells.buffers()
        ends = np.frombuffer(offsets, np.int32)[cells.offset : cells.offset + len(cells) + 1]
        text = np.frombuffer(data or b"", np.uint8)[: ends[-1]]
        is_digit = text - np.uint8(ord("0")) < 10
        before = np.roll(text, 1)
        before[ends[ends < len(text)]] = 0
        # A leading zero tells a fraction or a code, and the digit of m2 belongs to the unit.
        is_kept = (text == ord("0")) & (before - np.uint8(ord("0")) >= 10)
        is_kept |= (before >= ord("A")) & (before < 128) & (before | 32 != ord("e"))
        shaped = np.where(is_digit & ~is_kept, np.uint8(ord("1")), text)
        buffers = [None, offsets, pa.py_buffer(shaped)]
        return _distinct(pa.Array.from_buffers(pa.string(), len(cells), buffers, 0, cells.offset))


def is_date(cell: str) -> bool:
    return bool(DATE.fullmatch(cell)) or is_spelled_date(cell)


def cleaned(cells: pa.StringArray) -> pa.StringArray:
    """Return `clean` of every cell."""
    return _unless_ascii(clean, pc.utf8_trim(cells, PADDING))


def _unless_ascii(change: Callable[[str], str], cells: pa.StringArray) -> pa.StringArray:
    if pc.all(pc.string_is_ascii(cells), min_count=0).as_py():
        return cells
    texts, places = _distinct(cells)
    return pa.array(map(change, texts), pa.string()).take(places)


def _distinct(cells: pa.StringArray) -> tuple[list[str], np.ndarray]:
    coded = cells.dictionary_encode()
    return coded.dictionary.to_pylist(), coded.indices.to_numpy()
