"""Call the function that exhibits.yaml gives for a figure, and save what it draws."""

# ruff: noqa: F821 (Snakemake defines `snakemake`)

from omegapath.paper import steps

with steps.running(snakemake) as drafts:
    from omegapath import plots  # inside, so that matplotlib's notices go to the log

    with plots.style():
        figure = steps.call(snakemake, snakemake.params.exhibit["figure"])
        plots.save(figure, *drafts.values())
