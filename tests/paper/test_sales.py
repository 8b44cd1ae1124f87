import gzip

import pandas as pd
import pytest
from kaggle_file import kaggle_text

from omegapath.paper.houses import design, king_county_data
from omegapath.paper.r_sampler import r_sample
from omegapath.paper.sales import read_sales, write_extract
from omegapath.paper.sources import packaged_sales


@pytest.fixture(scope="module")
def kaggle():
    return kaggle_text()


def test_packaged_file_is_rebuilt_from_kaggles(kaggle, tmp_path):
    (tmp_path / "kc_house_data.csv").write_text(kaggle)
    write_extract(tmp_path / "kc_house_data.csv", tmp_path / "extract.csv.gz")
    files = [tmp_path / "extract.csv.gz", packaged_sales()]
    rebuilt, packaged = (gzip.decompress(file.read_bytes()) for file in files)
    assert rebuilt == packaged


def test_parquet_copy_gives_the_same_sales(tmp_path):
    sales = pd.read_csv(packaged_sales(), parse_dates=["date"], dtype={"waterfront": bool})
    sales.to_parquet(tmp_path / "sales.parquet")
    pd.testing.assert_frame_equal(read_sales(tmp_path / "sales.parquet"), read_sales())


def test_truncated_archive_is_refused(tmp_path):
    (tmp_path / "sales.csv.gz").write_bytes(packaged_sales().read_bytes()[:5000])
    with pytest.raises(ValueError, match=r"is not the published.*ended before"):
        read_sales(tmp_path / "sales.csv.gz")


@pytest.mark.parametrize(
    ("population", "seed", "from_r"),
    [
        (14631, 1, [1017, 8004, 4775, 10369, 13218, 9725]),
        (10, 1, [9, 4, 7, 1, 2, 5, 3, 10, 6, 8]),
        (100, 2, [85, 79, 70, 6, 32, 8, 17, 93, 81, 76]),
    ],
)
def test_sampler_gives_what_r_gives(population, seed, from_r):
    assert list(r_sample(population, len(from_r), seed) + 1) == from_r


def test_the_papers_houses():
    data = king_county_data(packaged_sales())
    assert [len(data[part]) for part in ("sales", "sample", "validation")] == [14631, 200, 200]
    assert data["sample"].iloc[0].equals(data["sales"].iloc[1016])
    X, _ = design(data["validation"])
    assert X["bedrooms_3"][data["validation"]["bedrooms"] == 0].tolist() == [1]


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text,
        lambda text: "\ufeff" + text.replace('"', "").replace("\n", "\r\n"),
        lambda text: text + "\n\n",
    ],
    ids=["as downloaded", "saved on Windows", "blank lines at the end"],
)
def test_kaggle_file_gives_the_same_sales(kaggle, tmp_path, resave):
    file = tmp_path / "kc_house_data.csv"
    file.write_bytes(resave(kaggle).encode())
    pd.testing.assert_frame_equal(read_sales(file), read_sales(), check_exact=True)


def first_half(text):
    return text[: text.index("\n", len(text) // 2)]


def sort_rows(text):
    header, *rows = text.splitlines(keepends=True)
    return header + "".join(sorted(rows))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (first_half, r"has 10,\d+ rows, not 21,613, so it is truncated"),
        (lambda text: text[: text.rindex('"')], "ends inside a quoted cell, so it is truncated"),
        (lambda text: text[:-12], "in data row 21613 is empty or truncated"),
        (lambda text: text + text.splitlines()[1], "rows were added"),
        (lambda text: text.replace(",221900,", ",221901,", 1), "values were altered in price$"),
        (lambda text: text.replace(",221900,", ",sold,", 1), "price in data row 1 is 'sold'"),
        (lambda text: text.replace("20141013T", "13/10/2014 ", 1), "date in data row 1 is '13/10"),
        (lambda text: text.replace("grade", "mark", 1), "lacks the columns grade$"),
        (sort_rows, "rows were reordered"),
        (lambda text: "", "it is empty"),
    ],
)
def test_damaged_file_gets_its_cause(kaggle, tmp_path, damage, message):
    file = tmp_path / "kc_house_data.csv"
    file.write_text(damage(kaggle))
    with pytest.raises(ValueError, match=f"kc_house_data.csv is not the published.*{message}"):
        read_sales(file)
