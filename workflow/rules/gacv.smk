rule gacv:
    """Figures 2 and 4, and Table 1."""
    input:
        study_files("gacv"),


rule gacv_scores:
    """Exact LOO CV and GACV over a grid of penalties."""
    input:
        # Not KERNELS: it compiles the tableau's walk itself, while that job does the others.
        data=data_of("gacv"),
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
        **runs("omegapath.paper.studies.gacv:gacv_scores"),
        taus=config["gacv"]["taus"],
        lams=config["gacv"]["lams"],
    script:
        "../scripts/compute.py"


rule flipped_cases:
    """The cases whose residual changes sign when they are left out."""
    input:
        KERNELS,
        data=data_of("gacv"),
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
        **runs("omegapath.paper.studies.gacv:flipped_cases"),
        taus=config["gacv"]["taus"],
        log_lam=config["gacv"]["flipped_log_lam"],
    script:
        "../scripts/compute.py"
