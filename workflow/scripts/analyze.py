"""Analyse one of the config's datasets."""

# ruff: noqa: F821 (Snakemake defines `snakemake`)

from pathlib import Path

from omegapath.analysis.run import analyze
from omegapath.analysis.settings import Settings
from omegapath.paper import steps

with steps.running(snakemake):
    folder = Path(snakemake.output[0]).parent
    analyze(Settings(**snakemake.params.settings), folder, jobs=snakemake.threads)
