rule scorecard:
    """Judge each of the paper's claims."""
    input:
        **simulated_results(),
        paper=PAPER,
        breakpoints="results/tables/table2_breakpoints.csv",
        ridge_cases=rules.ridge_graphs.output.cases,
        quantile_cases=rules.plotted_cases.output.cases,
        penalty_cases=rules.weigh_penalty.output.cases,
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
        remarks="results/remarks.csv",
    log:
        "logs/scorecard.log",
    group:
        stage("exhibits")
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        **runs("omegapath.paper.claims:judge_claims"),
        simulation=config["simulation"],
        plotted=PLOTTED,
    script:
        "../scripts/compute.py"


SHOWN = shown_files(STUDIES)


rule html_report:
    """One offline page: the verdict, every figure and table, and the run's provenance."""
    input:
        list(SHOWN.values()),
        local(SALES_FILE),
        claims=rules.scorecard.output.claims,
        scorecard=rules.scorecard.output.scorecard,
        slips=rules.scorecard.output.slips,
        headlines=rules.scorecard.output.headlines,
        remarks=rules.scorecard.output.remarks,
        timings=per_size("runtime"),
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
        **runs("omegapath.paper.pages.report:html_report"),
        files=lambda wildcards, input: dict(zip(SHOWN, input)),
        studies=STUDIES,
        exhibits={name: EXHIBITS[name] for name in SHOWN},
        config=config,
        defaults=DEFAULTS,
        data_file=lambda wildcards, input: SALES_FILE,
    script:
        "../scripts/compute.py"
