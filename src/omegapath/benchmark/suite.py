"""The whole benchmark. Each yardstick is measured in the same run as what it is compared with."""

from functools import partial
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
from omegapath.paper.provenance import hardware


def measure(baseline: Path | None = None) -> dict[str, pd.DataFrame]:
    op.compile_kernels()
    parts = ridge_rows, lasso_rows, single_fit_rows, option_rows, partial(workload_rows, baseline)
    rows = []
    with threadpool_limits(1):
        for part in (*parts, awkward_rows, analysis_rows, memory_and_start_up_rows):
            for row in part():
                print(f"{row.work}: {row.ours:.3g} against {row.theirs:.3g} {row.unit}", flush=True)
                rows.append(row)
    table = pd.DataFrame(rows)
    table.insert(5, "target", None)  # always empty, and kept for programs that read it
    return {"data": table.assign(ratio=table["theirs"] / table["ours"], hardware=hardware())}
