"""Call the function that exhibits.yaml gives for a table, and write its result in every format."""

# ruff: noqa: F821 (Snakemake defines `snakemake`)

from omegapath.paper import steps

name = snakemake.wildcards.exhibit
exhibit = snakemake.params.exhibit
with steps.running(snakemake) as drafts:
    from omegapath.paper.tables import formats  # inside, where pandas imports sooner
    from omegapath.paper.tables.latex import latex

    data, display, keys = steps.call(snakemake, exhibit["table"], **snakemake.params.settings)
    steps.store(data, drafts["csv"])
    steps.store(display, drafts["display"])
    steps.store(formats.markdown(display, exhibit["label"], exhibit["caption"]), drafts["markdown"])
    steps.store(latex(display, exhibit["caption"], name, keys), drafts["latex"])
