"""Measurements that need a fresh process: memory, start-up, and another version of the package."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from subprocess import PIPE

import numpy as np

from omegapath.benchmark.timing import Row, simulated, timed

# The operating system's own high-water mark, which unlike getrusage's leaves out the parent's.
_PEAK = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
_LONG = "X = np.random.default_rng(0).normal(size=(200_000, 16)); y = X.sum(1); X = X[:, 1:]"
_WIDE = (
    "X = np.random.default_rng(0).normal(size=(200, 20_000)); y = X[:, :7].sum(1) + np.sin(X[:, 9])"
)
_MEMORY = {
    "a fit of 20 cases": "op.fit(np.arange(20.0) % 7, np.arange(20.0))",
    "loo_cv, n = 200,000, p = 15, one λ": f"{_LONG}; op.loo_cv(X, y, lams=[1])",
    "influence, n = 200,000, p = 15, one λ": f"{_LONG}; op.influence(X, y)",
    "lasso loo_cv, n = 200, p = 20,000, one λ": f"{_WIDE}; op.loo_cv(X, y, lams=[15], l1_ratio=1)",
}


def memory_and_start_up_rows() -> Iterator[Row]:
    for work, code in _MEMORY.items() if sys.platform == "linux" else ():
        yield Row(
            f"peak memory: {work}", "", int(_python(f"{code}; {_PEAK}")) * 1024 / 1e9, unit="GB"
        )
    first_fit = partial(_python, _MEMORY["a fit of 20 cases"])
    yield Row("import and first fit, warm cache", "", timed(first_fit, time.perf_counter, 3)[0])


def analysis_rows() -> Iterator[Row]:
    """The whole command, on every core that it is allowed."""
    if sys.platform != "linux":
        return
    work = "analyze, a CSV of 500,000 × 7, one τ"
    X, y = simulated(500_000, 7)
    with tempfile.TemporaryDirectory() as folder:
        table = str(Path(folder, "table.csv"))
        out = str(Path(folder, "out"))
        np.savetxt(table, np.c_[X, y], "%.5f", ",", header="a,b,c,d,e,f,g,y", comments="")
        command = ["analyze", table, "--response", "y", "--tau", "0.5", "--out", out]
        run = f"import time, omegapath.cli; assert omegapath.cli.main({command}) == 0"
        printed = _python(f"{run}; print(time.process_time()); {_PEAK}")
    seconds, kilobytes = map(float, printed.split()[-2:])
    yield Row(work, "", seconds)
    yield Row(f"peak memory: {work}", "", kilobytes * 1024 / 1e9, unit="GB")


def workload_rows(baseline: Path | None = None) -> Iterator[Row]:
    """``baseline`` is a folder that holds another version of the package, to compare with."""
    if baseline is None:
        yield from (Row(work, "", seconds) for work, seconds in _workloads({}))
        return
    pairs = zip(_workloads({}), _workloads({"PYTHONPATH": str(baseline)}), strict=True)
    yield from (Row(work, "the baseline", ours, theirs) for (work, ours), (_, theirs) in pairs)


def _workloads(environment: dict[str, str]) -> Iterator[tuple[str, float]]:
    """The process works only while it is asked for a result, so that two can take turns."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("workloads.py"))]
    with tempfile.TemporaryDirectory() as empty:
        settings = {"OMEGAPATH_CACHE_DIR": empty, "OPENBLAS_NUM_THREADS": "1", **environment}
        with subprocess.Popen(
            command, stdin=PIPE, stdout=PIPE, env=os.environ | settings, text=True
        ) as process:
            assert process.stdout
            for line in process.stdout:
                yield json.loads(line)
                print(file=process.stdin, flush=True)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)


def _python(code: str) -> str:
    command = [sys.executable, "-c", f"import numpy as np, omegapath as op; {code}"]
    return subprocess.check_output(command, text=True)
