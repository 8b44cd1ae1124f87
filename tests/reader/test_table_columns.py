"""What the cells of a column are taken to mean."""

import numpy as np
import pytest

from omegapath.analysis.dataset import load_dataset
from omegapath.analysis.settings import Settings
from omegapath.reader.numbers import read_number


@pytest.fixture
def read(save):
    """Return the dataset of a table with these cells in column x, beside a plain column."""

    def read(cells, delimiter=",", name="x", other=range(100), **options):
        lines = [[name, "other", "y"], *([f'"{c}"', other[k], k % 3] for k, c in enumerate(cells))]
        path = save("\n".join(delimiter.join(map(str, line)) for line in lines))
        return load_dataset(Settings(table=path, response="y", standardize=False, **options))

    return read


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["-1.5", "−2", "+3", ".5", "1e3"], [-1.5, -2, 3, 0.5, 1000]),
        (["$1,200.50", "-$3", "$-4", "($5)", "$(6)", "7"], [1200.5, -3, -4, -5, -6, 7]),
        (["1,23,456", "12,34,567.5"], [123456, 1234567.5]),
        (["1,234", "56"], [1234, 56]),
        (["1,234", "0,567"], [1.234, 0.567]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1.234", "2.500"], [1.234, 2.5]),
        (["12%", "7.5 %"], [0.12, 0.075]),
        (["１２", "3"], [12, 3]),
        (["TRUE", "false", "Yes", "no"], [1, 0, 1, 0]),
        (["36 months", "60 months"], [36, 60]),
    ],
)
def test_numbers(read, cells, expected):
    assert read(cells).X[:, 0].tolist() == expected


@pytest.mark.parametrize(
    "text", ["1,2,3", "1.2.3", "12 34", "1_000", "--1", "(1", "1-2", "$1 kg", "2nd", "0x1F", "e5"]
)
def test_not_numbers(text):
    assert read_number(text) is None


@pytest.mark.parametrize(
    "cells", [["1.234", "0.5"], ["-1.250", "2e3", "NA", "7.25"], ["1", "", "-20"]]
)
def test_the_shortcut_for_plain_columns_reads_alike(read, cells):
    # A spelling of "missing" that matches nothing turns the shortcut off.
    np.testing.assert_array_equal(read(cells, ";").X, read(cells, ";", missing=["void"]).X)


def test_other_columns_settle_the_decimal_mark(read):
    assert read(["1.234", "5"], ";", other=["0,5", "2"]).X[0, 0] == 1234
    assert read(["1.234", "5"], ";", other=["0.5", "2"]).X[0, 0] == 1.234
    assert read(["1,234", "5"], "\t", other=["0,5", "2"]).X[0, 0] == 1.234
    assert read(["$1,234", "$5"], "\t").X[0, 0] == 1234
    for doubtful in ("1,234", "1.234"):
        with pytest.raises(ValueError, match="--decimal"):
            read([doubtful, "5"], "\t")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1", "2", "oops", "1"], "'x', row 4: 'oops' is not a finite number"),
        (["0", "1", "1", "0", "1", "a", "b", "c"], "row 7: 'a'"),
        (["<5"] * 8 + ["7", "9"], "row 2: '<5'"),
        (["0", "1", "0", "1", "1a", "2a", "3a"], "is not in the unit"),
        (["1", "inf", "3"], "row 3: 'inf'"),
        (["1", "1e999", "3"], "row 3: '1e999' is not a finite"),
        (["1.5", "2.5", "3,5"], "row 4: '3,5' does not fit the decimal mark"),
        (["$1", "$2", "€3"], "row 4: '€3' is not in the unit"),
        (["1%", "2%", "0.03"], "row 4: '0.03' is not in the unit"),
        ([*(f"{k} kg" for k in range(6)), "7 lb"], "row 8: '7 lb' is not in the unit"),
    ],
)
def test_a_stray_cell_is_named(read, cells, message):
    with pytest.raises(ValueError, match=message):
        read(cells)


def test_the_advice_on_a_stray_word_works(read):
    cells = ["1", "2", "3+", "1", "10"]
    assert read(cells, missing=["3+"]).dropped["row"].tolist() == [4]
    assert read(cells, categorical=["x"]).terms == ["x=2", "x=3+", "x=10", "other"]
    assert read(cells, exclude=["x"]).terms == ["other"]


def test_missing_values(read):
    spellings = ["", "NA", "n/a", "NaN", "null", "None", "#N/A", "#DIV/0!", "-", ".", "?", "-99.0"]
    dataset = read(["1", *spellings, "2"], missing=["-99"])
    assert dataset.X[:, 0].tolist() == [1, 2]
    assert dataset.dropped["row"].tolist() == list(range(3, 15))


@pytest.mark.parametrize(
    ("levels", "dummies"),
    [
        (["None", "Attached", "NA"], ["None"]),
        (["None", "Yes"], ["Yes"]),
        (["1st", "2nd", "3rd", "3rd"], ["2nd", "3rd"]),
        (["4WD", "2WD", "AWD"], ["4WD", "AWD"]),
        (["Golf", "Polo", "911"], ["Golf", "Polo"]),
        (["AA", "Aa", "aa"], ["Aa", "aa"]),
    ],
)
def test_categories(read, levels, dummies):
    dataset = read(levels * 3)
    assert dataset.terms == [*(f"x={level}" for level in dummies), "other"]
    kept = [level for level in levels * 3 if level != "NA"]
    assert dataset.X[:, 0].tolist() == [level == dummies[0] for level in kept]


@pytest.mark.parametrize(
    ("name", "cells", "reason"),
    [
        ("x", ["ann", "bob", "cy", "di"], "identifier"),
        ("customer_id", [17, 4, 99, 23], "identifier"),
        ("isbn", ["0140449132", "140003065X", "1400079985", "0679720200"], "identifier"),
        ("x", ["31/01/2024", "01/02/2024"] * 2, "dates"),
        ("x", ["31 Jan 2024", "1 Feb 2024"] * 2, "dates"),
        ("Sale date", [45000, 45001] * 2, "dates"),
        ("x", ["", "", "checked"], "most rows lack"),
        ("x", ["", "NA"], "no values"),
    ],
)
def test_columns_left_out_with_a_notice(read, name, cells, reason):
    dataset = read(cells, name=name)
    assert dataset.terms == ["other"]
    assert any(repr(name) in notice and reason in notice for notice in dataset.notices)


@pytest.mark.parametrize("name", ["paid", "Sales to date", "update"])
def test_names_that_only_resemble_ids_and_dates(read, name):
    assert read([45000, 45001, 45007], name=name).terms == [name, "other"]


def test_named_dates_are_days(read):
    for cells in (["1970-01-02", "2024-01-01T12:00"], [25570, 45292.5]):
        dataset = read(cells, name="date", features=["date"])
        np.testing.assert_array_equal(dataset.X[:, 0], [1, 19723.5])
    with pytest.raises(ValueError, match="row 2: '01/02/2024' is not a date written as YYYY"):
        read(["01/02/2024", "03/02/2024"], features=["x"])


def test_row_names_are_ids(save):
    path = save('"","x","y"\n"Mazda",1,2\n"Fiat",2,5\n')
    assert load_dataset(Settings(table=path, response="y")).cases["id"].tolist() == [
        "Mazda",
        "Fiat",
    ]


@pytest.mark.parametrize(
    ("cell", "name"),
    [
        ('"1 Main St, Flat 2,\nLeeds"', "1 Main St, Flat 2,\nLeeds"),
        ('"Big" one', "Big one"),
        ("# 7", "# 7"),
        ("007", "007"),
    ],
)
def test_ids_are_kept_as_written(save, cell, name):
    path = save(f"name,x,y\na,1,2\nb,2,5\n{cell},3,3\n")
    assert load_dataset(Settings(table=path, response="y", id="name")).cases["id"][2] == name


def test_doubtful_rows_get_a_notice(save):
    path = save("y,x,z\n1,1,0\n2,5\n3,2,1\n4,3,1\n8,11,2\n")
    notices = " ".join(load_dataset(Settings(table=path, response="y")).notices)
    assert "Fewer fields than the header, the last taken as missing: row 3." in notices
    assert "The last response is the sum of the others" in notices
