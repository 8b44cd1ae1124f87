# Replicates Tu, Zhu, Lee, Gu and Yu (arXiv:1902.07770). See docs/replication/workflow.md.

from pathlib import Path

from snakemake.utils import min_version

from omegapath.paper.sources import workflow_folder

min_version("9.12")

# This file's folder, also when another workflow imports it as a module.
ROOT = workflow_folder(workflow.current_basedir)


configfile: ROOT / "config" / "config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/requests.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/paths.smk"
include: "workflow/rules/illustrations.smk"
include: "workflow/rules/theory.smk"
include: "workflow/rules/gacv.smk"
include: "workflow/rules/resolution.smk"
include: "workflow/rules/breakpoints.smk"
include: "workflow/rules/growth.smk"
include: "workflow/rules/runtime.smk"
include: "workflow/rules/influence.smk"
include: "workflow/rules/king_county.smk"
include: "workflow/rules/all_sales.smk"
include: "workflow/rules/exhibits.smk"
include: "workflow/rules/scorecard.smk"
include: "workflow/rules/causes.smk"
include: "workflow/rules/analyze.smk"
include: "workflow/rules/benchmark.smk"
include: "workflow/rules/extensions.smk"
include: "workflow/rules/intervals.smk"
include: "workflow/rules/robustness.smk"
include: "workflow/rules/article.smk"


# Every figure and table, the verdicts and the report.
rule all:
    default_target: True
    input:
        rules.figures.input,
        rules.tables.input,
        rules.scorecard.output,
        rules.html_report.output,
