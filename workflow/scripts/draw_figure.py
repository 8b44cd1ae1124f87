"""Call the function that exhibits.yaml gives for a figure, and save what it draws."""

# ruff: noqa: F821 (Snakemake defines `snakemake`)

from omegapath.paper import steps

with steps.running(snakemake) as drafts:
    from omegapath.display import plots  # inside, so that matplotlib's notices go to the log

    params = snakemake.params
    with plots.style(params.width):
        figure = steps.call(snakemake, params.exhibit["figure"], **params.settings)
        plots.save(figure, *drafts.values(), dpi=params.dpi, footnote=params.exhibit["note"])
