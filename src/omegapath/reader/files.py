"""Open a table of any supported format, told by its content and not by its name."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path, PurePosixPath

from omegapath.reader.formats import archives, workbooks
from omegapath.reader.formats.delimited import read_delimited
from omegapath.reader.formats.typed import read_typed
from omegapath.reader.rows.header import has_name, lone_name_row
from omegapath.reader.rows.layout import lay_out
from omegapath.reader.sheet import Sheet
from omegapath.reader.table import MAX_BYTES, Dialect, Table, TableError, check_size, key, listing

STANDARD_INPUT = "-"
_OTHER_FORMATS = {
    rb"\$FL[23]@": "an SPSS file",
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
    with _reporting_damage(label):
        content = archives.decompress(content)
        files = archives.members(content)
    if files is None:
        return _open(content, label, known_name, dialect, dialect.sheet)

    wanted = key(dialect.sheet or "")
    named = [name for name in files if wanted in (key(name), key(PurePosixPath(name).name))]
    sheets, errors = {}, []
    for name in named or files:
        try:
            with _reporting_damage(name):
                content = archives.decompress(files[name])
            sheets[name] = _open(
                content, name, known_name, dialect, None if named else dialect.sheet
            )
        except TableError as error:  # an archive may hold more than tables
            errors.append(error)
    if not sheets:
        raise errors[0] if errors else TableError(f"{label} is an empty archive.")
    return _choose(sheets, "file", known_name)


def _open(content: bytes, label: str, known_name: str, dialect: Dialect, tab: str | None) -> Sheet:
    with _reporting_damage(label):
        if content.startswith(workbooks.SIGNATURES):
            return _choose(workbooks.read_workbook(content, tab), "sheet", known_name)
        if tab:
            raise TableError(f"--sheet: {label} is not a workbook.")
        if sheet := read_typed(content):
            return sheet
    for signature, form in _OTHER_FORMATS.items():
        if re.match(signature, content[:1000]):
            raise TableError(f"{label} is {form}, which cannot be read. Save its table as CSV.")
    return read_delimited(content, dialect, known_name)


def _choose(sheets: dict[str, Sheet], what: str, known_name: str) -> Sheet:
    holders = [name for name, sheet in sheets.items() if has_name(sheet, known_name)]
    holders = holders or [name for name in sheets if lone_name_row(sheets[name], known_name)]
    if len(holders) > 1:
        raise TableError(
            f"{what.capitalize()}s {listing(holders)} each have a column {known_name!r}. "
            "Choose with --sheet."
        )
    chosen = holders[0] if holders else max(sheets, key=lambda name: sheets[name].height)
    if len(sheets) > 1:
        sheets[chosen].notices.insert(0, f"Read {what} {chosen!r}.")
    return sheets[chosen]


@contextmanager
def _reporting_damage(label: str) -> Iterator[None]:
    """The libraries that unpack these formats raise errors of almost any type on a broken file."""
    try:
        yield
    except (TableError, MemoryError):
        raise
    except Exception as error:
        raise TableError(f"{label} is damaged, locked or not a table: {error}") from error


def read_bytes(source: str | Path) -> bytes:
    path = None if source == STANDARD_INPUT else Path(source).expanduser()
    try:
        if path:
            check_size(path.stat().st_size, MAX_BYTES, "bytes")
        with path.open("rb") if path else nullcontext(sys.stdin.buffer) as file:
            content = file.read(MAX_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise TableError(f"Cannot read {path or 'standard input'}: {error.strerror}.") from None
    check_size(len(content), MAX_BYTES, "bytes or more")
    return content
