rule scorecard:
    """Judge each of the paper's claims."""
    input:
        code("omegapath.paper.scorecard"),
        paper=PAPER,
        gacv_curves=rules.gacv_scores.output.curves,
        gacv_choices=rules.gacv_scores.output.choices,
        flipped_cases=rules.flipped_cases.output.cases,
        grids=rules.complete_cv_curves.output.grids,
        breakpoints="results/tables/table2_breakpoints.csv",
        timings=TIMINGS,
        ridge_graphs=rules.ridge_graphs.output.graphs,
        sample=rules.king_county_data.output.sample,
        segments=rules.single_predictor.output.segments,
        single_cases=rules.single_predictor.output.cases,
        multiple_cases=rules.multiple_predictors.output.cases,
        losses=rules.select_penalties.output.losses,
        coefficients=rules.bootstrap_coefficients.output.coefficients,
    output:
        scorecard=report(
            "results/scorecard.csv",
            caption="../report/scorecard.rst",
            category="Verdict",
            labels={"content": "Scorecard"},
        ),
    log:
        "logs/scorecard.log",
    conda:
        ENVIRONMENT
    params:
        function="omegapath.paper.scorecard:scorecard",
    script:
        "../scripts/compute.py"


SHOWN = {
    **{name: f"figures/{name}.png" for name in FIGURES},
    **{name: f"results/formatted/{name}.csv" for name in TABLES},
}


rule html_report:
    """One offline page: the verdict, every figure and table, and the run's provenance."""
    input:
        list(SHOWN.values()),
        code("omegapath.paper.report"),
        templates(),
        SALES_FILE,
        scorecard=rules.scorecard.output.scorecard,
        timings=TIMINGS,
        defaults=ROOT / "config" / "config.yaml",
        catalogue=ROOT / "workflow" / "exhibits.yaml",
    output:
        page="results/report.html",
    log:
        "logs/html_report.log",
    conda:
        ENVIRONMENT
    params:
        function="omegapath.paper.report:html_report",
        files=lambda wildcards, input: dict(zip(SHOWN, input)),
        settings=config,
        data_file=lambda wildcards, input: SALES_FILE,
    script:
        "../scripts/compute.py"
