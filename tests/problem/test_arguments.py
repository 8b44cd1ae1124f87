import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from reference import simulate
from scipy import sparse

import omegapath as op

X, y = (np.round(3 * values) for values in simulate(20, 3))


def spoiled(values, index, value):
    values = values.astype(type(value) if isinstance(value, float | complex) else object)
    values[index] = value
    return values


def read_only(values):
    values = values.copy()
    values.setflags(write=False)
    return values


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        read_only,
        lambda values: values.astype(int),
        lambda values: values.astype(np.float32),
        lambda values: np.repeat(values, 2, axis=0)[::2],
        lambda values: pd.DataFrame(values, index=np.arange(len(values))[::-1]),
        lambda values: pd.DataFrame(values).convert_dtypes(),
    ],
)
def test_array_likes_give_the_same_result_and_are_not_modified(convert):
    weights = 1.0 + np.arange(20) % 3
    arguments = [convert(values) for values in (X, y, weights)]
    cv = op.loo_cv(*arguments[:2], lams=[0, 1], sample_weight=arguments[2])
    assert_allclose(cv.predictions, op.loo_cv(X, y, lams=[0, 1], sample_weight=weights).predictions)
    for argument, original in zip(arguments, (X, y, weights), strict=True):
        assert np.array_equal(np.asarray(argument, float).ravel(), original.ravel())


def test_booleans_count_as_zero_and_one():
    frame = pd.DataFrame({"flag": X[:, 0] > 0, "size": X[:, 1]})
    assert_allclose(op.fit(frame, y > 0).coef, op.fit(frame.astype(float), 1.0 * (y > 0)).coef)


def test_results_do_not_follow_later_changes_to_the_inputs():
    features, response = X.copy(), y.copy()
    path = op.case_path(features, response, 3, kernel="rbf")
    expected = path.at(0.5).predict(X)
    features[:], response[:] = 0, 0
    assert_allclose(pickle.loads(pickle.dumps(path)).at(0.5).predict(X), expected)


@pytest.mark.parametrize("function", [op.fit, op.influence, op.lambda_path, op.loo_cv])
@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"tau": 0}, ValueError, "tau must lie strictly between"),
        ({"tau": 1.0}, ValueError, "tau must lie strictly between"),
        ({"tau": np.nan}, ValueError, "tau must lie strictly between"),
        ({"tau": "0.5"}, TypeError, "tau must be a real number"),
        ({"X": spoiled(X, (4, 2), np.nan)}, ValueError, r"X\[4, 2\].* is NaN"),
        ({"X": spoiled(X, (4, 2), "tall")}, TypeError, r"X\[4, 2\].* is 'tall'"),
        ({"X": spoiled(X, (4, 2), 1j)}, TypeError, r"X\[4, 2\].* is 1j"),
        ({"X": sparse.csr_matrix(X)}, TypeError, "X is a sparse matrix"),
        ({"X": [[1, 2], [3]]}, ValueError, "X is not rectangular"),
        ({"X": X[None]}, ValueError, "X must have one row per case"),
        ({"X": X[:0], "y": y[:0]}, ValueError, "X has no rows"),
        ({"y": spoiled(y, 6, -np.inf)}, ValueError, r"y\[6\] is infinite"),
        ({"y": spoiled(y, 6, None)}, TypeError, r"y\[6\] is None"),
        ({"y": y[1:]}, ValueError, "y has length 19, but X has 20 rows"),
        ({"sample_weight": spoiled(y**2, 5, -1.0)}, ValueError, r"sample_weight\[5\] is -1"),
        ({"sample_weight": np.zeros(20)}, ValueError, "sample_weight is all zero"),
        ({"kernel": "cubic"}, ValueError, "kernel must be one of"),
        ({"kernel": "rbf", "gamma": 0}, ValueError, "gamma must be positive"),
        ({"kernel": "precomputed"}, ValueError, "X must be square"),
        ({"kernel": "precomputed", "X": -np.eye(20)}, ValueError, "positive semi-definite"),
    ],
)
def test_bad_data_is_named(function, change, error, message):
    with pytest.raises(error, match=message):
        function(**{"X": X, "y": y, **change})


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: op.fit(X, y, lam=-1), ValueError, "lam must be finite and not negative"),
        (lambda: op.influence(X, y, lam=np.nan), ValueError, "lam must be finite"),
        (lambda: op.fit(X, y, lam=0, kernel="rbf"), ValueError, "lam must be positive with"),
        (lambda: op.loo_cv(X, y, lams=[1, -2]), ValueError, r"lams\[1\] is -2"),
        (lambda: op.loo_cv(X, y, lams=[]), ValueError, "lams must be a non-empty"),
        (lambda: op.loo_cv(X, y, method="gacv"), ValueError, "method must be one of"),
        (lambda: op.loo_cv(X, y, n_jobs=0), ValueError, "n_jobs must be at least 1"),
        (lambda: op.loo_cv(X[:1], y[:1]), ValueError, "X must have at least 2 rows"),
        (lambda: op.case_path(X, y, 20), ValueError, "case must be from 0 to 19"),
        (lambda: op.case_path(X, y, -1), ValueError, "case must be from 0 to 19"),
        (lambda: op.case_path(X, y, 1.0), TypeError, "case must be an integer"),
        (lambda: op.case_path(X, y, 1).at(1.5), ValueError, "omega must lie between"),
        (lambda: op.influence(X, y).graph([2]), ValueError, "omegas must lie between"),
        (lambda: op.fit(X, y).predict(X[:, :2]), ValueError, "X_new has 2 columns"),
        (lambda: op.group_cv(X, y, np.ones(20)), ValueError, "groups must have 2 or more"),
        (lambda: op.group_cv(X, y, spoiled(y, 2, np.nan)), ValueError, r"groups\[2\] is nan"),
        (lambda: op.svm.fit(X, y), ValueError, "y must hold exactly two labels"),
        (lambda: op.svm.loo_cv(X, np.arange(20) == 0), ValueError, "2 cases of each class"),
        (lambda: op.fit(X, y, kernel="rbf").coef, AttributeError, "only for kernel='linear'"),
    ],
)
def test_bad_settings_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize(("shape", "kernel"), [((10**7, 10**6), "linear"), ((10**7, 1), "rbf")])
def test_a_problem_too_big_for_memory_is_refused(shape, kernel):
    huge = np.broadcast_to(1.0, shape)
    with pytest.raises(MemoryError, match=r"10,000,000 rows.* GB of memory, and the limit .* GB"):
        op.loo_cv(huge, huge[:, 0], kernel=kernel)


def test_progress_bar_counts_every_fit(capsys):
    op.loo_cv(X, y, lams=[1, 2], progress=True)
    assert "100%" in capsys.readouterr().err


def test_the_method_loads_no_heavy_library():
    code = "import sys, omegapath as op; op.fit([1, 2], [1, 2]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "matplotlib", "sklearn", "snakemake"} & set(modules)
