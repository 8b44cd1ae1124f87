rule theory:
    """Table A: the theorem, lemmas and propositions against refits."""
    input:
        study_files("theory"),


rule check_theory:
    """Run Algorithm 1 as printed, and refit by Clarabel along each path."""
    input:
        KERNELS,
        data=theory_data(),
    output:
        paths="results/theory/paths.csv",
        segments="results/theory/segments.csv",
        ridge="results/theory/ridge.csv",
    log:
        "logs/check_theory.log",
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        **runs("omegapath.paper.studies.theory:check_theory"),
        taus=config["theory"]["taus"],
        lams=config["theory"]["lams"],
        cases=config["theory"]["cases"],
    script:
        "../scripts/compute.py"
