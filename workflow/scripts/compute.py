"""Call the rule's `function` on its named inputs and its other params.

The param `settings` may hold more of them, for a rule whose arguments vary with its wildcards.
The function returns a mapping with an entry for each named output.
"""

# ruff: noqa: F821 (Snakemake defines `snakemake`)

from omegapath.paper import steps

params = dict(snakemake.params.items())
del params["code"]  # only there to rerun the job after an edit
params |= params.pop("settings", {})
with steps.running(snakemake) as drafts:
    results = steps.call(snakemake, params.pop("function"), **params)
    for name, draft in drafts.items():
        steps.store(results[name], draft)
