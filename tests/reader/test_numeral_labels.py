"""A value label that only spells its own code leaves a number a number."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

YEARS = {code: str(code) for code in (8, 10, 12, 16, 18)}


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
@pytest.mark.parametrize(
    ("labels", "is_number"),
    [
        (YEARS, True),
        ({code: f"{code}.00" for code in YEARS}, True),
        ({1: "1 year", 2: "2 years", 5: "5 years"}, True),
        ({0: "None"} | YEARS, True),
        ({1: "1 Agree", 2: "2 Neutral", 3: "3 Disagree"}, False),
        ({0: "0", 1: "1", 2: "2", 3: "3 to 5"}, False),
        ({1: "01", 2: "02", 5: "05"}, False),
        ({0: "8", 1: "10", 2: "12"}, False),
    ],
)
def test_labels_that_are_numerals(load, tmp_path, write, labels, is_number):
    codes = np.tile(list(labels), 5)
    table = pd.DataFrame({"school": codes, "price": np.sqrt(np.arange(len(codes)) + 2)})
    write(table, str(tmp_path / "file"), variable_value_labels={"school": labels})
    dataset = load((tmp_path / "file").read_bytes())
    if is_number:
        np.testing.assert_array_equal(dataset.X, codes[:, None])
    else:
        assert len(dataset.terms) == len(labels) - 1
