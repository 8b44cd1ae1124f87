"""Call the rule's `function` on its named inputs and its other params.

The function returns a mapping with an entry for each named output.
"""

# ruff: noqa: F821 (Snakemake defines `snakemake`)

from omegapath.paper import steps

params = dict(snakemake.params.items())
with steps.running(snakemake) as drafts:
    results = steps.call(snakemake, params.pop("function"), **params)
    for name, draft in drafts.items():
        steps.store(results[name], draft)
