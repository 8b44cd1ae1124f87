"""Call the function named after the figure, and save what it draws."""

# ruff: noqa: F821 (Snakemake defines `snakemake`)

from omegapath.paper import steps

with steps.running(snakemake) as drafts:
    from omegapath import plots  # inside, so that matplotlib's notices go to the log

    with plots.style():
        plots.save(steps.call(snakemake, snakemake.wildcards.figure), *drafts.values())
