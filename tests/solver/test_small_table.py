"""A small table's shortcut changes nothing but the time."""

import numpy as np
import pytest
from hard_tables import hard_tables
from numpy.testing import assert_array_equal
from reference import simulate

import omegapath as op
from omegapath.solver import small_table

LAMS = [300.0, 3.0, 0.03, 0.0]
TABLES = hard_tables() | {"long": (*simulate(60, 8), None), "wide": (*simulate(20, 50), None)}


@pytest.mark.filterwarnings("ignore::scipy.linalg.LinAlgWarning")
@pytest.mark.parametrize("name", TABLES)
def test_it_gives_what_the_general_route_does(name, monkeypatch):
    X, y, weights = TABLES[name]
    groups = np.arange(len(y)) % 7

    def results():
        return [
            op.loo_cv(X, y, 0.3, LAMS, sample_weight=weights),
            op.group_cv(X, y, groups, 0.3, LAMS, sample_weight=weights),
        ]

    short = results()
    monkeypatch.setattr(small_table, "_MOST_ITEMS", 0)
    for found, expected in zip(short, results(), strict=True):
        assert_array_equal(found.predictions, expected.predictions)
        assert_array_equal(found.n_breakpoints, expected.n_breakpoints)
        assert found.n_repaired == expected.n_repaired


@pytest.mark.parametrize("name", ["long", "wide"])
def test_it_is_enough_for_ordinary_data(name, monkeypatch):
    monkeypatch.setattr("omegapath.method.penalty_scorer.Deletions", None)
    assert op.loo_cv(*TABLES[name][:2], lams=LAMS[:-1]).kkt_violation < 1e-13
