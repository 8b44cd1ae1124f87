"""The basis of s(x), and the terms that a formula with one gives."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import omegapath as op
from omegapath.formula import schema
from omegapath.formula.smooths import SmoothBasis


def basis_of(x, k=8, weights=None):
    x = np.asarray(x, float)
    return SmoothBasis.learn(x, np.ones(len(x)) if weights is None else weights, {"k": k})


@pytest.fixture
def table():
    random = np.random.default_rng(0)
    x = random.uniform(0, 10, 60)
    columns = {"g": np.resize(list("abc"), 60), "flag": x % 1 < 0.5, "grade": np.arange(60) % 4}
    noise = random.normal(size=(2, 60))
    return pd.DataFrame({"x": x, "z": noise[0], "y": np.sin(x) + noise[1], "one": 1.0, **columns})


def test_with_even_knots_the_ridge_is_the_integral_of_the_squared_curvature():
    basis = basis_of(np.linspace(3, 7, 50))
    curvatures = np.diff(basis.apply(np.linspace(3, 7, 4001)), 2, axis=0)
    roughness = curvatures.T @ curvatures
    assert_allclose(roughness / roughness[1, 1], np.diag([0, 1, 1, 1, 1, 1, 1]), atol=1e-4)


def test_each_term_goes_on_straight_with_the_slope_that_it_has_at_an_end():
    basis = basis_of([0, 1, 1.5, 3, 4, 8, 9, 12, 15, 20])
    for end, outwards in [(0, -1), (20, 1)]:
        inside, at, far = basis.apply(end + outwards * np.array([-1e-5, 0, 50]))
        assert_allclose((far - at) / 50, (at - inside) / 1e-5, atol=1e-6)


def test_a_weight_is_a_repeated_case():
    x = np.random.default_rng(1).lognormal(size=40)
    repeats = np.arange(40) % 4
    weighted = basis_of(x, weights=repeats.astype(float))
    repeated = basis_of(np.repeat(x, repeats))
    assert_allclose(weighted.knots, repeated.knots)
    assert_allclose(weighted.values, repeated.values, atol=1e-9)


def test_a_common_value_takes_one_knot_and_few_values_one_each():
    knots = basis_of(np.r_[np.zeros(900), 1:101]).knots
    assert knots[0] == 0
    assert knots[1] > 5
    assert np.diff(knots).max() < 20
    assert_allclose(basis_of([5, 5, 5, 1, 2, 0.3, 0.1 + 0.2, 9]).knots, [0.3, 1, 2, 5, 9])


@pytest.mark.parametrize(
    ("right", "ordinary", "curves"),
    [
        ("x + s(x) + z", ["(intercept)", "z"], ["s(x)"]),
        ("s(x, by=flag)", ["(intercept)", "flag=yes"], ["s(x, by=flag):no", "s(x, by=flag):yes"]),
        ("flag + s(x, 5, by=flag)", ["(intercept)", "flag"], None),
        ("s(x, by=g) + s(z, by=g)", ["(intercept)", "g=b", "g=c"], None),
        ("C(g, ref='b') + s(x, by=g)", ["(intercept)", "g=a", "g=c"], None),
        ("0 + s(x, by=g)", ["g=a", "g=b", "g=c"], None),
        ("s(x, by=C(z > 0), k=4)", ["(intercept)", "C(z > 0)=1"], None),
    ],
)
def test_each_curve_has_one_height_and_one_line(table, right, ordinary, curves):
    model = op.regression(f"y ~ {right}", table)
    assert [term for term in model.coef.index if not term.startswith("s(")] == ordinary
    assert model.table()["standard_error"].notna().all()
    assert curves is None or list(model.smoothing["term"]) == curves


@pytest.mark.parametrize(
    ("right", "options", "message"),
    [
        ("s(flag)", {}, r"In s\(flag\): the variable has only 2 values"),
        ("s(one)", {}, r"In s\(one\): the variable is the same in every row"),
        ("s(g)", {}, r"In s\(g\): 'g' is a category"),
        ("s(x, k=2)", {}, r"In s\(x, k=2\): k must be a whole number from 3"),
        ("s(x, k=4.5)", {}, "k must be a whole number"),
        ("s(x, lam=-1)", {}, r"In s\(x, lam=-1\): lam must be"),
        ("s(x, bs='cr')", {}, "takes a variable, and then k, by, lam"),
        ("s(x, by=grade)", {}, r"In s\(x, by=grade\): .* write by=C\(grade\)"),
        ("s(grade, by=C(grade))", {}, "the level '0' of grade has only one value"),
        ("s(x, z)", {}, r"In s\(x, z\): s\(\) takes one variable"),
        ("s(x) * g", {}, r"s\(x\):g has a smooth in an interaction"),
        ("s(x) + bs(x, df=4)", {}, r"s\(x\) and bs\(x, df=4\) are curves in one variable"),
        ("0 + s(x)", {}, r"s\(x\) has a mean of 0"),
        ("s(x)", {"kernel": "rbf"}, r"s\(x\) cannot be used with the rbf kernel"),
        ("s(x) + z", {"l1_ratio": 1, "lam": 1}, r"s\(x\) cannot be used with the lasso"),
    ],
)
def test_a_mistake_names_its_term(table, right, options, message):
    with pytest.raises(ValueError, match=message):
        op.regression(f"y ~ {right}", table, **options)


@pytest.mark.parametrize(
    "damage", [{"lam": -1.0}, {"knots": [0.0, 2.0, 1.0, 3.0]}, {"values": [[0.0, 1.0, 2.0]]}]
)
def test_a_damaged_smooth_is_refused(table, damage):
    coding = op.regression("y ~ s(x, k=4, lam=1)", table)._fitted.coding
    stored = schema.coding_to_json(coding)
    assert schema.coding_from_json(stored).curves == coding.curves
    stored["blocks"][0][0]["basis"] |= damage
    with pytest.raises(schema.DamagedError, match="a smooth has"):
        schema.coding_from_json(stored)
