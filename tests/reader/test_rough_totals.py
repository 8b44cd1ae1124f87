"""Totals that miss the sum of their parts by a little."""

import numpy as np
import pandas as pd
import pytest

from omegapath.display.text import listing
from omegapath.reader.files import read_table
from omegapath.reader.table import Dialect

NAMES = [first + last for first in "ABCD" for last in ("by", "dale", "ford", "ham", "wick")]


def counties(random, years, miss=None):
    """With `miss`, each year ends in a total whose claims miss by that much."""
    parts = []
    for year in range(2020, 2020 + years):
        claims = np.rint(random.lognormal(10, 1.2, len(NAMES)))
        part = pd.DataFrame({"county": NAMES, "year": year, "claims": claims})
        if miss is not None:
            part.loc[len(part)] = ["Nation", year, claims.sum() + miss * (year - 2019)]
        parts.append(part)
    table = pd.concat(parts, ignore_index=True)
    return table.assign(price=np.rint(table["claims"] * random.uniform(0.3, 0.8, len(table))))


@pytest.mark.parametrize(
    ("years", "miss", "arranged"),
    [
        (3, 9, lambda t: t),
        (3, -700, lambda t: t),
        (1, 9, lambda t: t),
        (1, 9, lambda t: t.sort_values("county")),
        (3, 9, lambda t: t.drop(columns="year")),
        (3, 9, lambda t: t.drop(columns="year")[::-1]),
        (3, 9, lambda t: t.sort_values("county")),
    ],
)
def test_a_warning_names_them(save, years, miss, arranged):
    table = arranged(counties(np.random.default_rng(0), years, miss))
    rows = (np.flatnonzero(table["county"] == "Nation") + 2).tolist()
    read = read_table(save(table), "price", Dialect())
    assert len(read.rows) == len(table)
    assert [text.partition(" may be a total")[0] for text in read.warnings] == [
        f"Row {listing(rows)}"
    ]
    assert not read_table(save(table), "price", Dialect(keep_rows=rows)).warnings


def test_skewed_cases_and_doubling_doses_get_no_warning(save):
    random = np.random.default_rng(1)
    tables = [counties(random, years) for years in [1, 2, 3] * 10]
    doses = pd.DataFrame({"dose": np.tile(2.0 ** np.arange(12), 4), "price": random.random(48)})
    for table in [*tables, doses]:
        assert not read_table(save(table), "price", Dialect()).warnings
