"""Open a table of any supported format, told by its content and not by its name."""

import re
import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path, PurePosixPath

from omegapath.display.text import listing
from omegapath.reader.formats import archives, workbooks
from omegapath.reader.formats.arrow import read_arrow
from omegapath.reader.formats.delimited import read_delimited
from omegapath.reader.formats.packages import read_package
from omegapath.reader.rows.header import claim_to
from omegapath.reader.rows.layout import lay_out
from omegapath.reader.table import Dialect, Sheet, SheetError, Table, TableError, check_size, key

STANDARD_INPUT = "-"
_OTHER_FORMATS = {
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file",
    rb"RD[XA][23]\n|X\n\0\0\0": "an R data file",
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"Rar!\x1a": "a RAR archive",
    rb"%PDF-": "a PDF document",
    rb"SQLite format 3\0": "an SQLite database",
    rb"\x89HDF": "an HDF5 file",
    rb"\x93NUMPY": "a NumPy array",
    rb"MATLAB \d.\d MAT-file": "a MATLAB file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:': "JSON",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)\b": "HTML or XML",
}


def read_table(source: str | Path, known_name: str, dialect: Dialect) -> Table:
    """Read the table that has a column `known_name`, from a path or from standard input.

    The name is how the header is told from a title, and the right sheet from the others.
    """
    return lay_out(read_sheet(read_bytes(source), source, known_name, dialect), known_name, dialect)


def read_sheet(content: bytes, source: str | Path, known_name: str, dialect: Dialect) -> Sheet:
    label = "Standard input" if source == STANDARD_INPUT else str(source)
    try:
        content = archives.decompress(content)
        files = archives.members(content)
        if files is not None:
            return _choose(_read_files(files, known_name, dialect), "file", known_name)
        if content.startswith(workbooks.SIGNATURES):
            return _choose(workbooks.read_workbook(content, dialect.sheet), "sheet", known_name)
        if dialect.sheet:
            raise SheetError(lambda option: f"{option}: {label} is not a workbook.")
        sheet = read_arrow(content) or read_package(content, dialect.encoding, known_name)
        if sheet:
            return sheet
    except (TableError, MemoryError):
        raise
    except Exception as error:  # on a broken file, the libraries raise almost any type
        raise TableError(f"{label} is damaged, locked or not a table: {error}") from error
    for signature, form in _OTHER_FORMATS.items():
        if re.match(signature, content[:1000]):
            raise TableError(f"{label} is {form}, which cannot be read. Save its table as CSV.")
    return read_delimited(content, dialect, known_name)


def _read_files(files: dict[str, bytes], known_name: str, dialect: Dialect) -> dict[str, Sheet]:
    wanted = key(dialect.sheet or "")
    named = [name for name in files if wanted in (key(name), key(PurePosixPath(name).name))]
    inner = replace(dialect, sheet=None) if named else dialect
    sheets = {}
    errors = []
    for name in named or files:
        try:
            sheets[name] = read_sheet(files[name], name, known_name, inner)
        except TableError as error:  # an archive may hold more than tables
            errors.append(error)
    if not sheets:
        raise errors[0] if errors else TableError("The archive is empty.")
    return sheets


def _choose(sheets: dict[str, Sheet], what: str, known_name: str) -> Sheet:
    claims = {name: claim_to(known_name, sheet) for name, sheet in sheets.items()}
    holders = [name for name in sheets if 0 < claims[name] == max(claims.values())]
    if len(holders) > 1:
        complaint = f"{what.capitalize()}s {listing(holders)} each have a column {known_name!r}."
        raise SheetError(lambda option: f"{complaint} Choose with {option}.")
    chosen = holders[0] if holders else max(sheets, key=lambda name: sheets[name].height)
    if len(sheets) > 1:
        sheets[chosen].notices.insert(0, f"Read {what} {chosen!r}.")
    return sheets[chosen]


def read_bytes(source: str | Path) -> bytes:
    path = None if source == STANDARD_INPUT else Path(source).expanduser()
    try:
        if path:
            check_size(path.stat().st_size, "bytes")
        with path.open("rb") if path else nullcontext(sys.stdin.buffer) as file:
            return archives.read_within_limit(file)  # a pipe has no size
    except OSError as error:
        raise TableError(f"Cannot read {path or 'standard input'}: {error.strerror}.") from None
