"""Each mistake gets one line that names its cause, and costs the user nothing."""

import io
import os
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from omegapath.analysis import features
from omegapath.reader import delimited, files


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--response", "prize"], "no column 'prize'. Did you mean 'price'?"),
        (["--features", "area"], "Did you mean 'living area'?"),
        (["--id", "zzz"], "The columns are 'name', 'city'"),
        (["--response", "city"], "Column 'city', row 2:"),
        (["--features", "price", "rooms"], "'price' is the response"),
        (["--exclude", "city,garden,living area,rooms"], "No column is left"),
        (["--tau", "95"], "--tau must lie strictly between 0 and 1"),
        (["--tau", "nan"], "--tau must lie"),
        (["--tau", "half"], "--tau: invalid float value: 'half'"),
        (["--lam", "-1"], "--lam must be finite and at least 0"),
        (["--lam", "0", "--kernel", "rbf"], "--lam must be above 0"),
        (["--gamma", "2"], "--gamma needs --kernel"),
        (["--gamma", "0", "--kernel", "rbf"], "--gamma must be"),
        (["--kernel", "precomputed"], "a feature column for each of the 24 rows"),
        (["--jobs", "0"], "--jobs must be at least 1"),
        (["--encoding", "klingon"], "--encoding: 'klingon' is unknown"),
        (["--encoding", "ascii"], "is not ascii text"),
        (["--delimiter", "::"], "--delimiter: give one character"),
        (["--header-row", "99"], "--header-row: row 99 is empty"),
        (["--sheet", "One"], "is not a workbook"),
        (["--wieghts", "rooms"], "unrecognized arguments: --wieghts"),
    ],
)
def test_bad_options(analyze, homes, options, message):
    run = analyze(homes, *options)
    assert message in run.error
    assert not run.folder.exists()


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("", [], "empty"),
        ("x,price\n", [], "no rows of data"),
        ("x,price\n1,2\n", [], "at least 2 rows"),
        ("1,2\n3,4\n", [], "no header"),
        ("x,price\n1,2\n2,3,5\n4,4\n", [], "Row 3 has 3 fields, but the header has 2"),
        ("x,price\n1,2,5\n2,3,5\n", [], "Row 2 has 3 fields"),
        ('x,price\n1,2\n"2,3\n4,4\n', [], "Row 3 opens a quote"),
        ('t,x,price\n"a,1,2\nb,2,3\n"c,4,4\nd,5,1\n', [], "Row 2 opens a quote"),
        ("x,x,price\n1,2,3\n2,3,5\n", [], "2 columns are named 'x'"),
        ("x,z,price\n1,,3\n,3,5\n2,2,2\n", [], "2 of 3 rows for missing values"),
        ("x,price\n1,\n2,\n", [], "'price' has no values"),
        ("x,w,price\n1,1,3\n2,-1,5\n", ["--weights", "w"], "'w', row 3: a weight cannot be"),
        ("x,w,price\n1,0,3\n2,0,5\n", ["--weights", "w"], "--weights above 0"),
        ("x,g,price\n1,a,3\n2,a,5\n", ["--groups", "g"], "at least 2 groups"),
        (b"PK\x03\x04 cut short", [], "damaged"),
        (b"PAR1\0 cut short", [], "damaged"),
        (b"\x1f\x8b\x08 cut short", [], "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", [], "damaged"),
        (bytes(range(256)), [], "not a CSV, TSV, Excel or Parquet"),
        (Path("no such.csv"), [], "Cannot read no such.csv"),
    ],
)
def test_bad_tables(analyze, table, options, message):
    assert message in analyze(table, *options).error


def test_a_huge_file_is_refused_unread(analyze, save):
    path = save("")
    os.truncate(path, files.MAX_BYTES + 1)
    assert "against a limit of 1,073,741,824" in analyze(path).error


def test_a_cell_in_the_far_corner_is_refused(analyze):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD9000"] = "price"
    book.save(buffer)
    assert "reaches XFD9000" in analyze(buffer.getvalue()).error


def test_other_limits(analyze, homes, monkeypatch):
    monkeypatch.setattr(features, "MAX_FEATURES", 10)
    assert "24 rows by 23 features" in analyze(homes, "--features", "name").error
    monkeypatch.setattr(delimited, "MAX_CELLS", 100)
    monkeypatch.setattr(files, "MAX_CELLS", 100)
    assert "limit of 100" in analyze(homes).error
    assert "144 cells" in analyze(homes.to_parquet()).error


def test_the_table_is_never_overwritten(analyze, homes, save):
    path = save(homes, "cases.csv")
    assert "would overwrite the table" in analyze(path, out=".").error
    assert "is a file, not a folder" in analyze(path, out="cases.csv/results").error
    pd.testing.assert_frame_equal(pd.read_csv(path), homes)


def test_a_failed_run_leaves_earlier_output_whole(analyze, homes, save, monkeypatch):
    path = save(homes[["rooms", "price"]])
    folder = analyze(path, "--tau", 0.5, "--lam", 1).folder

    def contents():
        return {file.name: file.read_bytes() for file in folder.iterdir()}

    before = contents()
    assert analyze(save(homes.assign(price="on request"), "bad.csv")).error
    assert contents() == before

    write_bytes = Path.write_bytes

    def fill_the_disk(file, content):
        if file.name == "report.html":
            raise OSError(28, "No space left on device")
        return write_bytes(file, content)

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    assert "No space left" in analyze(path, "--tau", 0.2, "--lam", 1).error
    assert contents() == before
