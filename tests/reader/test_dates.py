"""Dates that can be read in only one way are read, however they are spelled."""

import numpy as np
import pandas as pd
import pytest

DATES = pd.to_datetime(["2022-05-19", "2022-09-01", "1969-12-23", "2024-02-29", "2023-03-02"])
DAYS = (DATES - pd.Timestamp(0)).days.to_numpy()


@pytest.fixture
def days(load):
    def days(cells):
        table = pd.DataFrame({"when": cells, "price": np.sqrt(np.arange(len(cells)) + 2)})
        return load(table, features=["when"]).X[:, 0]

    return days


@pytest.mark.parametrize(
    "form",
    [
        *("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d%b%Y", "%d/%b/%Y", "%d. %B %Y", "%Y-%b-%d"),
        *("%b %d, %Y", "%b. %d %Y", "%A, %B %d, %Y", "%dth of %B, %Y", "%d.%m.%Y", "%m/%d/%Y"),
        *("%d\xa0%b\xa0%Y", "%a %b %d %H:%M:%S %Y"),
    ],
)
def test_spellings_of_a_day(days, form):
    np.testing.assert_array_equal(days(DATES.strftime(form)), DAYS)
    np.testing.assert_array_equal(days(DATES.strftime(form).str.upper()), DAYS)


@pytest.mark.parametrize(
    "form",
    ["%d%b%Y:%H:%M:%S", "%b %d, %Y %I:%M %p", "%a, %d %b %Y %H:%M:%S GMT", "%m/%d/%Y %I:%M:%S %p"],
)
def test_spellings_of_a_moment(days, form):
    hours = np.array([0, 6, 12, 18, 23.5])
    moments = DATES + pd.to_timedelta(hours, "h")
    np.testing.assert_allclose(days(moments.strftime(form)), DAYS + hours / 24, rtol=1e-12)


@pytest.mark.parametrize(
    "cells",
    [
        ["19 May 2022", "31 Sept 2022", "1 Oct 2022"],
        ["19-May-22", "01-Sep-22", "02-Mar-23"],  # the century is in doubt
        ["19/05/2022", "05/19/2022", "01/02/2022"],
        ["19/05/2022", "2022-01-02", "20/05/2022"],  # a spreadsheet may have swapped 01 and 02
    ],
)
def test_a_date_that_is_wrong_or_in_doubt_is_refused(days, cells):
    with pytest.raises(ValueError, match="is not a date"):
        days(cells)
