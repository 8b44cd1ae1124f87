"""Facts about the columns, between the header and the cases."""

import numpy as np
import pandas as pd
import pytest

from omegapath.reader.files import read_table
from omegapath.reader.table import Dialect

STUBS = {
    "dates": pd.date_range("2010", periods=30, freq="QS").strftime("%Y-%m-%d"),
    "years": range(1990, 2020),
    "quarters": pd.period_range("2010", periods=30, freq="Q").astype(str),
    "names": [first + last for first in "ABCDEF" for last in ("by", "dale", "ford", "ham", "wick")],
}


@pytest.fixture
def rows_read(save, shops):
    def rows_read(top, stub, columns=("area", "price")):
        width = 1 + len(columns)
        lines = [",".join(line.split(",")[:width]) for line in [",".join(["", *columns]), *top]]
        body = shops.set_axis(STUBS[stub])[list(columns)].to_csv(header=False)
        return read_table(save("\n".join([*lines, body])), "price", Dialect()).rows

    return rows_read


@pytest.mark.parametrize("stub", STUBS)
@pytest.mark.parametrize("columns", [("area", "price"), ("price",)])
def test_facts_of_any_type_are_skipped(rows_read, stub, columns):
    top = [
        *("Measure,Index,Index", "Survey month,1,1", "First period,2010-01-01,2010-01-01"),
        *("Count,30,30", "Code,R100X,W200Y"),
    ]
    np.testing.assert_array_equal(rows_read(top, stub, columns), np.arange(7, 37))


@pytest.mark.parametrize(
    "top",
    [
        ["Unit:,Index,Currency", "Multiplier:,1,1000", "Currency:,NA,USD", "Decimals,0,2"],
        ["Einheit,qm,Euro", "Anzahl,30,30", "Reihe,A1X,B2Y"],
        ["No. Obs,30,30"],
        ["Series ID,10045,B2Y"],
    ],
)
def test_other_blocks_of_facts(rows_read, top):
    assert rows_read(top, "dates")[0] == len(top) + 2


@pytest.mark.parametrize(
    ("top", "stub", "first"),
    [
        (["Baseline,900,2100.5"], "dates", 2),
        (["Unit,sq ft,dollars", "Baseline,900,2100.5"], "quarters", 3),
        (["Baseline,900,2100.5", "Pilot,n.t.,2200.5"], "quarters", 2),
        (["Count,900,2100.5"], "names", 2),
        (["N,900,2100.5"], "quarters", 2),
    ],
)
def test_a_first_case_with_an_unusual_label_is_kept(rows_read, top, stub, first):
    assert rows_read(top, stub)[0] == first


def test_facts_of_a_table_that_starts_in_a_later_column(save, shops):
    body = shops.set_axis(STUBS["dates"])[["area", "price"]].to_csv(header=False).splitlines()
    lines = [",area,price", "Count,30,30", "Code,R100X,W200Y", *body]
    content = "\n".join(f",,{line}" for line in lines)
    assert read_table(save(content), "price", Dialect()).rows[0] == 4
