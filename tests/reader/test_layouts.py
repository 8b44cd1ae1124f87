"""Every line of a file is a case, is set aside with a notice, or is named in an error."""

import bz2
import datetime
import gzip
import io
import lzma
import sys
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest


def csv(table, **options):
    return table.to_csv(**{"index": False, "lineterminator": "\n", **options})


def insert(text, at, *new):
    lines = text.splitlines()
    return "\n".join([*lines[:at], *new, *lines[at:]]) + "\n"


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def zipped(**files):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)

    return written(write)


def tarred(text):
    def write(buffer):
        with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
            entry = tarfile.TarInfo("data/shops.csv")
            entry.size = len(text)
            archive.addfile(entry, io.BytesIO(text.encode()))

    return written(write)


def workbook(rows, merged=(), change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    change(book.active)
    return written(book.save)


def rows(table):
    return [list(table.columns), *table.to_numpy(object).tolist()]


def stamped(table, position):
    table = table.copy()
    table.insert(position, "when", pd.date_range("2024-01-01 08:00", periods=len(table), freq="7h"))
    return table


def ruled(table, gap):
    """Align the columns on the left, as databases print them."""
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows(table), strict=True)]
    header, *body = rows(table)
    lines = [header, ["-" * width for width in widths], *body]
    return "".join(gap.join(map(str.ljust, map(str, row), widths)) + "\n" for row in lines)


def arrow(table, new_writer):
    """Write two batches, with text and categories as Polars stores them."""
    levels, codes = np.unique(table["region"].to_numpy(str), return_inverse=True)
    region = pa.DictionaryArray.from_arrays(
        codes.astype(np.uint32), pa.array(levels.tolist(), pa.string_view())
    )
    columns = pa.table(table.iloc[:, 1:]).add_column(0, "region", region)

    def write(file):
        with new_writer(file, columns.schema) as writer:
            writer.write_table(columns, max_chunksize=20)

    return written(write)


def noted(table, notes, delimiter=",", first=False):
    """Add a column of remarks, written with no regard for quoting."""
    cells = ["note", *(notes.get(k, f"note {k}") for k in range(len(table)))]
    pairs = zip(csv(table, sep=delimiter).splitlines(), cells, strict=True)
    return "".join(delimiter.join(pair[:: -1 if first else 1]) + "\n" for pair in pairs)


def accounts(table):
    return table.assign(garage=[" 1.00 " if garage else " -   " for garage in table["garage"]])


FORMS = {
    "aligned": lambda t: t.to_string(index=False),
    "aligned with an index": lambda t: t.to_string(),
    "aligned with row names": lambda t: t.set_axis([f"Shop no {k}" for k in t.index]).to_string(),
    "aligned, time first": lambda t: stamped(t, 0).to_string(index=False),
    "aligned, time beside text": lambda t: stamped(t, 1).to_string(index=False),
    "aligned, time amid": lambda t: stamped(t, 3).to_string(index=False),
    "aligned, time last": lambda t: stamped(t, 5).to_string(index=False),
    "aligned with title and source": lambda t: (
        f"Shops by price\n\n{t.to_string(index=False)}\n\nSource: Land registry, 2024\n"
    ),
    "aligned left": lambda t: ruled(stamped(t, 2), " ") + "\n(30 rows affected)\n",
    "aligned left, wide gaps": lambda t: ruled(t, "   ") + "30 rows selected.\n",
    "two spaces apart": lambda t: csv(t).replace(",", "  "),
    "psql": lambda t: ruled(t, " | ").replace("- | -", "--+--") + "(30 rows)\n",
    "markdown": lambda t: t.to_markdown(index=False),
    "drawn boxes": lambda t: t.to_markdown(index=False, tablefmt="simple_outline"),
    "a grid": lambda t: t.to_markdown(index=False, tablefmt="grid"),
    "quotes that pair up": lambda t: noted(t, {3: '"big one', 9: 'screen 15"'}, "\t"),
    "quotes in the next row": lambda t: noted(t, {3: '"big one', 4: '15"'}, first=True),
    "quotes never closed": lambda t: noted(t, {3: '"big', 9: '"small', 29: '"last'}),
    "quotes within a row": lambda t: csv(
        t.assign(a=t.index.map("a{}".format), b=t.index.map("b{}".format))
    ).replace("a3,b3", '"big,15"'),
    "text for Excel": lambda t: csv(t.assign(region='="' + t["region"] + '"'), quoting=3),
    "European accounts": lambda t: csv(
        t.assign(garage=[" 1,00   " if garage else " -     " for garage in t["garage"]]),
        sep=";",
        decimal=",",
    ),
    "ditto marks": lambda t: noted(t, dict.fromkeys(range(5, 10), '"'), ";"),
    "escaped quotes": lambda t: noted(t, {3: r'"a \"big\", old one"'}),
    "line breaks in cells": lambda t: noted(t, {3: '"one,\ntwo, 3\n\nfour"', 8: '"a\nb"'}),
    "a very long cell": lambda t: noted(t, {3: '"' + "word " * 40_000 + '"'}),
    "a quote in the title": lambda t: '"Shops of 2024\n' + csv(t),
    "source with commas": lambda t: csv(t) + "Quelle: Amt, Abt. 3, 2024\n",
    "long footnote": lambda t: csv(t) + "\n* Areas, prices, taxes, fees, rents, and so on, vary\n",
    "padded footer": lambda t: csv(t) + ",,,,\nExported,2024-01-31,,,\nRows,30,,,\n",
    "comments": lambda t: insert("# by price, area\n" + csv(t), 9, "# checked, twice") + "// end",
    "a row commented out": lambda t: insert(csv(t[t.columns[::-1]]), 5, "#12.5,1,0.5,900,East"),
    "section headings": lambda t: insert(csv(t), 13, "", "Second quarter"),
    "survey export": lambda t: insert(
        csv(t), 1, 'Where?,"Size, in m2",Q3,Q4,Paid', "{},{},{},{},{}"
    ),
    "names in two rows": lambda t: (
        "region,Shop,,,price\n,area,change,garage,\n" + csv(t, header=False)
    ),
    "response in the lower row": lambda t: (
        "region,Shop,,Sale,\n,area,change,garage,price\n" + csv(t, header=False)
    ),
    "accounts": lambda t: csv(accounts(t)),
    "zip": lambda t: zipped(**{"a.csv": csv(t), "__MACOSX/._a.csv": b"\0", "README": "On price."}),
    "zipped workbook": lambda t: zipped(book=workbook(rows(t))),
    "tar": lambda t: tarred(csv(t)),
    "bzip2": lambda t: bz2.compress(csv(t).encode()),
    "xz": lambda t: lzma.compress(csv(t).encode()),
    "zstd": lambda t: pa.compress(csv(t).encode(), "zstd", asbytes=True),
    "lz4": lambda t: pa.compress(csv(t).encode(), "lz4", asbytes=True),
    "gzipped parquet": lambda t: gzip.compress(t.to_parquet()),
    "feather": lambda t: written(t.to_feather),
    "arrow from Polars": lambda t: arrow(t, pa.ipc.new_file),
    "arrow stream": lambda t: arrow(t, pa.ipc.new_stream),
    "stata": lambda t: written(lambda file: t.to_stata(file, write_index=False)),
    "stata with value labels": lambda t: written(
        lambda file: t.astype({"region": "category"}).to_stata(file, version=118)
    ),
    "merged header": lambda t: workbook(
        [["region", "Shop", None, None, "price"], [None, *t.columns[1:4]], *rows(t)[1:]],
        ["A1:A2", "B1:D1", "E1:E2"],
    ),
    "merged groups": lambda t: workbook(rows(t), ["A2:A13", "A14:A20", "A21:A31"]),
    "merged title and footer": lambda t: workbook(
        [["price"], [], *rows(t), ["Source: a survey"], []], ["A1:E2", "A34:E35"]
    ),
    "a far formatted cell": lambda t: workbook(
        rows(t), change=lambda sheet: setattr(sheet["AZ1048576"], "number_format", "0.0")
    ),
    "an uncomputed total": lambda t: workbook([*rows(t), ["Total", "=SUM(B2:B31)"]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_same_cases_as_the_clean_file(assert_reads_as, shops, form):
    clean = shops[shops.columns[::-1]] if form == "a row commented out" else shops
    assert assert_reads_as(FORMS[form](shops), clean).dropped.empty


def test_aligned_names_with_spaces_and_blank_cells(load, shops):
    table = stamped(shops, 5).rename(columns={"price": "sale price", "garage": "has a garage"})
    table.loc[4, "change"] = np.nan
    dataset = load(table.to_string(index=False, na_rep=""), "sale price")
    assert dataset.terms[-3:] == ["area", "change", "has a garage"]
    assert dataset.y.tolist() == shops["price"].drop(4).tolist()


def test_single_spaces_never_shift_columns(assert_reads_as, load, shops):
    numbers = shops.drop(columns="region")
    assert_reads_as(csv(stamped(numbers, 4)).replace(",", " "), numbers)
    with pytest.raises(ValueError, match="Row 2 has 6 fields, but the header has 5"):
        load(csv(numbers.assign(town="New York")).replace(",", " "))


@pytest.mark.parametrize("options", [{}, {"delimiter": ","}, {"fmt": "%10.2f"}])
def test_numpy_savetxt(assert_reads_as, shops, options):
    numbers = shops.drop(columns="region")
    header = "Made by a script\n" + options.get("delimiter", " ").join(numbers)
    text = written(lambda file: np.savetxt(file, numbers, header=header, footer="end", **options))
    assert_reads_as(text, numbers)


@pytest.mark.parametrize("footer", ["Source: Land registry, 2024\n", "\nLand registry, 2024\n"])
def test_a_footer_as_wide_as_the_table(assert_reads_as, shops, footer):
    table = shops[["region", "price"]]
    assert_reads_as(csv(table) + footer, table)


def test_a_second_table_is_not_taken_for_more_cases(load, shops):
    with pytest.raises(ValueError, match="row 33"):
        load(csv(shops) + "\n" + csv(shops[["region", "change", "area", "garage", "price"]]))


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
def test_no_header(load, shops, delimiter):
    text = csv(shops, header=False, sep=delimiter)
    with pytest.raises(ValueError, match="--no-header and call them V1 to V5"):
        load(text)
    dataset = load(text, "V5", header=False)
    np.testing.assert_array_equal(dataset.X, load(shops).X)
    assert dataset.rows["row"][0] == 1


def test_standard_input(analyze, shops, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(zipped(a=csv(shops)))))
    run = analyze(Path("-"), "--tau", 0.5, "--lam", 1)
    assert run.table("cases")["response"].tolist() == shops["price"].tolist()
    assert "standard input" in run.report


def test_an_archive_of_two_tables(load, shops):
    archive = zipped(**{"old.csv": csv(shops[:9]), "2024/new.csv": csv(shops)})
    with pytest.raises(ValueError, match=r"Files 'old.csv', '2024/new.csv' each .* --sheet"):
        load(archive)
    assert len(load(archive, sheet="old.csv").y) == 9


def test_formulas_with_no_stored_value(load, shops):
    book = workbook(rows(shops.assign(change=[f"=B{row}*2" for row in range(2, 32)])))
    with pytest.raises(ValueError, match="'change', row 2: the formula has no stored value"):
        load(book)
    assert len(load(book, exclude=["change"]).y) == 30


def test_headings_tell_equal_names_apart(load):
    lines = [["2023", None, "2024", None], ["area", "price"] * 2, [1, 5, 2, 7], [4, 6, 3, 9]]
    dataset = load(workbook(lines, ["A1:B1", "C1:D1"]), "2024 price")
    assert dataset.terms == ["2023 area", "2023 price", "2024 area"]


def test_declared_types_and_index(load, shops):
    table = shops[["price"]].assign(
        zone=pd.Categorical([1, 2, 7] * 10), continent=["EU", "NA", "SA", "NA", None] * 6
    )
    dataset = load(table.set_axis(pd.Index(np.arange(30) ** 2, name="case")).to_parquet())
    assert dataset.terms == ["zone=2", "zone=7", "continent=NA", "continent=SA"]
    assert dataset.dropped["id"].tolist() == [str(k**2) for k in range(4, 30, 5)]


@pytest.mark.parametrize("write", [lambda t: workbook(rows(t)), pd.DataFrame.to_parquet, csv])
def test_durations_are_seconds(load, shops, write):
    table = shops[["price"]].assign(
        wait=[datetime.timedelta(hours=10 * (k % 4), seconds=5) for k in range(30)],
        clock=[datetime.time(8 + k % 3, 30) for k in range(30)],
    )
    expected = [[36_000 * (k % 4) + 5, 30_600 + 3600 * (k % 3)] for k in range(30)]
    assert load(write(table)).X.tolist() == expected


def test_a_bare_dash_is_missing_with_a_notice(load, shops):
    dataset = load(shops.assign(garage=["-", 2, 3] * 10))
    assert len(dataset.y) == 20
    assert any("dashes in 'garage' as missing" in notice for notice in dataset.notices)
    assert len(load(accounts(shops), missing=["-"]).y) == shops["garage"].sum()


@pytest.mark.parametrize("mark", ["**", "x", "(D)", "<5", "secret"])
@pytest.mark.parametrize("hidden", [[0], [0, 1], [28, 29]])
@pytest.mark.parametrize("columns", [["region", "area", "price"], ["area", "price"]])
def test_suppressed_values_are_cases(load, shops, mark, hidden, columns):
    table = shops[columns].astype(object)
    table.loc[hidden, ["area", "price"]] = mark
    assert load(table, missing=[mark]).dropped["row"].tolist() == [row + 2 for row in hidden]
    if (mark, hidden, len(columns)) != ("secret", [0], 2):  # which could be units
        with pytest.raises(ValueError, match=rf"row {hidden[0] + 2}: .* --missing"):
            load(table)


def test_units_that_are_all_alike(assert_reads_as, shops):
    assert_reads_as(insert(csv(shops), 1, "name,m,m,m,m"), shops)


@pytest.mark.parametrize(
    "codebook",
    [
        [["Column", "Meaning"], ["price", "Sale price"], ["area", "Floor area"]],
        [["area", "Floor area", 0], ["price", "Sale price", 2]],
        [["area", "price"], ["Floor area", "Sale price"]],
    ],
)
def test_a_codebook_does_not_compete_with_the_data(assert_reads_as, shops, codebook):
    def add_data(sheet):
        data = sheet.parent.create_sheet("Data")
        for row in [["Shops", "2024"], *rows(shops)]:
            data.append(row)

    dataset = assert_reads_as(workbook(codebook, change=add_data), shops)
    assert dataset.notices[0] == "Read sheet 'Data'."
