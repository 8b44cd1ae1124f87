"""The report says no more than its tables bear out, and no less."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import omegapath as op
from omegapath.analysis.writeup import focus


def normal_table(n, p, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).normal(size=(n, p))).add_prefix("x")


def test_a_tie_for_the_most_influential_case_is_counted(analyze):
    table = pd.DataFrame({"x": np.repeat([0, 1], [21, 20]), "price": np.arange(41.0)})
    table.loc[8:12, "price"] = 10
    table = table.drop(index=40)
    run = analyze(table, "--tau", 0.5, "--lam", 0)
    distances = run.table("cases")["cooks_distance"]
    ties = np.isclose(distances, distances.max()).sum()
    assert ties > 5
    assert f"tied with {ties - 1} others" in run.stdout
    assert f"{ties} cases tie" in run.report
    assert f"ties with {ties - 5} more" in run.report


def test_a_wide_lasso_counts_what_it_hides_and_names_copies(analyze):
    table = normal_table(80, 120)
    table["price"] = 9 * table["x0"] + table.sum(axis=1)
    table["copy"] = 32 - 1.8 * table["x0"]
    run = analyze(table, "--tau", 0.5, "--lam", 0.5, "--l1-ratio", 1)
    kept = np.count_nonzero(run.table("coefficients")["coefficient"][1:])
    assert kept > 60
    assert f"Of the {kept} terms that a fit here keeps, the 60 that" in run.report
    assert "no fit here keeps are not shown" not in run.report
    assert "x0 and copy are identical in these cases" in run.report


def test_groups_are_named_and_counted(analyze, homes):
    run = analyze(homes.assign(street=np.arange(24) // 2), "--groups", "street", "--tau", 0.5)
    assert "12 groups by street" in run.report
    assert "12 groups by street" in run.stdout
    assert "identical" not in run.report


@pytest.mark.parametrize("options", [[], ["--focus", "x2"]])
def test_a_slope_that_differs_between_quantiles_is_reported(analyze, options):
    table = normal_table(400, 4)
    table["price"] = table["x1"] + np.exp(0.5 * table["x0"]) * table.pop("x3")
    formula = ["--formula", "price ~ x0 + x1 + bs(x2, df=3)"]
    run = analyze(table, *formula, "--tau", "0.2,0.8", "--lam", 0, *options)
    assert "The effect of x0 differs between the quantiles" in run.report
    low, high = run.table("inference").query("term == 'x0'")["estimate"]
    size = float(re.search(r"A rise of ([\d.]+) in x0", run.report)[1])
    assert f"{size * low:+.3g} at τ = 0.2, but {size * high:+.3g} at τ = 0.8" in run.report


def test_equal_slopes_are_not_said_to_differ(analyze):
    table = normal_table(400, 12)
    table["price"] = table.sum(axis=1)
    run = analyze(table, "--tau", "0.2,0.5,0.8", "--lam", 0, "--exclude", "x11")
    assert "No effect differs clearly between the quantiles, allowing for the 33" in run.report


def test_a_lost_significance_is_put_down_to_what_moved(analyze):
    table = normal_table(60, 2)
    table["price"] = table["x0"] + table.pop("x1")
    table["x0"] *= 1000
    model = op.regression("price ~ x0", table, 0.5, lam=0)
    found = model.influential_set("x0", target="significance", n_simulations=0)
    rest = op.regression("price ~ x0", table.drop(index=found.cases), 0.5, lam=0)
    both = pd.concat([model.table(), rest.table()]).query("term == 'x0'")
    np.testing.assert_allclose(found.standard_errors, both["standard_error"])
    moves = np.log(both[["estimate", "standard_error"]].abs()).diff().abs().iloc[1]
    assert found.cause == moves.idxmax().replace("_", " ")
    said = analyze(table, "--tau", 0.5, "--lam", 0, "--focus", "x0").stdout
    assert re.search(f"include 0, mostly by \\w+ \\w+ {found.cause} from", said)
    assert re.search(r"In clean data, \d+ to (over )?\d+ is usual", said)

    jump = replace(found, estimates=np.array([-5.0, -4.9]), standard_errors=(2.0, 3.0))
    assert "standard error from 2 to 3, while the estimate goes from -5 to -4.9" in focus.cause(
        jump
    )
    fall = replace(found, estimates=np.array([-5.0, -3.0]), standard_errors=(2.0, 2.1))
    assert focus.cause(fall) == ", mostly by moving the estimate from -5 to -3"
