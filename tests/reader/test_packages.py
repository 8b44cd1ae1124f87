"""The files of Stata, SAS and SPSS give the values that those programs show."""

import datetime
import gzip
import io
import struct
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from omegapath.analysis.predictions import read_new_file


def write_sas7bdat(table, path, variable_format=None):
    """Write one uncompressed page in cp1252, with 32-bit offsets. No library writes this format."""
    widths = [8 if column.dtype.kind in "if" else 16 for _, column in table.items()]
    text = bytearray(28)

    def stored(word):
        text.extend(word.encode().ljust(32))
        return struct.pack("<3H", 0, len(text) - 32, len(word))

    names = b"".join(stored(name) + bytes(2) for name in table)
    formats = [stored((variable_format or {}).get(name, "")) for name in table]
    places = b"".join(
        struct.pack("<2I2x2B", sum(widths[:k]), width, width // 8, 0)
        for k, width in enumerate(widths)
    )

    def block(signature, body):
        return struct.pack("<iH6x", signature, len(body) + 8) + body + bytes(8)

    sizes = struct.pack("<16x2I8xI20xI", sum(widths), len(table), len(widths), len(table))
    parts = [
        b"\xf7" * 4 + sizes.ljust(476, b"\0"),
        b"\xf6" * 4 + struct.pack("<I4x", len(widths)),
        struct.pack("<iH", -3, len(text) - 8) + text[2:],
        block(-1, names),
        block(-4, places),
        *(struct.pack("<i30x", -1026) + form + bytes(12) for form in formats),
    ]
    starts = 1024 + np.cumsum([0, *map(len, parts)])
    pointers = (
        struct.pack("<2I4x", at, len(part)) for at, part in zip(starts, parts, strict=False)
    )
    about = struct.pack("<16x3H2x", 0, len(parts), len(parts)) + b"".join(pointers)
    rows = struct.pack("<16x3H2x", 256, len(table), 0) + b"".join(
        cell.encode("cp1252").ljust(16) if isinstance(cell, str) else struct.pack("<d", cell)
        for row in table.to_numpy(object)
        for cell in row
    )
    header = bytearray(1024)
    header[12:32] = bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
    header[37], header[70] = 1, 62  # little-endian, and cp1252
    header[196:208], header[216:224] = struct.pack("<3I", 1024, 8192, 2), b"9.0401M0"
    pages = about.ljust(1024, b"\0") + b"".join(parts), rows
    path.write_bytes(header + b"".join(page.ljust(8192, b"\0") for page in pages))


WRITERS = {
    "dta": (pyreadstat.write_dta, {}),
    **{f"dta {k}": (pyreadstat.write_dta, {"version": k}) for k in (8, 10, 12, 13, 14)},
    "sav": (pyreadstat.write_sav, {}),
    "zsav": (pyreadstat.write_sav, {"compress": True}),
    "por": (pyreadstat.write_por, {}),
    "xpt": (pyreadstat.write_xport, {"file_format_version": 5}),
    "xpt 8": (pyreadstat.write_xport, {"file_format_version": 8}),
    "sas7bdat": (write_sas7bdat, {}),
}


@pytest.fixture
def write(tmp_path):
    """Return the bytes of a table with these cells in column X, or of a whole table."""

    def write(form, table, **options):
        if not isinstance(table, pd.DataFrame):
            table = pd.DataFrame({"X": table, "price": np.arange(len(table)) % 7 + 0.5})
        writer, fixed = WRITERS[form]
        writer(table, tmp_path / "written", **fixed, **options)
        return (tmp_path / "written").read_bytes()

    return write


@pytest.mark.parametrize("form", WRITERS)
def test_same_cases_as_the_clean_file(assert_reads_as, write, shops, form):
    table = shops.rename(columns=str.upper)
    table.loc[3, "CHANGE"] = np.nan
    assert assert_reads_as(write(form, table), table).dropped["row"].tolist() == [5]


@pytest.mark.parametrize("form", ["xpt", "xpt 8"])
def test_a_zero_has_no_logarithm(load, write, form):
    content = write(form, pd.DataFrame({"x": [1.0, 0, 3], "price": [2.5, 0, 4]}))
    assert load(content).y.tolist() == [2.5, 0, 4]
    with pytest.raises(ValueError, match="row 3: '0' has no logarithm"):
        load(content, log_response=True)


def test_single_precision_keeps_its_digits(load):
    file = io.BytesIO()
    pd.DataFrame({"x": np.float32([0.1, 2.7]), "price": [1, 2]}).to_stata(file, write_index=False)
    assert load(file.getvalue()).X[:, 0].tolist() == [0.1, 2.7]


def encoded(write, form, towns, encoding):
    """The writers know only UTF-8, so the bytes take the place of letters."""
    raw = {bytes([ord("A") + k]) * 3: town.encode(encoding) for k, town in enumerate(towns)}
    raw = {stub.ljust(len(town), b"q"): town for stub, town in raw.items()}
    content = write(form, [stub.decode() for stub in raw] * 4)
    for stub, town in raw.items():
        content = content.replace(stub, town)
    return content


@pytest.mark.parametrize("form", ["xpt", "xpt 8", "dta 12", "dta 13", "dta 14"])
@pytest.mark.parametrize(
    ("encoding", "towns"),
    [
        ("cp1252", ["Hägby", "Högby", "Umeå"]),
        ("utf-8", ["Hägby", "Högby", "Łódź"]),
        ("cp1251", ["Казань", "Москва", "Самара"]),
    ],
)
def test_text_of_an_unknown_encoding(load, write, form, encoding, towns):
    dataset = load(encoded(write, form, towns, encoding))
    assert dataset.cells["X"].tolist() == towns * 4
    assert any(f"read as {encoding}" in each for each in dataset.notices) == (encoding != "utf-8")


@pytest.mark.parametrize("form", ["xpt", "dta 12", "sas7bdat"])
def test_the_encoding_can_be_given(load, write, form):
    content = encoded(write, form, ["Győr", "Pécs"], "cp1250")
    assert load(content, encoding="windows-1250").cells["X"][0] == "Győr"
    with pytest.raises(ValueError, match="The file is not utf-8 text"):
        load(content, encoding="utf-8")


@pytest.mark.parametrize("form", ["sav", "dta", "sas7bdat"])
def test_text_of_a_declared_encoding(load, write, form):
    assert load(write(form, ["Hägby", "Högby"] * 3)).terms == ["X=Högby"]


def test_long_strings_in_a_code_page(load):
    file = io.BytesIO()
    table = pd.DataFrame({"x": ["HAgby", "HOgby"] * 3, "price": range(6)})
    table.to_stata(file, version=117, convert_strl=["x"], write_index=False)
    content = file.getvalue().replace(b"HAgby", b"H\xe4gby").replace(b"HOgby", b"H\xf6gby")
    assert load(content).terms == ["x=Högby"]


def test_letters_that_a_portable_file_loses_get_a_warning(load, write):
    dataset = load(encoded(write, "por", ["Hägby", "Högby", "Lund"], "cp1252"))
    assert "lost letters of 'X'" in dataset.warnings[0]


DAY = 86_400
SPSS_1970 = (datetime.date(1970, 1, 1) - datetime.date(1582, 10, 14)).days * DAY


@pytest.mark.parametrize(
    ("form", "display", "stored", "days"),
    [
        *(("xpt", f, [3653, 3684], [0, 31]) for f in ("DATE9.", "YYMMDD10.", "MONYY7.")),
        ("xpt 8", "E8601DA10.", [0, 3684], [-3653, 31]),
        ("xpt 8", "DATETIME20.", [3653 * DAY, 3654.5 * DAY], [0, 1.5]),
        ("sas7bdat", "WORDDATE", [3653, 3684], [0, 31]),
        ("sav", "ADATE10", [SPSS_1970, SPSS_1970 + 31 * DAY], [0, 31]),
        ("sav", "MOYR8", [SPSS_1970, SPSS_1970 + 31 * DAY], [0, 31]),
        ("sav", "DATETIME20", [SPSS_1970, SPSS_1970 + 1.5 * DAY], [0, 1.5]),
        *(("dta", f, [3653, 3684], [0, 31]) for f in ("%td", "%tdDD/NN/CCYY", "%d")),
        ("dta", "%tc", [3653e3 * DAY, 3654.5e3 * DAY], [0, 1.5]),
        ("dta", "%tw", [520, 573], [0, 372]),
        ("dta", "%tm", [119, 121], [-31, 31]),
        ("dta", "%tq", [40, 41], [0, 90]),
        ("dta", "%th", [20, 21], [0, 181]),
        ("dta", "%ty", [1970, 1971], [0, 365]),
    ],
)
def test_dates(load, write, form, display, stored, days):
    content = write(form, [*stored, np.nan], variable_format={"X": display})
    dataset = load(content, features=["X"])
    assert dataset.columns["type"][0] == "date"
    assert dataset.X[:, 0].tolist() == days


@pytest.mark.parametrize(
    ("form", "display", "per_second", "kind"),
    [
        ("xpt", "TIME8.", 1, "duration"),
        ("sav", "TIME8", 1, "duration"),
        ("dta", "%tcHH:MM:SS", 1000, "duration"),
        ("xpt", "YEARGRP.", 1, "number"),
        ("sav", "MONTH3", 1, "number"),
        ("dta", "%9.0gc", 1, "number"),
    ],
)
def test_durations_and_other_formats(load, write, form, display, per_second, kind):
    seconds = [30.5, 30 * 3600, -60]
    dataset = load(write(form, np.multiply(seconds, per_second), variable_format={"X": display}))
    assert dataset.columns["type"][0] == kind
    assert dataset.X[:, 0].tolist() == seconds


def test_declared_missing_codes(load, write):
    codes = {"X": [{"lo": 97, "hi": 99}, -1]}
    labels = {"X": {99: "refused"}}
    spss = write("sav", [5, -1, 98, 99, 7], missing_ranges=codes, variable_value_labels=labels)
    stata = write("dta", [5.0, "a", "z", np.nan, 7.0], missing_user_values={"X": ["a", "z"]})
    sas = write("xpt", [5, np.nan, np.nan, np.nan, 7])
    sas = sas.replace(b"." + bytes(7), b"A" + bytes(7), 1).replace(b"." + bytes(7), b"_" + bytes(7))
    for dataset in map(load, (spss, stata, sas)):
        assert dataset.X[:, 0].tolist() == [5, 7]
        assert dataset.dropped["row"].tolist() == [3, 4, 5]
    text = load(write("sav", ["a", "b", "zz"] * 3, missing_ranges={"X": ["zz"]}))
    assert text.dropped["row"].tolist() == [4, 7, 10]


@pytest.fixture(params=["dta", "dta 12", "sav"])
def labelled(request, write):
    return lambda cells, labels: write(request.param, cells, variable_value_labels={"X": labels})


def test_a_label_that_no_row_has(load, labelled):
    dataset = load(labelled(range(20, 80, 2), {99: "refused"}))
    assert dataset.X[:, 0].tolist() == [*range(20, 80, 2)]
    assert not dataset.warnings


def test_a_label_amid_a_quantity(load, labelled):
    content = labelled([*range(20, 100, 3), 99], {99: "refused"})
    assert "'99 = refused'. If one means no value" in load(content).warnings[0]
    for spelling in ("99", "Refused"):
        dataset = load(content, missing=[spelling])
        assert dataset.X[:, 0].tolist() == [*range(20, 100, 3)]
        assert not dataset.warnings


def test_a_scale_labelled_at_its_ends(load, labelled):
    content = labelled([1, 2, 3, 4, 5] * 3, {1: "never", 5: "always"})
    dataset = load(content)
    assert dataset.X[:, 0].tolist() == [1, 2, 3, 4, 5] * 3
    assert "'1 = never', '5 = always'" in dataset.notices[0]
    assert load(content, categorical=["X"]).terms == ["X=3", "X=4", "X=always", "X=never"]


@pytest.mark.parametrize(
    ("labels", "levels"),
    [
        (["School", "College", "Other", "Other"], ["School", "College", "Other (3)", "Other (4)"]),
        (["East", "West", "North"], ["East", "West", "North", "4"]),
        (["d", "c", "b", "a", "unused"], ["d", "c", "b", "a"]),
    ],
)
def test_labelled_categories(load, labelled, labels, levels):
    dataset = load(labelled([1, 2, 3, 4] * 3, dict(enumerate(labels, start=1))))
    assert dataset.cells["X"].tolist() == levels * 3


@pytest.mark.parametrize(
    ("labels", "response"),
    [(["low", "high"], [1, 2]), (["yes", "no"], [1, 0]), (["10", "70"], [10, 70])],
)
def test_a_labelled_response(load, labelled, labels, response):
    dataset = load(labelled([1, 2] * 3, dict(enumerate(labels, start=1))), "X")
    assert dataset.y.tolist() == response * 3
    assert ("1 = low" in "".join(dataset.notices)) == ("low" in labels)
    assert not dataset.warnings


@pytest.mark.parametrize("options", [{}, {"categorical": ["X"]}])
def test_new_rows_that_all_happen_to_have_labels(load, labelled, save, options):
    labels = {1: "never", 5: "always"}
    dataset = load(labelled([1, 2, 3, 4, 5] * 3, labels), **options)
    new = save(labelled([5, 1], labels), "new")
    rows = read_new_file(str(new), dataset.coding, dataset.source.layout).rows
    np.testing.assert_array_equal(dataset.coding.apply(rows.cells), dataset.X[[4, 0]])


def test_new_rows_are_matched_by_label_and_not_by_code(load, labelled, save):
    labels = {1: "<1", 2: "1", 3: "2"}
    dataset = load(labelled([2, 3] * 3, labels))
    new = save(labelled([1, 2, 3], labels), "new")
    rows = read_new_file(str(new), dataset.coding, dataset.source.layout).rows
    assert rows.cells["X"].tolist() == [None, "1", "2"]
    assert rows.reasons[0] == "X is '<1', which is not a level of the fitted table"


def test_a_library_of_two_data_sets(load, write, shops):
    old, new = write("xpt", shops[:9], table_name="OLD"), write("xpt", shops, table_name="NEWEST01")
    library = old + new[240:]
    with pytest.raises(ValueError, match="'OLD', 'NEWEST01' each have a column 'price'"):
        load(library)
    assert load(library, sheet="old").y.tolist() == shops["price"][:9].tolist()


def test_packed_files(assert_reads_as, write, shops):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("shops.sav", write("sav", shops))
        archive.writestr("codebook.csv", "name,meaning\nprice,Paid\narea,Floor space\n")
    assert_reads_as(file.getvalue(), shops)
    assert_reads_as(gzip.compress(write("xpt", shops)), shops)


@pytest.mark.parametrize("form", ["dta", "sav", "zsav", "xpt", "sas7bdat"])
def test_a_file_cut_short(load, write, shops, form):
    with pytest.raises(ValueError, match="is damaged"):
        load(write(form, shops)[:-300])


def test_other_files_do_not_load_the_library():
    check = "import sys, omegapath.reader.files; sys.exit('pyreadstat' in sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)
