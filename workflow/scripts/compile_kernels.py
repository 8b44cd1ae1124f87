"""Fill the solver's compile cache."""

# ruff: noqa: F821 (Snakemake defines `snakemake`)

import omegapath as op
from omegapath.paper import steps

with steps.running(snakemake) as drafts:
    op.compile_kernels()
    steps.store("The solver's kernels are compiled.\n", drafts["marker"])
