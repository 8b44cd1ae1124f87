"""Standard errors with hundreds of dummies, whose products go through sparse rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from omegapath.method.inference import identification
from omegapath.method.inference.joint import joint_estimates


def many_levels(kind):
    rng = np.random.default_rng(0)
    level = np.append(np.arange(160), rng.integers(160, size=1500))
    x = rng.standard_normal(len(level))
    columns = [x, np.eye(160)[level, 1:]]
    if kind == "collinear":
        columns.append(rng.standard_normal(160)[level] * (level >= 140))
    if kind == "nearly collinear":
        columns.append(x + 1e-6 * rng.standard_normal(len(x)))
    weights = rng.uniform(0.5, 2, len(x)) if kind == "weighted" else None
    return np.column_stack(columns), x + rng.standard_normal(len(x)), [0.5], weights


@pytest.mark.parametrize("kind", ["plain", "weighted", "collinear", "nearly collinear"])
def test_sparse_products_give_the_errors_of_a_dense_svd(kind, monkeypatch):
    arguments = many_levels(kind)
    is_sparse = identification.Span(arguments[0])._sparse is not None
    assert is_sparse == (kind != "nearly collinear")
    (ours,) = joint_estimates(*arguments).results
    monkeypatch.setattr(identification, "_FEWEST_SPARSE", np.inf)
    (dense,) = joint_estimates(*arguments).results
    assert ours.notes == dense.notes
    assert np.isfinite(ours.standard_errors).mean() > 0.7
    assert_allclose(ours.standard_errors, dense.standard_errors, rtol=1e-7)
