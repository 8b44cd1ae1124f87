"""The cells of a file, before its header is known."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from omegapath.reader.cells.column import Column, is_ascii, map_distinct
from omegapath.reader.table import MAX_CELLS, PADDING, check_size, clean

HEADER_SEARCH_ROWS = 200
_BATCH_CELLS, _BATCH_ROWS = 100_000, 200  # held as Python strings at one time


@dataclass(frozen=True)
class Sheet:
    """Position k of each column is row k + 1 of the file, unless the columns have their names."""

    columns: list[Column]
    widths: np.ndarray | None = None  # of a text file: how many fields each row has
    delimiter: str | None = None
    notices: list[str] = field(default_factory=list)
    is_named: bool = False

    @property
    def height(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    def rows(self, start: int, stop: int) -> list[list[str]]:
        cells = (column.cells[start:stop].to_pylist() for column in self.columns)
        return [list(row) for row in zip(*cells, strict=True)]


def transpose(rows: Iterable[list[str]]) -> tuple[list[pa.ChunkedArray], np.ndarray]:
    """Return the columns of rows of any lengths, and those lengths."""
    pieces: list[list[pa.Array]] = []
    widths: list[int] = []
    for cells, lengths in _batches(rows):
        batch, counts = pa.array(cells, pa.string()), np.array(lengths)
        width = max(len(pieces), counts.max())
        check_size((len(widths) + len(counts)) * width, MAX_CELLS, "cells")
        pieces += [[pa.repeat("", len(widths))] for _ in range(width - len(pieces))]
        starts = np.cumsum(counts) - counts
        for position, piece in enumerate(pieces):
            piece.append(batch.take(np.where(position < counts, starts + position, len(cells) - 1)))
        widths += lengths
    return [pa.chunked_array(piece) for piece in pieces], np.array(widths, dtype=int)


def _batches(rows: Iterable[list[str]]) -> Iterator[tuple[list[str], list[int]]]:
    """Yield the cells of some rows, with an empty one to pad them with, and the rows' lengths."""
    cells: list[str] = []
    lengths: list[int] = []
    for row in rows:
        cells += row
        lengths.append(len(row))
        if len(cells) > _BATCH_CELLS and len(lengths) > _BATCH_ROWS:
            yield [*cells, ""], lengths
            cells, lengths = [], []
    if lengths:
        yield [*cells, ""], lengths


def cleaned(cells: pa.Array | pa.ChunkedArray) -> pa.StringArray:
    """Return `clean` of every cell."""
    cells = pc.utf8_trim(cells, PADDING)
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    return cells if is_ascii(cells) else map_distinct(clean, cells)
