"""Analyse one of the config's datasets."""

# ruff: noqa: F821 (Snakemake defines `snakemake`)

from pathlib import Path

from omegapath.analysis.run import analyze
from omegapath.analysis.settings import Settings
from omegapath.paper import steps

with steps.running(snakemake, needs_pyarrow=True):
    folder = Path(snakemake.output[0]).parent
    # A rule has the same outputs for every dataset, with or without new rows.
    analyze(Settings(**snakemake.params.settings), folder, snakemake.threads, every_file=True)
