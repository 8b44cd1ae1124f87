"""Read the sheets of an Excel or OpenDocument workbook."""

import io
import re
import zipfile
from contextlib import suppress
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from omegapath.display.text import listing
from omegapath.reader.formats.archives import ZIP
from omegapath.reader.formats.arrow import column_of
from omegapath.reader.table import MAX_CELLS, Sheet, SheetError, check_size, key

SIGNATURES = (ZIP, b"\xd0\xcf\x11\xe0")
_USED_RANGE = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<c [^>]*?r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</c>)')
_FORMULA_CELL = re.compile(
    rb'<c ([^>]*?r="([A-Z]+)(\d+)"[^>]*)><f[^>]*?(?:/>|>[^<]*</f>)(?:<v>([^<]*))?'
)


def read_workbook(content: bytes, wanted: str | None) -> dict[str, Sheet]:
    """Return the sheet that is wanted, or else every visible one."""
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    worksheets = [s for s in workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    if wanted:
        names = [s.name for s in worksheets if key(s.name) == key(wanted)][:1]
    else:
        names = [s.name for s in worksheets if s.visible == SheetVisibleEnum.Visible]
    if not names:
        choices = listing(s.name for s in worksheets)
        raise SheetError(lambda option: f"{option}: give one of {choices}.")

    sheets = {}
    for name in names:
        xml, is_stale = _source(content, name)
        _check_extent(xml)
        sheets[name] = _read_sheet(workbook.get_sheet_by_name(name), _uncomputed(xml, is_stale))
    return sheets


def _read_sheet(worksheet: CalamineSheet, uncomputed: list[tuple[int, int]]) -> Sheet:
    check_size(worksheet.total_height * worksheet.total_width, "cells")
    rows: list = worksheet.to_python(skip_empty_area=False)
    flags = np.zeros((len(rows), len(rows[0]) if rows else 0), dtype=bool)
    for row, position in uncomputed:
        if row < flags.shape[0] and position < flags.shape[1]:
            rows[row][position] = ""
            flags[row, position] = True

    # A cell merged downwards belongs to each of its rows. One merged across is a heading.
    merged = 0
    for (top, left), (bottom, _) in worksheet.merged_cell_ranges or ():
        if left < flags.shape[1] and top < min(bottom, len(rows)):
            merged += 1
            for cells in rows[top + 1 : bottom + 1]:
                cells[left] = rows[top][left]
    columns = [
        replace(column_of("", list(cells)), uncomputed=flags[:, position])
        for position, cells in enumerate(zip(*rows, strict=True))
    ]
    notices = [f"Repeated each of {merged:,} merged cells in the rows that it spans."]
    return Sheet(columns, notices=notices if merged else [])


def _source(content: bytes, name: str) -> tuple[bytes, bool]:
    """Return an .xlsx sheet's XML, and whether the workbook asks to be computed on opening."""
    other_kinds = suppress(zipfile.BadZipFile, KeyError, StopIteration)
    with other_kinds, zipfile.ZipFile(io.BytesIO(content)) as archive:
        book = archive.read("xl/workbook.xml")
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        sheets = ElementTree.fromstring(book).iterfind(".//{*}sheet")
        sheet = next(sheet for sheet in sheets if sheet.get("name") == name)
        link = next(value for field, value in sheet.items() if field.endswith("}id"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        return xml, b'fullCalcOnLoad="1"' in book
    return b"", False


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters)))


def _check_extent(xml: bytes) -> None:
    """Refuse a huge sheet before it is loaded, which sets memory aside for its whole range."""
    corner = _USED_RANGE.search(xml[:4096])
    if corner and _column_number(corner[1]) * int(corner[2]) <= MAX_CELLS:
        return
    # The declared range also counts cells that are only formatted, so measure the filled ones.
    letters = b"A"
    height = 0
    for cell in _FILLED_CELL.finditer(xml):
        letters = max(letters, cell[1], key=_column_number)
        height = max(height, int(cell[2]))
    unit = f"cells in a sheet that reaches {letters.decode()}{height}"
    check_size(_column_number(letters) * height, unit)


def _uncomputed(xml: bytes, is_stale: bool) -> list[tuple[int, int]]:
    """Return the formulas that have no value. Some libraries store 0 for all of them."""
    formulas = _FORMULA_CELL.findall(xml) if b"<f" in xml else []
    are_stubs = is_stale and all(value in (b"", b"0") for *_, value in formulas)
    return [
        (int(row) - 1, _column_number(letters) - 1)
        for attributes, letters, row, value in formulas
        if (are_stubs or not value) and b't="str"' not in attributes
    ]
