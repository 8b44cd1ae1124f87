"""The caution about dependence in time, and the blocks of time that it advises."""

import re
import shlex
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import omegapath as op
from omegapath.analysis.serial import find_serial
from omegapath.analysis.time_blocks import Span

OPTIONS = ["--tau", 0.5, "--lam", 0]


def series(persistence, n=400):
    x, error = lfilter([1], [1, -persistence], np.random.default_rng(0).normal(size=(2, n)))
    days = pd.date_range("2020-01-01", periods=n)
    return pd.DataFrame({"sold on": days, "x": x, "price": x + error}).sort_values("price")


def serial_in(days, residuals, groups=None):
    counted = np.ones(len(days), bool)
    dataset = SimpleNamespace(dates={"day": days}, is_counted=counted, groups=groups, span=None)
    return find_serial(dataset, residuals)


def test_the_advice_can_be_typed_and_widens_the_errors(analyze):
    table = series(0.9)
    plain = analyze(table, *OPTIONS)
    assert "correlated in time, along sold on" in plain.report
    advice = shlex.split(re.search(r"Give (--groups '.*?'):", plain.stdout)[1])
    assert advice == ["--groups", "sold on:2weeks"]

    blocked = analyze(table, *OPTIONS, *advice, out="blocked")
    assert "correlated in time" not in blocked.report
    fortnights = (table["sold on"] - pd.Timestamp("1970-01-05")).dt.days // 14
    assert f"{fortnights.nunique()} groups by sold on, each of 2 weeks" in blocked.report
    errors = blocked.table("inference")["standard_error"]
    expected = op.regression("price ~ x", table, 0.5, lam=0, groups=fortnights).table()
    np.testing.assert_allclose(errors, expected["standard_error"])
    assert errors[1] > 1.5 * plain.table("inference")["standard_error"][1]


@pytest.mark.parametrize("share_above", [0.5, 0.05])
@pytest.mark.parametrize(("n", "dates"), [(30, 30), (300, 300), (2000, 8)])
def test_independent_cases_get_no_caution_though_sorted_by_the_response(n, dates, share_above):
    rng = np.random.default_rng(0)
    residuals = np.arange(n) - (1 - share_above) * n
    found = [serial_in(1.0 * rng.integers(dates, size=n), residuals) for _ in range(40)]
    assert sum(each is not None for each in found) <= 1


def test_a_weak_shock_that_a_whole_date_shares_is_found():
    rng = np.random.default_rng(0)
    days = np.repeat(np.arange(40), 100)
    found = serial_in(1.0 * days, 0.3 * rng.normal(size=40)[days] + rng.normal(size=4000))
    assert not found.shows_in_neighbours
    assert (found.span, found.blocks) == (Span(1, "day"), 40)


def test_groups_answer_only_for_the_dependence_within_them():
    rng = np.random.default_rng(0)
    subjects = np.repeat(np.arange(300), 10)
    days = 2.0 * subjects + 20 * rng.random(3000)
    own = rng.normal(size=300)[subjects]
    assert serial_in(days, own) is not None
    assert serial_in(days, own, subjects) is None
    assert serial_in(days, own + 2 * np.sin(days / 30), subjects) is not None


@pytest.mark.parametrize(
    ("text", "period"),
    [("hour", "h"), ("Day", "D"), ("week", "W"), ("3 months", "Q"), ("1year", "Y")],
)
def test_blocks_follow_the_calendar(text, period):
    times = pd.Series(pd.date_range("1968-11-03", "1971-02-01", freq="330min"))
    days = ((times - pd.Timestamp(0)) / pd.Timedelta(days=1)).to_numpy()
    *labels, missing = Span.parse(text).labels(np.append(days, np.nan))
    starts = pd.to_datetime(labels, format="ISO8601")
    assert missing is None
    assert (starts == times.dt.to_period(period).dt.start_time).all()


@pytest.mark.parametrize(
    ("groups", "complaint"),
    [
        ("x:week", "'x' does not hold dates"),
        ("sold on:0weeks", "is no length of time"),
        ("bought:week", "no column 'bought'"),
        ("sold on:5years", "at least 2 groups"),
    ],
)
def test_bad_blocks_are_refused(analyze, groups, complaint):
    assert complaint in analyze(series(0, 30), "--groups", groups).error
