INFLUENCE_DATA = simulated(
    config["influence"]["n"],
    config["influence"]["p"],
    config["influence"]["replicates"],
)


rule influence:
    """Figures 8 and 9."""
    input:
        study_files("influence"),


rule ridge_graphs:
    """Influence graphs of ridge regression, in closed form."""
    input:
        code("omegapath.paper.studies.influence"),
        data=INFLUENCE_DATA,
        quantile_summaries="results/influence/quantile_summaries.csv",
    output:
        cases="results/influence/ridge_cases.csv",
        graphs="results/influence/ridge_graphs.csv",
        summaries="results/influence/ridge_summaries.csv",
        extremes="results/influence/ridge_extremes.csv",
    log:
        "logs/ridge_graphs.log",
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        function="omegapath.paper.studies.influence:ridge_graphs",
        seed=config["seed"],
        replicates=config["influence"]["ridge_replicates"],
        plotted=config["figures"]["replicate"],
    script:
        "../scripts/compute.py"


rule quantile_graphs:
    """Influence graphs of quantile regression, from the omega-paths."""
    input:
        code("omegapath.paper.studies.influence"),
        KERNELS,
        data=INFLUENCE_DATA,
    output:
        cases="results/influence/quantile_cases.csv",
        graphs="results/influence/quantile_graphs.csv",
        summaries="results/influence/quantile_summaries.csv",
    log:
        "logs/quantile_graphs.log",
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        function="omegapath.paper.studies.influence:quantile_graphs",
        taus=config["influence"]["taus"],
        lam=config["influence"]["lam"],
        plotted=config["figures"]["replicate"],
    script:
        "../scripts/compute.py"
