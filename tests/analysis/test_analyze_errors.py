"""Each mistake gets one line that names its cause, and costs the user nothing."""

import io
import os
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from omegapath.formula import coding
from omegapath.reader.table import MAX_BYTES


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
        (["--lam", "1,000"], "commas separate values"),
        (["--l1-ratio", "2"], "--l1-ratio must lie between"),
        (["--l1-ratio", "1", "--kernel", "rbf"], "--l1-ratio acts on coefficients"),
        (["--unpenalized", "name"], "--unpenalized: 'name' is not a feature"),
        (["--reference", "city"], "write COLUMN=LEVEL"),
        (["--reference", "city=Oslo"], "no level 'Oslo' in the rows that are used"),
        (["--reference", "rooms=2"], "See --categorical"),
        (["--coverage", "90", "--predict", "new.csv"], "--coverage must lie"),
        (["--coverage", "0.8"], "--coverage needs --predict"),
        (["--predict", "no such.csv"], "--predict: Cannot read no such.csv"),
        (["--gamma", "2"], "--gamma needs --kernel"),
        (["--gamma", "0", "--kernel", "rbf"], "--gamma must be"),
        (["--kernel", "precomputed"], "a feature column for each of the 24 rows"),
        (["--jobs", "0"], "--jobs must be at least 1"),
        (["--encoding", "klingon"], "--encoding: 'klingon' is unknown"),
        (["--encoding", "ascii"], "is not ascii text"),
        (["--delimiter", "::"], "--delimiter: give one character"),
        (["--header-row", "99"], "--header-row: row 99 is empty"),
        (["--header-row", "1", "--no-header"], "cannot both be given"),
        (["--skip-rows", "99"], "--skip-rows: the table has no row 99"),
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
        ('x,price\n1,2\n"2,3\n4,4\n', [], "Column 'x', row 3: '\"2' is not a finite number"),
        ('t,x,price\na,1,2\nb,2,3\n"c\nd\n', [], "Row 4 opens a quote"),
        ("x,x,price\n1,2,3\n2,3,5\n", [], "2 columns are named 'x'. Give each a name of its own"),
        ("x,z,price\n1,,3\n,3,5\n2,2,2\n", [], "2 of 3 rows for missing values"),
        ("x,price\n1,\n2,\n", [], "'price' has no values"),
        ("x,price\n1,\n1,3\n2,0\n", ["--log-response"], "row 4: '0' has no logarithm"),
        ("x,w,price\n1,1,3\n2,-1,5\n", ["--weights", "w"], "'w', row 3: a weight cannot be"),
        ("x,w,price\n1,0,3\n2,0,5\n", ["--weights", "w"], "--weights above 0"),
        ("x,g,price\n1,a,3\n2,a,5\n", ["--groups", "g"], "at least 2 groups"),
        (b"PK\x03\x04 cut short", [], "damaged"),
        (b"PAR1\0 cut short", [], "damaged"),
        (b"\x1f\x8b\x08 cut short", [], "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", [], "damaged"),
        (bytes(range(256)), [], "not a CSV, TSV, Excel, Parquet, Stata, SAS or SPSS"),
        (b"$FL2@(#) SPSS DATA FILE\0", [], "damaged"),
        (b"**COMPRESSED** **COMPRESSED**", [], "is a SAS CPORT file, which cannot be read"),
        ('[{"x": 1, "price": 2}]', [], "is JSON"),
        (b"BZh91AY&SY cut short", [], "damaged"),
        (Path("no such.csv"), [], "Cannot read no such.csv"),
    ],
)
def test_bad_tables(analyze, table, options, message):
    assert message in analyze(table, *options).error


def test_a_huge_file_is_refused_unread(analyze, save):
    path = save("")
    os.truncate(path, MAX_BYTES + 1)
    assert "against a limit of 1,073,741,824" in analyze(path).error


def test_a_cell_in_the_far_corner_is_refused(analyze):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD9000"] = "price"
    book.save(buffer)
    assert "reaches XFD9000" in analyze(buffer.getvalue()).error


def test_other_limits(analyze, homes, monkeypatch):
    monkeypatch.setattr(coding, "MAX_FEATURES", 10)
    assert "24 rows by 23 features" in analyze(homes, "--features", "name").error
    monkeypatch.setattr("omegapath.reader.table.MAX_CELLS", 100)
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


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("cases.csv", "case,court\n1,High\n"),
        ("columns.csv", "column,height\nDoric,4\n"),
        ("dropped.csv", "row,id,missing,my remarks\n"),
        ("report.html", "<title>Annual report</title>"),
    ],
)
def test_a_file_from_elsewhere_is_never_overwritten(analyze, homes, save, name, content):
    mine = save(content, name)
    assert f"{name} is not from an earlier analysis" in analyze(homes, out=".").error
    assert mine.read_text() == content


def test_an_earlier_analysis_is_replaced(analyze, homes, save):
    """The first release wrote these headers, and no columns.csv."""
    earlier = {
        "cv.csv": "tau,lam,loo,gacv,selected\n",
        "coefficients.csv": "tau,lam,term,coefficient\n",
        "cases.csv": "row,id,tau,lam,response,fitted,residual,loo_prediction,leverage,"
        "cooks_distance,global_influence,local_influence,group,group_prediction\n",
        "dropped.csv": "row,id,missing\n",
        "report.html": "<title>Quantile regression of y</title>\n"
        "<footer>Written by omegapath.</footer>",
    }
    for name, content in earlier.items():
        save(content, name)
    for tau in (0.5, 0.25):
        run = analyze(homes, "--tau", tau, "--lam", 1, out=".")
        assert run.table("cv")["tau"].tolist() == [tau]
