"""Random degenerate problems against Clarabel: ``python tests/stress.py [COUNT] [FIRST_SEED]``.

Exits with an error if any answer is wrong or refused; a hang ends the run with a traceback.
"""

import faulthandler
import sys
from collections import Counter

import numpy as np
from reference import loss_bounds, objective, refit, with_weight

import omegapath as op
from omegapath.paper.refit import midpoint_intercept

SECONDS_ALLOWED = 120  # for one problem, compilation included


def random_problem(seed):
    """A small table of few distinct values, then some of the things that real tables do."""
    rng = np.random.default_rng(seed)
    n, p = rng.integers(2, 31), rng.integers(1, 7)
    if rng.random() < 0.1:
        n, p = rng.integers(2, 60), rng.integers(15, 25)  # wide enough for the tableau
    elif rng.random() < 0.1:
        n = rng.integers(130, 300)  # long enough for screening
    X = rng.integers(0, rng.integers(2, 6), (n, p)).astype(float)
    y = rng.integers(0, rng.integers(1, 7), n).astype(float)

    def sometimes():
        return rng.random() < 0.2

    if sometimes():
        y = X @ rng.integers(-2, 3, p) + y * (rng.random(n) < 0.3)
    if sometimes():
        X[:, 0] = rng.standard_normal(n).round(rng.integers(1, 4))
    if sometimes():
        X = np.c_[X, X @ rng.integers(-1, 2, p)]
    if sometimes():
        X = np.c_[X, np.eye(3)[rng.integers(3, size=n)], np.arange(n) == 0]
    if sometimes():
        rows = rng.integers(n, size=n)
        X, y = X[rows], y[rows]
    if sometimes():
        X, y = 0.1 * X + 0.7, 0.3 * y - 1.1  # ties that hold only up to rounding
    raw_units = sometimes()
    if raw_units:
        X = X * 10.0 ** rng.integers(-3, 7, X.shape[1]) + rng.choice([0, 2000], X.shape[1])
        y = y * 10.0 ** rng.integers(0, 5)
    weights = np.ones(n)
    if sometimes():
        weights[2:] = rng.choice([0, 0.5, 1, 2, 3], n - 2)
    tau = rng.choice([0.01, 0.05, 0.1, 0.25, 1 / 3, 0.5, 0.5, 0.75, 0.9])
    lam = rng.choice([0, 0, 1e-3, 0.1, 1, 2, 300])
    return X, y, weights, tau, lam, raw_units


def faults(seed):
    """What is wrong with one problem's answers, and how many solutions needed repair."""
    X, y, weights, tau, lam, raw_units = random_problem(seed)
    shared = {"tau": tau, "sample_weight": weights}
    n, rng = len(y), np.random.default_rng(seed)
    case, omega = int(rng.integers(n)), rng.choice([0.25, 0.5, rng.random()])
    found = op.influence(X, y, lam=lam, **shared)
    path = op.case_path(X, y, case, lam=lam, **shared)
    by_omega = op.loo_cv(X, y, lams=[lam], **shared)
    by_lambda = op.loo_cv(X, y, lams=[lam], method="lambda", **shared) if n < 60 else by_omega
    between, full = path.at(omega), op.lambda_path(X, y, **shared).at(lam)

    problems, scale = [], 1.0 + np.abs(y).max()
    for name, intercept, coef, used in [
        ("fit", found.fit.intercept, found.fit.coef, weights),
        ("λ-path", full.intercept, full.coef, weights),
        ("ω-path", between.intercept, between.coef, with_weight(n, case, omega, weights)),
        (
            "deletion",
            found.loo_intercept[case],
            found.loo_coef[case],
            with_weight(n, case, 0, weights),
        ),
    ]:
        reference = refit(X, y, tau, lam, used)
        if (np.abs(X) @ np.abs(reference[1])).max() > 1e14 * scale:
            # Clarabel has fitted the rounding in collinear columns. A faint penalty stops that.
            reference = refit(X, y, tau, 1e-10, used)
        ours, theirs = (
            objective(X, y, tau, lam, *fit, used) for fit in ((intercept, coef), reference)
        )
        terms = scale + (np.abs(X) @ np.abs(coef)).max() + abs(intercept)
        if ours > theirs * (1 + 1e-8) + 1e-14 * terms * used.sum():
            problems.append(f"{name}: objective {ours!r} against {theirs!r}")
        middle = midpoint_intercept(y - X @ coef, *loss_bounds(y, tau, used))
        if abs(intercept - middle) > 1e-8 * terms:
            problems.append(f"{name}: intercept {intercept!r}, midpoint {middle!r}")
        if lam == 0 and not raw_units:
            nearly = refit(X, y, tau, 1e-4, used)
            as_good = objective(X, y, tau, 0, *nearly, used) <= ours + 1e-11
            if as_good and coef @ coef > nearly[1] @ nearly[1] + 1e-5:
                problems.append(f"{name}: not the solution of least norm")

    if not raw_units:  # in raw units, a penalty below rounding can leave the optimum undecided
        moved = weights @ (between.residuals - found.fit.residuals) ** 2 / weights.sum()
        for name, ours, theirs in [
            ("loo_cv and influence", by_omega.predictions[0], found.loo_predictions),
            ("the two methods", by_omega.predictions, by_lambda.predictions),
            ("graph and path", found.graph([omega], [case], "mean") ** 0.5, moved**0.5),
        ]:
            if np.abs(ours - theirs).max() > 1e-6 * scale:
                problems.append(f"{name} differ by {np.abs(ours - theirs).max():.1e}")
    return problems, sum(result.n_repaired for result in (found, path, by_omega, by_lambda))


def main(count=20_000, first=0):
    totals = Counter(problems=count, wrong=0, refused=0, repairs=0)
    for seed in range(first, first + count):
        faulthandler.dump_traceback_later(SECONDS_ALLOWED, exit=True)
        try:
            problems, repairs = faults(seed)
            totals.update(wrong=bool(problems), repairs=repairs)
        except op.CertificationError as error:
            problems = [f"refused: {error}"]
            totals.update(refused=1)
        for problem in problems:
            print(f"seed {seed}: {problem}", flush=True)
    faulthandler.cancel_dump_traceback_later()
    print(", ".join(f"{total} {name}" for name, total in totals.items()))
    return int(totals["wrong"] + totals["refused"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
