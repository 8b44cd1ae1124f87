"""Certificates catch faults, repairs mend them, and long calls can be stopped."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import simulate

import omegapath as op
from omegapath.solver import plan
from omegapath.solver.fit import attempts, extended
from omegapath.solver.fit.state import RidgeState


@pytest.fixture
def misled_walks(monkeypatch):
    """Give the ω-walks false residuals, so that they miss cases that should enter."""

    def mislead(state):
        state.now.residual[:] *= 100

    def start_misleading():
        monkeypatch.setattr(RidgeState, "remove_rounding", mislead)

    return start_misleading


@pytest.mark.parametrize("shape", [(25, 3), (24, 16), (280, 2), (600, 2)], ids=str)
def test_wrong_walks_are_caught_and_repaired(shape, misled_walks):
    X, y = simulate(*shape)
    cv, influence = op.loo_cv(X, y, 0.3, [3.0]), op.influence(X, y, 0.3, 3.0)
    misled_walks()
    with plan.following(most_repair_work=np.inf):  # nearly every path has to be retraced
        repaired_cv = op.loo_cv(X, y, 0.3, [3.0])
        repaired = op.influence(X, y, 0.3, 3.0)
    assert repaired_cv.n_repaired > 0 == cv.n_repaired
    assert repaired.n_repaired > 0 == influence.n_repaired
    assert_allclose(repaired_cv.predictions, cv.predictions, atol=1e-9)
    omegas = np.linspace(0, 1, 38)
    assert_allclose(repaired.graph(omegas), influence.graph(omegas), atol=1e-6)


def test_what_cannot_be_certified_is_refused(monkeypatch):
    monkeypatch.setattr(attempts, "DESCENT_NOISES", (0.1,) * 3)  # the descent stops far too early
    assert op.fit(*simulate(50, 5)).n_repaired == 1
    monkeypatch.setattr(extended, "_MOST_WORK", 0)  # as for a large problem
    with pytest.raises(op.CertificationError, match="Try standardising"):
        op.fit(*simulate(50, 5))


def test_a_kernel_matrix_lost_to_rounding_is_refused():
    X, y = simulate(30, 2)
    with pytest.raises(op.CertificationError, match="standardise"):
        op.fit(X, y, lam=1e-13, kernel="rbf", gamma=0.01)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_a_call_that_would_take_an_hour(n_jobs):
    code = (
        "import signal, numpy as np, omegapath as op\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "X = np.random.default_rng(0).normal(size=(20_000, 41))\n"
        f"op.loo_cv(X[:, 1:], X.sum(1), lams=np.arange(1, 999), n_jobs={n_jobs}, progress=True)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as process:
        try:
            while b"k/" not in (shown := process.stderr.read1()):  # thousands of fits are done
                assert shown
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
