rule theory:
    """Table A: the theorem, lemmas and propositions against refits."""
    input:
        study_files("theory"),


rule check_theory:
    """Run Algorithm 1 as printed, and refit by Clarabel along each path."""
    input:
        code("omegapath.paper.studies.theory"),
        KERNELS,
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
        **config["theory"],
        function="omegapath.paper.studies.theory:check_theory",
        seed=config["seed"],
    script:
        "../scripts/compute.py"
