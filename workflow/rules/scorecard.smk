rule scorecard:
    """Judge each of the paper's claims."""
    input:
        code("omegapath.paper.claims"),
        paper=PAPER,
        theory_paths=rules.check_theory.output.paths,
        theory_segments=rules.check_theory.output.segments,
        theory_ridge=rules.check_theory.output.ridge,
        gacv_curves=rules.gacv_scores.output.curves,
        gacv_choices=rules.gacv_scores.output.choices,
        flipped_cases=rules.flipped_cases.output.cases,
        grids=rules.complete_cv_curves.output.grids,
        breakpoints="results/tables/table2_breakpoints.csv",
        timings=TIMINGS,
        lengths=rules.measure_growth.output.lengths,
        large_lam=rules.measure_growth.output.large_lam,
        ridge_summaries=rules.ridge_graphs.output.summaries,
        ridge_extremes=rules.ridge_graphs.output.extremes,
        quantile_summaries=rules.quantile_graphs.output.summaries,
        sample=rules.king_county_data.output.sample,
        single_cases=rules.single_predictor.output.cases,
        multiple_cases=rules.multiple_predictors.output.cases,
        losses=rules.select_penalties.output.losses,
        coefficients=rules.bootstrap_coefficients.output.coefficients,
    output:
        claims=report(
            "results/claims.csv",
            caption="../report/claims.rst",
            category="Verdict",
            labels={"content": "Claims"},
        ),
        scorecard=report(
            "results/scorecard.csv",
            caption="../report/scorecard.rst",
            category="Verdict",
            labels={"content": "Scorecard"},
        ),
        slips="results/slips.csv",
        headlines="results/headlines.csv",
    log:
        "logs/scorecard.log",
    group:
        stage("exhibits")
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        function="omegapath.paper.claims:judge_claims",
    script:
        "../scripts/compute.py"


SHOWN = {
    name: f"figures/{name}.png" if name in FIGURES else f"results/formatted/{name}.csv"
    for name in EXHIBITS
    if name in FIGURES + TABLES
}


rule html_report:
    """One offline page: the verdict, every figure and table, and the run's provenance."""
    input:
        list(SHOWN.values()),
        code("omegapath.paper.report"),
        TEMPLATES,
        local(SALES_FILE),
        claims=rules.scorecard.output.claims,
        scorecard=rules.scorecard.output.scorecard,
        slips=rules.scorecard.output.slips,
        headlines=rules.scorecard.output.headlines,
        timings=TIMINGS,
        catalogue=local(str(ROOT / "workflow" / "exhibits.yaml")),
    output:
        page="results/report.html",
    log:
        "logs/html_report.log",
    group:
        stage("exhibits")
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        function="omegapath.paper.report:html_report",
        files=lambda wildcards, input: dict(zip(SHOWN, input)),
        settings=config,
        defaults=DEFAULTS,
        data_file=lambda wildcards, input: SALES_FILE,
    script:
        "../scripts/compute.py"
