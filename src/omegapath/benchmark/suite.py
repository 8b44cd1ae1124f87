"""The whole benchmark. Each yardstick is measured in the same run as what it is compared with."""

import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

import omegapath as op
from omegapath.benchmark.awkward_tables import awkward_rows
from omegapath.benchmark.lasso import lasso_rows
from omegapath.benchmark.options import option_rows
from omegapath.benchmark.processes import analysis_rows, memory_and_start_up_rows, workload_rows
from omegapath.benchmark.ridge import ridge_rows
from omegapath.benchmark.single_fits import single_fit_rows
from omegapath.benchmark.timing import Row
from omegapath.paper.provenance import hardware

PARTS: dict[str, Callable[[], Iterator[Row]]] = {
    "ridge": ridge_rows,
    "lasso": lasso_rows,
    "long": single_fit_rows,
    "awkward": awkward_rows,
    "options": option_rows,
    "workloads": workload_rows,
    "analyze": analysis_rows,
    "memory": memory_and_start_up_rows,
}


def measure(baseline: Path | None = None, parts: Iterable[str] = PARTS) -> dict[str, pd.DataFrame]:
    """``baseline`` is another version of the package, which the workloads are compared with."""
    op.compile_kernels()
    rows = []
    with threadpool_limits(1):
        for part in parts:
            for row in workload_rows(baseline) if part == "workloads" else PARTS[part]():
                print(f"{row.work}: {row.ours:.3g} {row.unit}", file=sys.stderr, flush=True)
                rows.append(row)
    table = pd.DataFrame(rows, columns=Row._fields)
    table.insert(5, "target", None)  # always empty, and kept for programs that read it
    return {"data": table.assign(ratio=table["theirs"] / table["ours"], hardware=hardware())}
