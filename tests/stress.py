"""Random degenerate problems against Clarabel: ``python tests/stress.py [COUNT] [FIRST_SEED]``.

Each seed gives a ridge problem. Some also give one under another penalty, one with tiny working
sets, a path in τ, folds, deletions that go far, a kernel, many dummies, or a table with
missing-value codes, which is judged in exact arithmetic.

Exits with an error if any answer is wrong or refused; a hang ends the run with its seed,
its kind and a traceback.
"""

import faulthandler
import sys
import warnings
from collections import Counter
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from itertools import pairwise
from threading import Timer

import numpy as np
import reference
import sparse_reference
from exact_arithmetic import best_vertex, coded_table, exact_objective
from reference import loss_bounds, with_weight
from scipy.linalg import LinAlgWarning
from sklearn.metrics.pairwise import pairwise_kernels

import omegapath as op
from omegapath.paper.refit import midpoint_intercept
from omegapath.problem.inputs import Inputs
from omegapath.problem.reduction import Reduction
from omegapath.solver import plan
from omegapath.solver.fit.reweighted import Reweighter
from omegapath.solver.fit.solve import solve

SECONDS_ALLOWED = 120  # for one problem, compilation included


def random_problem(seed):
    """A small table of few distinct values, then some of the things that real tables do."""
    rng = np.random.default_rng(seed)
    n, p = rng.integers(2, 31), rng.integers(1, 7)
    if rng.random() < 0.1:
        n, p = rng.integers(2, 60), rng.integers(15, 25)  # wide enough for the tableau
    elif rng.random() < 0.1:
        n = rng.integers(200, 400)  # long enough for screening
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


def random_penalty(seed, p):
    rng = np.random.default_rng([seed, 1])
    options = {"l1_ratio": rng.choice([1, 1, 0.5, 0.9, 0]), "fit_intercept": rng.random() < 0.8}
    if rng.random() < 0.4 or not options["l1_ratio"]:
        options["penalty_weights"] = rng.choice([0, 0.5, 1, 1, 2], p)
    return options


class Judge:
    """Collects what is wrong with the fits of one problem."""

    def __init__(self, X, y, lam, raw_units, options):
        self.X, self.y, self.lam, self.raw_units, self.options = X, y, lam, raw_units, options
        self.scale, self.problems = 1.0 + np.abs(y).max(), []

    def refit(self, tau, used, extra_ridge=0.0):
        arguments = self.X, self.y, tau
        if self.options:
            return sparse_reference.refit(*arguments, self.lam, used, extra_ridge, **self.options)
        return reference.refit(*arguments, self.lam + extra_ridge, used)

    def check(self, name, intercept, coef, tau, used):
        X, y = self.X, self.y

        def objective(*fit):
            return sparse_reference.objective(X, y, tau, self.lam, *fit, used, **self.options)

        best = self.refit(tau, used)
        if (np.abs(X) @ np.abs(best[1])).max() > 1e10 * self.scale:
            # Clarabel has fitted the rounding in collinear columns. A faint penalty stops that.
            best = self.refit(tau, used, 1e-10)
        ours, theirs = objective(intercept, coef), objective(*best)
        terms = self.scale + (np.abs(X) @ np.abs(coef)).max() + abs(intercept)
        if ours > theirs * (1 + 1e-8) + 1e-14 * terms * used.sum():
            self.problems.append(f"{name}: objective {ours!r} against {theirs!r}")
        middle = midpoint_intercept(y - X @ coef, *loss_bounds(y, tau, used))
        if abs(intercept - middle * self.options.get("fit_intercept", True)) > 1e-8 * terms:
            self.problems.append(f"{name}: intercept {intercept!r}, midpoint {middle!r}")
        if (self.lam == 0 or self.options) and not self.raw_units:
            nearly = self.refit(tau, used, 1e-4)
            if objective(*nearly) <= ours + 1e-11 and coef @ coef > nearly[1] @ nearly[1] + 1e-4:
                self.problems.append(f"{name}: not the solution of least norm")

    def compare(self, name, ours, theirs):
        # In raw units, a penalty below rounding can leave the optimum undecided.
        if not self.raw_units and np.abs(ours - theirs).max() > 1e-6 * self.scale:
            self.problems.append(f"{name} differ by {np.abs(ours - theirs).max():.1e}")


def faults(seed, any_penalty=False):
    """What is wrong with one problem's answers, and how many solutions needed repair."""
    X, y, weights, tau, lam, raw_units = random_problem(seed)
    options = random_penalty(seed, X.shape[1]) if any_penalty else {}
    shared = {"tau": tau, "sample_weight": weights, **options}
    n, rng = len(y), np.random.default_rng(seed)
    case, omega = int(rng.integers(n)), rng.choice([0.25, 0.5, rng.random()])
    found = op.influence(X, y, lam=lam, **shared)
    path = op.case_path(X, y, case, lam=lam, **shared)
    by_omega = op.loo_cv(X, y, lams=[lam], **shared)
    by_lambda = op.loo_cv(X, y, lams=[lam], method="lambda", **shared) if n < 60 else by_omega
    between, full = path.at(omega), op.lambda_path(X, y, **shared).at(lam)

    judge = Judge(X, y, lam, raw_units, options)
    partly, without = (with_weight(n, case, share, weights) for share in (omega, 0))
    judge.check("fit", found.fit.intercept, found.fit.coef, tau, weights)
    judge.check("λ-path", full.intercept, full.coef, tau, weights)
    judge.check("ω-path", between.intercept, between.coef, tau, partly)
    judge.check("deletion", found.loo_intercept[case], found.loo_coef[case], tau, without)
    judge.compare("loo_cv and influence", by_omega.predictions[0], found.loo_predictions)
    judge.compare("the two methods", by_omega.predictions, by_lambda.predictions)
    # Where the fit jumps, the graph is drawn through a steep ramp, so look just beside the jump.
    if (lam and not options) or np.abs(path.omegas - omega).min() > 1e-6:
        moved = weights @ (between.residuals - found.fit.residuals) ** 2 / weights.sum()
        judge.compare("graph and path", found.graph([omega], [case], "mean") ** 0.5, moved**0.5)
    return judge.problems, sum(result.n_repaired for result in (found, path, by_omega, by_lambda))


def tau_path_faults(seed):
    X, y, weights, tau, lam, raw_units = random_problem(seed)
    options = random_penalty(seed, X.shape[1]) if seed % 20 else {}
    path = op.tau_path(X, y, lam, sample_weight=weights, **options)
    judge, fit = Judge(X, y, lam, raw_units, options), path.at(tau)
    judge.check("τ-path", fit.intercept, fit.coef, tau, weights)
    longest = np.diff(path.taus).argmax()
    taus = np.interp([0.01, 0.5, 0.99], [0, 1], path.taus[longest : longest + 2])
    early, middle, late = (op.fit(X, y, at, lam, weights, **options).residuals for at in taus)
    judge.compare("a stretch of the τ-path and its chord", middle, (early + late) / 2)
    return judge.problems, path.n_repaired


def stretch_faults(seed):
    """Without a ridge, one fit must be optimal all along each stretch of a path, in any units."""
    rng = np.random.default_rng([seed, 3])
    n, p = rng.integers(8, 40), rng.integers(1, 7)
    X, y = reference.simulate(n, p, seed)
    X, y = X.round(2) * 10.0 ** rng.integers(-2, 4, p), y.round(2) * 10.0 ** rng.integers(-2, 3)
    if rng.random() < 0.5:
        (y if rng.random() < 0.3 else X[:, 0])[rng.integers(n)] = 999_999
    lam, case, tau = rng.choice([0, 0.1, 0.84, 5]), rng.integers(n), rng.choice([0.03, 0.5])
    by_tau = op.tau_path(X, y, lam, l1_ratio=1)
    by_omega = op.case_path(X, y, case, tau, lam, l1_ratio=1)
    paths = {
        "τ": (by_tau.taus, lambda at: (at, None)),
        "ω": (by_omega.omegas[::-1], lambda at: (tau, with_weight(n, case, at))),
    }
    problems = []
    for name, (breakpoints, setting) in paths.items():
        for low, high in pairwise(breakpoints):
            if high - low < 1e-4:
                continue
            (first, weights), last = setting(low + 3e-6), setting(high - 3e-6)
            fits = (
                op.fit(X, y, first, lam, weights, l1_ratio=1),
                op.fit(X, y, last[0], lam, last[1], l1_ratio=1),
            )
            if np.abs(fits[0].residuals - fits[1].residuals).max() > 1e-6 * np.abs(y).max():
                problems.append(f"the fit moves between {name} = {low:.6f} and {high:.6f}")
    return problems, by_tau.n_repaired + by_omega.n_repaired


def group_faults(seed):
    """Each fold must be predicted by the refit of least norm, with unpenalised columns too."""
    X, y, weights, tau, lam, raw_units = random_problem(seed)
    rng, options = np.random.default_rng([seed, 4]), random_penalty(seed, X.shape[1])
    options["penalty_weights"] = rng.choice([0, 1], X.shape[1])
    options["l1_ratio"] *= rng.random() < 0.5
    if rng.random() < 0.4:  # an unpenalised treatment, whose arms' medians are often intervals
        X = np.c_[rng.random(len(y)).round(1), np.eye(2)[rng.integers(2, size=len(y))]]
        y, tau, raw_units = 50 * rng.standard_normal(len(y)).round(2), 0.5, False
        options = {"penalty_weights": np.array([1, 0, 1])}
    groups, lam = np.arange(len(y)) % rng.choice([2, 3, 5, 20]), lam or 1.0
    with early_shortcuts() if rng.random() < 0.3 else nullcontext():
        cv = op.group_cv(X, y, groups, tau, [lam], sample_weight=weights, **options)
    judge = Judge(X, y, lam, raw_units, options)
    for group in range(min(groups.max() + 1, 3)):
        used = weights * (groups != group)
        refit, rows = op.fit(X, y, tau, lam, used, **options), groups == group
        judge.check("a fold's refit", refit.intercept, refit.coef, tau, used)
        judge.compare("a fold and its refit", cv.predictions[0, rows], refit.predict(X[rows]))
    return judge.problems, cv.n_repaired


def coded_faults(seed):
    """No table may be refused, and a small one must reach its best vertex to within rounding."""
    rng = np.random.default_rng(seed)
    tau, lam = rng.choice([0.1, 0.5, 0.75]), rng.choice([1e-3, 1, 300])
    X, y = coded_table(seed)
    repairs = op.influence(X, y, tau, lam).n_repaired + op.loo_cv(X, y, tau, [lam, 0]).n_repaired
    X, y = coded_table(seed, most_rows=7, most_columns=4)
    found, problems = op.influence(X, y, tau, 0), []
    least, best = best_vertex(X[1:], y[1:], tau)
    ours = exact_objective(X[1:], y[1:], tau, 0, found.loo_intercept[0], found.loo_coef[0])
    if np.isfinite(least):
        terms = abs(best[0]) + np.abs(X) @ np.abs(best[1:])
        if ours > least * (1 + 1e-12) + 1e-14 * terms.sum() + 1e-6:
            problems.append(f"codes: objective {ours!r} against {least!r}")
    returned = exact_objective(X, y, tau, 0, found.fit.intercept, found.fit.coef)
    if abs(found.fit.objective - returned) > 1e-9 * (1 + returned):
        problems.append(f"codes: objective given as {found.fit.objective!r}, not {returned!r}")
    return problems, repairs + found.n_repaired


def early_shortcuts(most_walked_pull=0.3):
    """The shortcuts for long and wide tables, made to act on small ones."""
    return plan.following(
        least_band=-4,
        band_growth=0,
        smoothed_from=2,
        worth_factorising=0,
        all_columns_to=2,
        fewest_columns_added=1,
        one_product_from=2,
        all_watched_to=0,
        least_spare=2,
        spare_per_member=0,
        free_axes_to=-2,
        most_walked_pull=most_walked_pull,
        least_growth=1,
        first_scouts=4,
        boxed_from=0,
        long_path=3,
        sparse_from=4,
        sparse_overhead=0,
        most_entries=0.9,
    )


def working_set_faults(seed):
    with early_shortcuts():
        return faults(seed, any_penalty=seed % 2)


def far_problem(seed):
    rng = np.random.default_rng([seed, 5])
    n, p = rng.integers(60, 300), rng.integers(1, 6)
    X, y = reference.simulate(n, p, seed)
    X = X.round(rng.choice([0, 1, 6])) if rng.random() < 0.7 else 1.0 * (X > 0.8)
    X, y = X - X.mean(axis=0), np.abs(y).round(rng.choice([0, 6])) + rng.choice([-0.1, 0, 3])
    weights = np.where(rng.random(n) < rng.choice([0, 0.1]), 40.0, 1.0)
    options = random_penalty(seed, p) | {"fit_intercept": rng.random() < 0.3}
    tau, lams = rng.choice([0.1, 0.5, 0.75]), [1, 0.03, 1e-3]
    return X, y, weights, tau, lams, options, rng.choice([0.3, 30])


def far_faults(seed):
    """Deletions that go far: those of heavy rows, or all of them if the fit is near no case."""
    X, y, weights, tau, lams, options, most_walked_pull = far_problem(seed)
    n = len(y)
    with early_shortcuts(most_walked_pull):
        cv = op.loo_cv(X, y, tau, lams, sample_weight=weights, **options)
        found = op.influence(X, y, tau, lams[-1], sample_weight=weights, **options)
    whole = op.influence(X, y, tau, lams[-1], sample_weight=weights, **options)
    judge, case = Judge(X, y, lams[-1], False, options), int(whole.cooks_distance.argmax())
    without = with_weight(n, case, 0, weights)
    judge.check("deletion", found.loo_intercept[case], found.loo_coef[case], tau, without)
    judge.compare("loo_cv and influence", cv.predictions[-1], found.loo_predictions)
    judge.compare("few cases watched, and all", found.loo_predictions, whole.loo_predictions)
    return judge.problems, cv.n_repaired + found.n_repaired


def kernel_faults(seed):
    """A deletion must match a refit, which must be optimal under scikit-learn's kernel matrix."""
    X, y, weights, tau, lam, _ = random_problem(seed)
    rng = np.random.default_rng([seed, 2])
    X, lam = (X - X.mean(axis=0)) / (X.std(axis=0) + 1e-6), lam or 0.03
    kernel, gamma = str(rng.choice(["rbf", "laplacian"])), rng.choice([0.3, 1, 5]) / X.shape[1]
    shared, case = {"kernel": kernel, "gamma": gamma}, int(rng.integers(len(y)))
    with early_shortcuts() if rng.random() < 0.5 else nullcontext():
        cv = op.loo_cv(X, y, tau, [10 * lam, lam], sample_weight=weights, **shared)
        found = op.influence(X, y, tau, lam, sample_weight=weights, **shared)
    without = with_weight(len(y), case, 0, weights)
    dual, (lo, hi) = op.fit(X, y, tau, lam, without, **shared).dual, loss_bounds(y, tau, without)
    function = pairwise_kernels(X, metric=kernel, gamma=gamma) @ dual / lam
    fitted = function + midpoint_intercept(y - function, lo, hi)

    judge = Judge(X, y, lam, False, {})
    judge.compare("a kernel's deletion and refit", cv.predictions[1, case], fitted[case])
    judge.compare("loo_cv and influence", cv.predictions[1], found.loo_predictions)
    gap = without @ op.check_loss(y - fitted, tau) - dual @ (y - fitted)
    infeasible = max(abs(dual.sum()), (dual - hi).max(), (lo - dual).max())
    if not max(gap / judge.scale, infeasible) <= 1e-9 * without.sum():
        judge.problems.append(f"kernel refit: gap {gap:.1e}, infeasible by {infeasible:.1e}")
    return judge.problems, cv.n_repaired + found.n_repaired


def level_faults(seed):
    """Tables of dummies by the sparse start, and their resamples on a shared band."""
    rng = np.random.default_rng([seed, 6])
    n, n_levels = rng.integers(60, 400), rng.integers(3, 25)
    level = np.minimum(rng.geometric(rng.choice([0.1, 0.3]), n) - 1, n_levels - 1)
    X = np.c_[np.eye(n_levels)[level][:, rng.integers(2) :], rng.standard_normal(n).round(1)]
    if rng.random() < 0.3:  # a copy, a complement and a coarser factor
        X = np.c_[X, X[:, 0], 1 - X[:, 1], level % 2]
    y = (rng.standard_normal(n_levels)[level] + rng.standard_normal(n)).round(rng.choice([0, 6]))
    tau, lam = rng.choice([0.1, 0.5, 0.5]), rng.choice([0, 0, 0.1, 3])
    options = random_penalty(seed, X.shape[1]) if rng.random() < 0.4 else {}
    counts = np.bincount(rng.integers(n, size=n), minlength=n).astype(float)
    with plan.following(sparse_from=2, sparse_overhead=0, most_entries=1):
        fit = op.fit(X, y, tau, lam, **options)
    judge = Judge(X, y, lam, False, options)
    judge.check("sparse start", fit.intercept, fit.coef, tau, np.ones(n))

    X = X[:, -2:]
    inputs = Inputs.of(X, y, tau)
    reduction = Reduction(inputs)
    state = reduction.new_state()
    with plan.following(least_band=-10, band_growth=0):
        reweighter = Reweighter(state, solve(state, 0.0), 0.0)
        coef = reweighter.refit(reduction.with_inputs(replace(inputs, weights=counts)).program).coef
    other = Judge(X, y, 0.0, False, {})
    slopes = reduction.coordinates.slopes(coef)
    other.check("resample", reduction.intercept(coef), slopes, tau, counts)
    return judge.problems + other.problems, fit.n_repaired


# Each kind of problem, and how many seeds apart it is drawn.
KINDS = {
    "ridge": (faults, 1),
    "any penalty": (lambda seed: faults(seed, any_penalty=True), 4),
    "small working sets": (working_set_faults, 5),
    "τ-path": (tau_path_faults, 10),
    "stretches": (stretch_faults, 20),
    "groups": (group_faults, 5),
    "far deletions": (far_faults, 20),
    "kernel": (kernel_faults, 10),
    "codes": (coded_faults, 10),
    "levels": (level_faults, 10),
}


@contextmanager
def time_limit(name):
    """Name a problem that takes too long, and a little later end the run with a traceback."""
    message = f"{name}: no answer in {SECONDS_ALLOWED} s"
    notice = Timer(SECONDS_ALLOWED, print, [message], {"flush": True})
    notice.start()
    faulthandler.dump_traceback_later(SECONDS_ALLOWED + 2, exit=True)
    try:
        yield
    finally:
        notice.cancel()
        faulthandler.cancel_dump_traceback_later()


def main(count=20_000, first=0, kinds=KINDS):
    totals = Counter(problems=0, wrong=0, refused=0, repairs=0)
    for seed in range(first, first + count):
        for kind, (find_faults, spacing) in kinds.items():
            if seed % spacing:
                continue
            name = f"seed {seed}, {kind}"
            try:
                with (
                    time_limit(name),
                    warnings.catch_warnings(action="ignore", category=LinAlgWarning),
                ):
                    problems, repairs = find_faults(seed)
                totals.update(problems=1, wrong=bool(problems), repairs=repairs)
            except op.CertificationError as error:
                problems = [f"refused: {error}"]
                totals.update(problems=1, refused=1)
            for problem in problems:
                print(f"{name}: {problem}", flush=True)
    print(", ".join(f"{total} {name}" for name, total in totals.items()))
    return int(totals["wrong"] + totals["refused"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
