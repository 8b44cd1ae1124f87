rule gacv:
    """Figures 2 and 4, and Table 1."""
    input:
        study_files("gacv"),


rule gacv_scores:
    """Exact LOO CV and GACV over a grid of penalties."""
    input:
        code("omegapath.paper.studies.gacv"),
        # Not KERNELS: it compiles the tableau's walk itself, while that job does the others.
        data=simulated(
            config["gacv"]["n"], config["gacv"]["p"], config["gacv"]["replicates"]
        ),
    output:
        curves="results/gacv/curves.csv",
        choices="results/gacv/choices.csv",
    log:
        "logs/gacv_scores.log",
    conda:
        ENVIRONMENT
    resources:
        **solver_job(lambda wildcards, mb: 2 * mb),
    params:
        function="omegapath.paper.studies.gacv:gacv_scores",
        taus=config["gacv"]["taus"],
        lams=config["gacv"]["lams"],
    script:
        "../scripts/compute.py"


rule flipped_cases:
    """The cases whose residual changes sign when they are left out."""
    input:
        code("omegapath.paper.studies.gacv"),
        KERNELS,
        data=simulated(
            config["gacv"]["n"], config["gacv"]["p"], config["gacv"]["replicates"]
        ),
    output:
        cases="results/gacv/cases.csv",
    log:
        "logs/flipped_cases.log",
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        function="omegapath.paper.studies.gacv:flipped_cases",
        taus=config["gacv"]["taus"],
        log_lam=config["gacv"]["flipped_log_lam"],
    script:
        "../scripts/compute.py"
