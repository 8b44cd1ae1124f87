IN_ARTICLE = shown_files([*STUDIES, "robustness", "extensions"])


rule article:
    """Optional: the replication as Markdown pages, with its robustness and the open problems."""
    input:
        list(IN_ARTICLE.values()),
        claims=rules.scorecard.output.claims,
        slips=rules.scorecard.output.slips,
        headlines=rules.scorecard.output.headlines,
        remarks=rules.scorecard.output.remarks,
        verdicts=rules.gather_scenarios.output.verdicts,
        checks=rules.gather_scenarios.output.checks,
        kernel_scores=rules.tune_kernel_quantiles.output.scores,
        lasso_cases=rules.trace_lasso_influence.output.cases,
        svm_cases=rules.trace_svm_influence.output.cases,
        trilevel_errors=rules.map_trilevel_path.output.errors,
        timings=per_size("runtime"),
    output:
        pages=directory("results/article"),
    log:
        "logs/article.log",
    group:
        stage("exhibits")
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        **runs("omegapath.paper.pages.article:article"),
        files=lambda wildcards, input: dict(zip(IN_ARTICLE, input)),
        exhibits={name: EXHIBITS[name] for name in IN_ARTICLE},
        config=config,
        defaults=DEFAULTS,
    script:
        "../scripts/compute.py"
