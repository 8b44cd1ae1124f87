"""Call the function named after the rule. Its arguments are the named inputs and the params."""

# ruff: noqa: F821 (Snakemake defines `snakemake`)

from omegapath.paper import steps

with steps.running(snakemake) as drafts:
    results = steps.call(snakemake, snakemake.rule, **snakemake.params)
    for name, draft in drafts.items():
        steps.store(results[name], draft)
