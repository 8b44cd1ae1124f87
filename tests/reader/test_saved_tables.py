"""A table gives the same results however it was saved."""

import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest


def csv(table, **options):
    return table.to_csv(**{"index": False, "lineterminator": "\n", **options})


def spelled(table, pattern, marks=",."):
    """Write the two columns of large numbers as text, with these thousands and decimal marks."""
    swap = str.maketrans(",.", marks)
    return table.assign(
        **{
            name: [pattern.format(value).translate(swap) for value in table[name]]
            for name in ("living area", "price")
        }
    )


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def rows(table):
    return [list(table.columns), *table.to_numpy(object).tolist()]


def after_header(text, line):
    return text.replace("\n", f"\n{line}\n", 1)


FORMS = {
    "tabs": lambda t: csv(t, sep="\t"),
    "bars": lambda t: csv(t, sep="|"),
    "utf-8 with a mark": lambda t: csv(t).encode("utf-8-sig"),
    "utf-16 with tabs": lambda t: csv(t, sep="\t").encode("utf-16"),
    "utf-16 with no mark": lambda t: csv(t).encode("utf-16-be"),
    "cp1252 with euros": lambda t: csv(spelled(t, "{:,} €", ".,"), sep=";").encode("cp1252"),
    "one cp1252 byte": lambda t: csv(t).encode().replace("ö".encode(), b"\xf6", 1),
    "separate accents": lambda t: csv(t).replace("ö", "o\u0308", 3),
    "windows line ends": lambda t: csv(t, lineterminator="\r\n"),
    "old mac line ends": lambda t: csv(t, lineterminator="\r"),
    "decimal commas": lambda t: csv(t, sep=";", decimal=","),
    "quoted decimal commas": lambda t: csv(t, decimal=","),
    "dollars": lambda t: csv(spelled(t, "${:,}")),
    "narrow spaces": lambda t: csv(spelled(t, "{:,}", "\u202f,"), sep=";"),
    "swiss francs": lambda t: csv(spelled(t, "CHF {:,}", "’.")),
    "units": lambda t: csv(spelled(t, "{} m²")),
    "exponents": lambda t: csv(spelled(t, "{:.10E}")),
    "title": lambda t: "Homes, by price\nExported,2024-01-31\n,,,,,\n\n" + csv(t),
    "excel's hint": lambda t: "sep=;\r\n" + csv(t, sep=";"),
    "blank rows": lambda t: after_header(csv(t), "  \n,,,,,") + ",,,,,\n\n",
    "row of units": lambda t: after_header(csv(t), ",,,,,$"),
    "repeated header": lambda t: csv(t[:9]) + csv(t[9:]),
    "total and source": lambda t: csv(t) + f"Total,,,,,{t['price'].sum()}\n\nSource: a survey\n",
    "padding": lambda t: csv(t).replace(",", " , ").replace("\n", ",\n"),
    "pandas index": lambda t: csv(t, index=True),
    "index read back": lambda t: csv(t, index=True, index_label="Unnamed: 0"),
    "R's write.table": lambda t: csv(t, sep=" ", index=True, index_label=False, quoting=2),
    "gzip": lambda t: gzip.compress(csv(t).encode()),
    "parquet": lambda t: t.astype({"city": "category", "living area": "float32"}).to_parquet(),
    "parquet with an index": lambda t: t.set_axis(np.arange(len(t)) ** 2).to_parquet(),
    "excel": lambda t: workbook(Homes=rows(t)),
    "excel with notes": lambda t: workbook(
        Notes=[["Read me"], ["price"]], Homes=[["Homes"], [], *([None, *row] for row in rows(t))]
    ),
    "excel with text numbers": lambda t: workbook(
        Homes=rows(t[:9]) + rows(spelled(t[9:], "{:,}", ".,"))[1:]
    ),
}


@pytest.fixture
def results(analyze):
    def results(table, *options):
        run = analyze(table, "--id", "name", "--tau", 0.3, "--lam", 0.01, *options)
        return run.table("coefficients"), run.table("cases").drop(columns="row")

    return results


@pytest.mark.parametrize("form", FORMS)
def test_same_results_as_the_clean_file(results, homes, form):
    for table, expected in zip(results(FORMS[form](homes)), results(homes), strict=True):
        pd.testing.assert_frame_equal(table, expected, check_exact=True)


def test_spaces_and_case_in_names(results, homes):
    shouted = homes.rename(columns=lambda name: f" {name.upper()}\xa0")
    coefficients, cases = results(shouted, "--features", "living_area,Rooms")
    assert coefficients["term"].tolist() == ["(intercept)", "LIVING AREA", "ROOMS"]
    assert cases.equals(results(homes[["name", "living area", "rooms", "price"]])[1])


@pytest.mark.parametrize(
    ("encoding", "cities"),
    [
        ("cp1251", ["Москва", "Нижний Новгород", "Санкт-Петербург"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη", "Πάτρα"]),
        ("cp932", ["さいたま市", "大阪府", "東京都"]),
    ],
)
def test_other_scripts_are_detected(results, homes, encoding, cities):
    table = homes.assign(city=np.resize(cities, len(homes)))
    coefficients, _ = results(csv(table).encode(encoding))
    assert coefficients["term"][1:3].tolist() == [f"city={city}" for city in cities[1:]]


def test_options_settle_what_is_ambiguous(analyze, results, homes):
    polish = homes.assign(city=np.resize(["Gdańsk", "Łódź"], len(homes)))
    assert "city=Łódź" in results(csv(polish).encode("cp1250"), "--encoding", "cp1250")[0].values

    two = workbook(Old=rows(homes[:9]), New=rows(homes))
    assert "'Old', 'New'" in analyze(two).error
    assert "--sheet" in analyze(two).error
    assert len(results(two, "--sheet", "new")[1]) == len(homes)

    doubtful = "name;x;price\na;1;1.234\nb;2;2.500\nc;4;3.125\n"
    assert "row 2: '1.234' could be 1.234 or 1234" in analyze(doubtful).error
    assert "--decimal" in analyze(doubtful).error
    assert results(doubtful, "--decimal", "point")[1]["response"][0] == 1.234
    assert results(doubtful, "--decimal", "comma")[1]["response"][0] == 1234

    odd = "name:x:price:note\n" + "name:x:price\na:1:5\nb:2:7\nc:4:8\n"
    assert results(odd, "--delimiter", ":", "--header-row", 2)[1]["response"].tolist() == [5, 7, 8]
