"""The measurements. Each is compared with a yardstick taken in the same run."""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import omegapath as op
from omegapath.benchmark.refits import LAMS, TAU, by_clarabel, by_piqp, by_svc
from omegapath.engine.state import Floats
from omegapath.paper.provenance import hardware
from omegapath.paper.simulate import draw

Result = TypeVar("Result")

_SEED = 1
_REFITTED_CASES = 3
# The rivals run at their default tolerances, and that is all that these allow for.
_AGREEMENT = {"PIQP": 1e-3, "Clarabel": 1e-3, "SVC": 0.05, "λ-path": 1e-8}


class Row(NamedTuple):
    work: str
    yardstick: str
    ours: float
    theirs: float
    unit: str = "s"
    target: float = math.nan  # the least acceptable theirs / ours
    difference: float = math.nan  # the largest between the two sets of predictions


def measure() -> dict[str, pd.DataFrame]:
    """Run everything, in about five minutes."""
    op.compile_kernels()
    rows = []
    with threadpool_limits(1):
        for part in (_paper_sizes, _many_cases, _ties, _extensions, _fresh_processes):
            for row in part():
                print(
                    f"{row.work}, against {row.yardstick}: {row.theirs / row.ours:.3g}", flush=True
                )
                rows.append(row)
    table = pd.DataFrame(rows)
    return {"data": table.assign(ratio=table["theirs"] / table["ours"], hardware=hardware())}


def _paper_sizes() -> Iterator[Row]:
    for n, p, target in [(100, 50, 40), (300, 50, 150), (50, 300, 40), (150, 300, 60)]:
        work, (X, y) = f"n = {n}, p = {p}", _data(n, p)
        ours = partial(op.loo_cv, X, y, TAU, LAMS)
        yield _against_refits(work, ours, "PIQP", partial(by_piqp, X, y), target)
        yield _against_refits(work, ours, "Clarabel", partial(by_clarabel, X, y), math.nan)
        (seconds, cv), (theirs, other) = _in_turns(ours, partial(ours, method="lambda"))
        difference = _agreed("λ-path", cv.predictions, other.predictions)
        yield Row(work, "our λ-path", seconds, theirs, difference=difference)


def _many_cases() -> Iterator[Row]:
    work, (X, y) = "n = 20,000, p = 15", _data(20_000, 15)
    ours = partial(op.loo_cv, X, y, TAU, LAMS)
    smaller = partial(op.loo_cv, X[:2000], y[:2000], TAU, LAMS)
    (seconds, cv), (small, _), (two, threaded) = _in_turns(
        ours, smaller, partial(ours, n_jobs=2), clock=time.perf_counter, seconds=20.0
    )
    theirs, refitted = _timed(partial(by_clarabel, X, y, 0))  # one case short of the full data
    difference = _agreed("Clarabel", cv.predictions[:, 0], refitted)
    yield Row(work, "20 single Clarabel fits", seconds, theirs, "s", 1, difference)
    yield Row(work, "20 × our time at n = 2,000", seconds, 20 * small, target=1)
    if not np.array_equal(threaded.predictions, cv.predictions):
        raise RuntimeError("two threads gave other predictions than one")
    yield Row(f"{work}, two threads", "one thread", two, seconds, "s", 1.7, 0.0)


def _ties() -> Iterator[Row]:
    X, y = _data(20_000, 15)
    ordinal = np.digitize(X, [-1.0, -0.3, 0.3, 1.0])
    tables = {
        "60% of y zero": (X, np.maximum(y - np.quantile(y, 0.6), 0)),
        "ordinal X and y": (ordinal, np.digitize(y, np.quantile(y, [0.2, 0.4, 0.6, 0.8]))),
        "binary X, count y": (X > 0, np.round(np.abs(y))),
    }
    for name, (features, response) in tables.items():
        large = _timed(partial(op.loo_cv, features, response, TAU, LAMS))[0]
        small = _timed(partial(op.loo_cv, features[:2000], response[:2000], TAU, LAMS))[0]
        yield Row(f"n = 20,000, {name}", "20 × our time at n = 2,000", large, 20 * small, target=1)


def _extensions() -> Iterator[Row]:
    X, y = _data(500, 5)
    curved = np.sin(y)
    for kernel in ("rbf", "laplacian"):
        ours = partial(op.loo_cv, X, curved, TAU, LAMS, kernel=kernel)
        refit = partial(by_piqp, X, curved, kernel=kernel)
        yield _against_refits(f"{kernel} kernel, n = 500, p = 5", ours, "PIQP", refit, 30)
    labels = np.sign(y - np.median(y))
    for kernel in ("linear", "rbf"):
        machine = partial(op.svm.loo_cv, X, labels, LAMS, kernel=kernel)
        refit = partial(by_svc, X, labels, kernel=kernel)
        yield _against_refits(f"{kernel} SVM, n = 500, p = 5", machine, "SVC", refit, 30)
    for p in (1, 5):
        X, y = _data(2000, p)
        seconds = _timed(partial(op.loo_cv, X, np.sin(y), TAU, LAMS, kernel="rbf"))[0]
        yield Row(f"rbf kernel, n = 2,000, p = {p}", "", seconds, math.nan)


def _fresh_processes() -> Iterator[Row]:
    large = "X = np.random.default_rng(0).normal(size=(200_000, 16)); y = X.sum(1); X = X[:, 1:]"
    # The kernel's own high-water mark, which unlike getrusage's does not include the parent's.
    peak = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    for call in ("loo_cv(X, y, lams=[1])", "influence(X, y)") if sys.platform == "linux" else ():
        gigabytes = int(_python(f"{large}; op.{call}; {peak}")) * 1024 / 1e9
        work = f"{call.partition('(')[0]}, n = 200,000, p = 15, one λ"
        yield Row(work, "a memory limit", gigabytes, 1.0, "GB", 1)
    first_fit = "op.fit(np.arange(20.0) % 7, np.arange(20.0))"
    warm = _timed(partial(_python, first_fit), time.perf_counter, budget=3)[0]
    yield Row("import and first fit, warm cache", "a time limit", warm, 1.5, target=1)
    with tempfile.TemporaryDirectory() as empty:
        cold = _timed(partial(_python, first_fit, OMEGAPATH_CACHE_DIR=empty), time.perf_counter)[0]
    yield Row("import and first fit, compiling", "a time limit", cold, 45.0, target=1)


def _against_refits(
    work: str, ours: Callable[[], Any], rival: str, refit: Callable[[int], Floats], target: float
) -> Row:
    cases = range(_REFITTED_CASES)
    (seconds, cv), (theirs, refitted) = _in_turns(ours, lambda: np.array(list(map(refit, cases))))
    difference = _agreed(rival, cv.predictions[:, cases].T, refitted)
    theirs *= cv.predictions.shape[1] / len(cases)
    return Row(work, f"{rival} refits (extrapolated)", seconds, theirs, "s", target, difference)


def _in_turns(
    *functions: Callable[[], Any],
    clock: Callable[[], float] = time.process_time,
    seconds: float = 4.0,
) -> list[tuple[float, Any]]:
    """Each function's best time and its result. They take turns, as a machine's speed drifts."""
    rounds, deadline = [], time.perf_counter() + seconds
    while time.perf_counter() < deadline:
        rounds.append([_timed(function, clock, budget=0.05) for function in functions])
    return [min(runs, key=lambda run: run[0]) for runs in zip(*rounds, strict=True)]


def _agreed(rival: str, ours: Floats, theirs: Floats) -> float:
    difference = float(np.abs(ours - theirs).max())
    if not difference <= _AGREEMENT[rival]:
        raise RuntimeError(f"our predictions and {rival}'s differ by {difference:.1e}")
    return difference


def _timed(
    function: Callable[[], Result],
    clock: Callable[[], float] = time.process_time,
    budget: float = 1.0,
) -> tuple[float, Result]:
    """The best time of as many runs as start within the budget, and the result."""
    times: list[float] = []
    while sum(times) < budget:
        start, result = clock(), function()
        times.append(clock() - start)
    return min(times), result


def _python(code: str, **environment: str) -> str:
    command = [sys.executable, "-c", f"import numpy as np, omegapath as op; {code}"]
    return subprocess.check_output(command, env=os.environ | environment, text=True)


def _data(n: int, p: int) -> tuple[Floats, Floats]:
    return draw(_SEED, n, p, 0)[:2]
