"""What the cells of a column are taken to mean."""

import numpy as np
import pytest

from omegapath.analysis.dataset import load_dataset
from omegapath.analysis.settings import Settings
from omegapath.reader.cells.numbers import read_number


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
        (["1.4-", "2.5", "1,200.00-", "3 -"], [-1.4, 2.5, -1200, -3]),
        (["1.234,5- €", "2,5 €", "- €"], [-1234.5, 2.5, 0]),
        (["$ -", "$ 1,200", "$  (35)"], [0, 1200, -35]),
        (["1.5+", "2.5-"], [1.5, -2.5]),
        (["1.5D+03", "-2.0D-01"], [1500, -0.2]),
        (["'12", "'-3.5"], [12, -3.5]),
        (["Rs.1,200", "Rs.5"], [1200, 5]),
        (["١٢", "٣٫٥"], [12, 3.5]),
        (["12 m2", "103 m2"], [12, 103]),
        (["WAHR", "FALSCH"], [1, 0]),
        (["Y", "yes", "0", "FALSE", "1", "n"], [1, 1, 0, 0, 1, 0]),
        (["0:00:30", "26:01:00", "1 day, 0:00:01", "-1 days +23:00:00"], [30, 93660, 86401, -3600]),
        (["8:05", "8:30", "9:00", "12:15", "0:45"], [485, 510, 540, 735, 45]),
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
def test_plain_numbers_are_read_exactly(read, cells):
    assert read(cells, ";").X[:, 0].tolist() == [float(c) for c in cells if c not in ("", "NA")]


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
        (["AaBb", "AABb", "aabb"], ["AaBb", "aabb"]),
        (["East", "West", "West", "WEST", "west ", "Ｗest", "West."], ["West"]),
        (["2. Middle Atlantic", "1. New England"], ["2. Middle Atlantic"]),
        (["24-", "25+"], ["25+"]),
        (["1:10", "1:20"], ["1:20"]),
        (["N", "Y"], ["Y"]),
        (["02134", "10001", "94110"], ["10001", "94110"]),
        (["01", "02", "11"], ["02", "11"]),
    ],
)
def test_categories(read, levels, dummies):
    dataset = read(levels * 3)
    assert dataset.terms == [*(f"x={level}" for level in dummies), "other"]
    kept = [level for level in levels * 3 if level != "NA"]
    if dummies == ["West"]:
        kept = ["East" if level == "East" else "West" for level in kept]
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
        ("Sale date", range(41000, 43000, 170), "dates"),
        ("x", [20240131, 20231201] * 2, "dates"),
        ("x", [20240131083000, 20231201120000] * 2, "dates"),
        ("x", [31012024, 15022024, 28022024, 10032024, 17112023], "dates"),
        ("period", [202401, 202312] * 2, "dates"),
        ("X", range(1, 13), "numbers the rows"),
        ("X", [1, 2, 4, 5, 8, 9, 10, 13, 14, 15, 19], "numbers the rows"),
        ("Lfd. Nr", range(12), "numbers the rows"),
        ("index", [7, 3, 90, 4, 11, 52, 0, 8, 21, 33], "numbers the rows"),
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
    for cells in (["1970-01-02", "2024-01-01T12:00"], [25570, 45292.5], [19700102, 202401011200]):
        dataset = read(cells, name="date", features=["date"])
        np.testing.assert_array_equal(dataset.X[:, 0], [1, 19723.5])
    with pytest.raises(ValueError, match="row 2: '01/02/2024' is not a date written as YYYY"):
        read(["01/02/2024", "03/02/2024"], features=["x"])


def test_the_last_day_of_the_calendar(read):
    dataset = read(["9999-12-31", "1970-01-03", "0001-01-01"], features=["x"])
    assert dataset.X[:, 0].tolist() == [2_932_896, 2, -719_162]
    assert "'9999-12-31' in row 2" in dataset.warnings[0]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("day", range(1, 13)),
        ("Jahr", range(1990, 2002)),
        ("X", [410, 77, 903, 12, 655, 230, 18, 540, 871, 99]),
        ("x", [20240131, 20241399, 19999999]),
        ("x", ["0123", "0456", "1200", "0078"]),
    ],
)
def test_quantities_that_resemble_counters_and_codes(read, name, cells):
    assert read(cells, name=name).X[:, 0].tolist() == [float(cell) for cell in cells]


@pytest.mark.parametrize("name", ["zip", "Postal code", "store_id", "countyCode"])
def test_codes_are_known_by_name(read, name):
    cells = [60614, 10001, 94110] * 3
    assert read(cells, name=name).terms == [f"{name}=60614", f"{name}=94110", "other"]
    assert read(cells, name=name, features=[name]).X[:, 0].tolist() == cells


@pytest.mark.parametrize(
    ("cells", "delimiter", "other"),
    [
        (["$3.090", "$4.292"], ";", [1, 2]),
        (["$3.090", "$4.292"], ",", [1, 2]),
        (["690", "1.830", "2.563"], ",", [1, 2, 3]),
        (["690", "1.831", "2.563"], "\t", [0.5, 0.25, 3]),
    ],
)
def test_a_point_that_may_mark_thousands(read, cells, delimiter, other):
    with pytest.raises(ValueError, match=r"could be .* --decimal"):
        read(cells, delimiter, other=other)
    whole = [int(cell.strip("$").replace(".", "")) for cell in cells]
    dataset = read(cells, delimiter, other=other, decimal="comma")
    assert dataset.X.T.tolist() == [whole, other]


@pytest.mark.parametrize(
    ("cells", "code"),
    [
        ([0.1, 0.4, -999, 0.3], "-999"),
        ([1, 2, 3, 4, 5, 98, 99], "98"),
        ([52000, 31000, 9999999, 78000], "9999999"),
        ([52000, 31000, -1, 78000], "-1"),
        ([499, 999, 799, 650], None),
        ([-1, 0, 1, 2], None),
        ([92, 95, 99], None),
    ],
)
def test_codes_for_missing_values_get_a_warning(read, cells, code):
    warnings = read(cells).warnings
    assert [f"'x' has '{code}'" in warning for warning in warnings] == [True] * bool(code)
    assert not code or f"'{code}'" not in "".join(read(cells, missing=[code]).warnings)


def test_numbers_in_an_unknown_spelling_get_a_warning(read):
    assert "'x' was left out as text" in read(["1.5*", "~2.25", "3.5**", "<0.1"]).warnings[0]


def test_row_names_are_ids(save):
    path = save('"","x","y"\n"Mazda",1,2\n"Fiat",2,5\n')
    assert load_dataset(Settings(table=path, response="y")).rows["id"].tolist() == [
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
    assert load_dataset(Settings(table=path, response="y", id="name")).rows["id"][2] == name


def test_doubtful_rows_get_a_notice(save):
    path = save("y,x,z\n1,1,0\n2,5\n3,2,1\n4,3,1\n8,11,2\n")
    notices = " ".join(load_dataset(Settings(table=path, response="y")).notices)
    assert "Fewer fields than the header, the last taken as missing: row 3." in notices
    assert "The last response is the sum of the others" in notices


@pytest.mark.parametrize(
    "levels",
    [["<1", "1", "2", "3", "4", "5+"], ["0", "1", "2", "3 or more"], ["K", "1", "2", "3"]],
)
def test_a_few_numbers_and_words_are_a_category(read, levels):
    dataset = read(levels * 4)
    assert dataset.cells["x"].tolist() == levels * 4
    assert any("Took 'x' for a category" in notice for notice in dataset.notices)


@pytest.mark.parametrize(
    ("numbers", "words"),
    [
        ([*range(20)] * 2, ["<1"] * 3),
        *(([1, 2, 3] * 4, words) for words in (["oops"], ["**"] * 3, ["four"] * 3, ["Inf"] * 3)),
    ],
)
def test_other_words_among_numbers_stay_an_error(read, numbers, words):
    with pytest.raises(ValueError, match="is not a finite number"):
        read([*numbers, *words])


@pytest.mark.parametrize(
    ("name", "cells", "is_suspect"),
    [
        ("Date", [911202, 911231, 920101], True),
        ("visitdate", [21291, 311291, 10192], True),
        ("Date", [50103, 50217, 51130, 60102, 60515], True),
        ("DOB", [1991336, 1992001, 1992045], True),
        ("timestamp", [1700000000, 1700086400, 1710000000], True),
        ("x", [911202, 911231, 920101, 920229, 921115], True),
        ("x", [911202, 911231, 920101, 920229, 921145], False),
        ("x", [21291, 311291, 10192, 150292, 280292], True),
        ("pressure", [101325, 100870, 102110, 101990, 100455], False),
        ("Date", [1991, 1992, 1995], False),
        ("Sales to date", [911202, 911231, 920101], False),
    ],
)
def test_numbers_that_may_be_dates_get_a_warning(read, name, cells, is_suspect):
    dataset = read(cells, name=name)
    assert dataset.X[:, 0].tolist() == cells
    assert ["may hold dates" in warning for warning in dataset.warnings] == [True] * is_suspect


def test_the_advice_on_a_repeated_name_works(load):
    text = "price,x,cert,cert\n1,2,p,r\n4,3,q,s\n5,7,p,s\n"
    with pytest.raises(ValueError, match=r"^2 columns are named 'cert'.* --exclude"):
        load(text)
    assert load(text, exclude=["cert"]).terms == ["x"]
