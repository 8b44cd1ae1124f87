"""A model's choice of standard errors, and what its tests take in and say."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omegapath as op

METHODS = {
    "auto": ("Sandwich standard errors in", "Wald", op.sandwich),
    "nid": ("nid, unchecked", "Wald", lambda *data: op.sandwich(*data, se="nid")),
    "bootstrap": ("200 resamples", "bootstrap Wald", lambda *data: op.bootstrap(*data, seed=7)),
}


@pytest.mark.parametrize("se", METHODS)
def test_one_method_serves_the_table_the_covariance_the_tests_and_the_file(workers, se, tmp_path):
    printed, test_name, on_arrays = METHODS[se]
    model = op.regression("wage ~ school + years", workers, [0.5, 0.8], se=se, seed=7)
    table = model.table()
    expected = on_arrays(workers[["school", "years"]], workers["wage"], 0.8)
    assert_allclose(table["standard_error"][3:], expected.standard_errors)
    assert_allclose(np.diag(model.covariance()), table["standard_error"] ** 2)

    test = model.test("school", tau=0.8)
    assert test.method == test_name
    columns = ["estimate", "standard_error", "lower", "upper", "p_value"]
    assert_allclose([getattr(test, name) for name in columns], list(table.loc[4, columns]))
    contrast = np.array([0, 1, -2, 0, 0, 0])
    test = model.test("school = 2 * years + 1", tau=0.5)
    assert test.estimate == pytest.approx(contrast @ table["estimate"])
    assert test.standard_error**2 == pytest.approx(contrast @ model.covariance() @ contrast)

    model.save(tmp_path / "model", coverage=None)
    loaded = op.load(tmp_path / "model")
    assert loaded.se == se and printed in repr(loaded)
    assert pickle.loads(pickle.dumps(model)).covariance().equals(model.covariance())


def test_a_correction_is_printed(workers):
    workers["wage"] *= np.exp(workers["school"] / 3)
    model = op.regression("wage ~ school", workers, 0.25)
    assert "corrected" in model.table()["note"][1]
    assert "errors are corrected" in repr(model) and "widened" not in repr(model)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"se": "boot"}, "se must be"), ({"seed": -1}, "seed must"), ({"seed": 0.5}, "seed must")],
)
def test_bad_arguments(workers, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        op.regression("wage ~ school", workers, **options)


@pytest.mark.parametrize(
    ("hypothesis", "count"),
    [
        ("sector", 4),
        ("sector = 0", 4),
        ("sector, school", 5),
        ("sector=public", 1),
        ("years", 6),
        ("ns(years, df=3)", 3),
        ("school", 1),
    ],
)
def test_a_columns_name_takes_in_its_interactions(workers, hypothesis, count):
    model = op.regression("wage ~ ns(years, df=3) * sector + school", workers)
    assert model.test(hypothesis).degrees_of_freedom[0] == count


def test_equal_slopes_leaves_out_a_thin_term_and_says_so(workers):
    workers["rare"] = np.arange(len(workers)) < 3
    model = op.regression("wage ~ school + rare + sector", workers, [0.3, 0.7])
    with pytest.warns(UserWarning, match="leaves out 'rare'"):
        test = model.test_equal_slopes()
    assert "'rare'" in test.note
    assert test.p_value == model.test_equal_slopes(["school", "sector"]).p_value
    with pytest.warns(UserWarning, match="There is no test"):
        assert np.isnan(model.test_equal_slopes("rare").p_value)


def test_equal_slopes_leaves_out_a_tied_quantile_and_says_so(workers):
    workers["wage"] = np.maximum(workers["wage"], workers["wage"].quantile(0.4))
    model = op.regression("wage ~ sector + union", workers, [0.1, 0.6, 0.8])
    with pytest.warns(UserWarning, match="leaves out τ = 0.1"):
        test = model.test_equal_slopes()
    others = op.regression("wage ~ sector + union", workers, [0.6, 0.8]).test_equal_slopes()
    assert test.p_value == pytest.approx(others.p_value)


def test_a_pickled_test_of_an_earlier_release_opens():
    test = pickle.loads(
        b"\x80\x02comegapath\nWaldTest\n)\x81}(X\t\x00\x00\x00statisticG@\x04\x00\x00\x00\x00\x00"
        b"\x00X\x12\x00\x00\x00degrees_of_freedomK\x02K\t\x86X\x07\x00\x00\x00p_valueG?\xc0\x00\x00"
        b"\x00\x00\x00\x00X\x06\x00\x00\x00reasonX\x00\x00\x00\x00ub."
    )
    assert test == op.WaldTest(2.5, (2, 9), 0.125, method="Wald", estimate=None, note="")
    assert "statistic=2.5" in repr(test)
