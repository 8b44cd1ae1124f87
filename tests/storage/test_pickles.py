"""Pickles of every release open whole, and new ones do not depend on the package's layout."""

import io
import pickle
import pkgutil
import subprocess
import sys
from abc import ABC
from pathlib import Path

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from samples import X, later_samples, newest_samples, readings, samples, y

import omegapath as op
from omegapath import estimators

STORED = {
    number: pickle.loads((Path(__file__).parent / f"version_{number}.pkl").read_bytes())
    for number in (1, 2, 3)
}
VERSION_1 = STORED[1]
PUBLIC = {module.__name__: module.__all__ for module in (op, op.svm, estimators)}

pytestmark = pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.InconsistentVersionWarning", "ignore:No standard error"
)


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        assert not module.startswith("omegapath") or name in PUBLIC[module]
        return public_class if name == "resolve_name" else super().find_class(module, name)


def public_class(path):
    module, name = path.split(":")
    assert name in PUBLIC[module]
    return pkgutil.resolve_name(path)


def assert_reads(thing, expected):
    found = readings(thing)
    for name, value in expected.items():
        if np.asarray(value).dtype.kind == "f":
            assert_allclose(found[name], value, atol=1e-10, err_msg=name)
        else:
            assert_array_equal(found[name], value, err_msg=name)


@pytest.mark.parametrize(
    ("version", "name"), [(version, name) for version in STORED for name in STORED[version]]
)
def test_an_old_version_opens_whole_and_is_saved_as_the_present_format(version, name):
    stored, expected = STORED[version][name]
    assert repr(pickle.loads(stored))
    if name == "unfitted estimator":  # it is fitted today, on today's default penalties
        expected = {key: expected[key] for key in ("quantile", "cv", "kernel", "n_features_in_")}
    assert_reads(pickle.loads(stored), expected)
    saved = pickle.dumps(pickle.loads(stored))
    assert b"format_version" in saved
    assert_reads(PublicOnly(io.BytesIO(saved)).load(), expected)


def test_version_1_gains_what_was_added_since():
    old, new = pickle.loads(VERSION_1["bootstrap"][0]), op.bootstrap(X, y, n_resamples=5)
    assert_allclose(old.conf_int(), new.conf_int())
    assert (old.reasons, old.degrees_of_freedom) == (("", "", ""), 6)


def test_a_parameter_newer_than_the_pickle_takes_its_default():
    state = estimators.RidgeQuantileRegressor(quantile=0.2).__getstate__()
    del state["alpha"]
    opened = object.__new__(estimators.RidgeQuantileRegressor)
    opened.__setstate__(state)
    assert (opened.get_params()["alpha"], opened.quantile) == (1.0, 0.2)


def test_version_1_opens_before_omegapath_is_imported():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).at(0.7).intercept)"
    stored, expected = VERSION_1["case path"]
    shown = subprocess.check_output([sys.executable, "-c", code], input=stored)
    assert float(shown) == pytest.approx(expected["at().intercept"])


def test_new_pickles_name_only_public_classes_and_survive_a_memory_map(tmp_path):
    for number, thing in enumerate((samples() | later_samples() | newest_samples()).values()):
        copy = PublicOnly(io.BytesIO(pickle.dumps(thing))).load()
        joblib.dump(thing, tmp_path / str(number))
        assert_reads(copy, readings(thing))
        assert_reads(joblib.load(tmp_path / str(number), mmap_mode="r"), readings(thing))


class Mine(estimators.RidgeQuantileRegressor, ABC):
    pass


def test_a_users_subclass_is_pickled_as_itself():
    copy = pickle.loads(pickle.dumps(Mine(alpha=2).fit(X, y)))
    assert (type(copy), copy.alpha) == (Mine, 2)


def test_a_path_keeps_the_data_that_it_was_made_from():
    reused = X.copy()
    path = op.lambda_path(reused, y)
    reused[:] = 0
    assert_allclose(pickle.loads(pickle.dumps(path)).at(1.0).coef, op.fit(X, y).coef)


def test_a_later_format_is_refused_with_the_remedy():
    state = op.fit(X, y).__getstate__() | {"format_version": 99}
    with pytest.raises(ValueError, match=r"format 99.*upgrade omegapath"):
        op.Fit.__new__(op.Fit).__setstate__(state)
