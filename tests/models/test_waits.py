"""`regression` refuses a fit that would be long and useless, and shows that others are running."""

import io
import sys
import time

import numpy as np
import pytest

import omegapath as op
from omegapath.models.training import Training
from omegapath.runtime import waiting


@pytest.fixture
def people():
    rows = np.arange(30)
    return {"y": np.sin(rows), "x": rows % 7, "full name": [f"P{row}" for row in rows]}


@pytest.mark.parametrize("terms", [".", ".^2", "log(x + 1) + . - 1"])
def test_an_id_that_the_dot_takes_in_is_refused_by_name(people, terms):
    with pytest.raises(ValueError, match=r"'full name', a category of 30 levels.*\. - `full name`"):
        op.regression(f"y ~ {terms}", people)


def test_thousands_of_names_are_refused_though_some_repeat():
    rows = np.arange(40_000)
    with pytest.raises(ValueError, match="'name', a category of 30,000 levels"):
        op.regression("y ~ .", {"y": np.sin(rows), "name": (rows % 30_000).astype(str)})


def test_an_id_may_be_subtracted_named_or_given_a_role(people):
    assert len(op.regression("y ~ . - `full name`", people).coef) == 2
    assert len(op.regression("y ~ .", people, groups="full name").coef) == 2
    with pytest.warns(UserWarning, match="30 levels in 30 rows"):
        assert len(op.regression("y ~ . + `full name`", people, lam=1).coef) == 31


class Terminal(io.StringIO):
    def isatty(self):
        return True


class NotebookCell(io.StringIO):
    __module__ = "ipykernel.iostream"


def fit_and_wait(monkeypatch, people, stream, quiet_seconds, patience):
    """Return what is written by a fit that lasts until the bar shows, or patience runs out."""
    fit = Training.fit

    def slow_fit(training, tau):
        result = fit(training, tau)
        end = time.monotonic() + patience
        while "60/61 fits" not in stream.getvalue() and time.monotonic() < end:
            time.sleep(0.005)
        return result

    monkeypatch.setattr(Training, "fit", slow_fit)
    monkeypatch.setattr(waiting, "_QUIET_SECONDS", quiet_seconds)
    monkeypatch.setattr(waiting, "_REDRAW_SECONDS", 0.005)
    monkeypatch.setattr(sys, "stderr", stream)
    op.regression("y ~ x", people, lam=[1, 10])
    return stream.getvalue()


@pytest.mark.parametrize("stream", [Terminal, NotebookCell])
def test_a_long_wait_shows_a_bar_of_the_fits(monkeypatch, people, stream):
    assert "60/61 fits" in fit_and_wait(monkeypatch, people, stream(), 0.001, patience=20)


@pytest.mark.parametrize(("stream", "quiet_seconds"), [(io.StringIO, 0.001), (Terminal, 1000)])
def test_a_log_or_a_short_wait_shows_none(monkeypatch, people, stream, quiet_seconds):
    assert fit_and_wait(monkeypatch, people, stream(), quiet_seconds, patience=0.1) == ""
