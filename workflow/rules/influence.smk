rule influence:
    """Figures 8 and 9."""
    input:
        study_files("influence"),


rule ridge_graphs:
    """Influence graphs of ridge regression, in closed form."""
    input:
        code("omegapath.paper.studies.influence"),
        data=simulated(config["influence"]["n"], config["influence"]["p"], 1),
    output:
        cases="results/influence/ridge_cases.csv",
        graphs="results/influence/ridge_graphs.csv",
    log:
        "logs/ridge_graphs.log",
    conda:
        ENVIRONMENT
    params:
        function="omegapath.paper.studies.influence:ridge_graphs",
        lam=config["influence"]["lam"],
    script:
        "../scripts/compute.py"


rule quantile_graphs:
    """Influence graphs of quantile regression, from the omega-paths."""
    input:
        code("omegapath.paper.studies.influence"),
        KERNELS,
        data=simulated(config["influence"]["n"], config["influence"]["p"], 1),
    output:
        cases="results/influence/quantile_cases.csv",
        graphs="results/influence/quantile_graphs.csv",
    log:
        "logs/quantile_graphs.log",
    conda:
        ENVIRONMENT
    params:
        function="omegapath.paper.studies.influence:quantile_graphs",
        taus=config["influence"]["taus"],
        lam=config["influence"]["lam"],
    script:
        "../scripts/compute.py"
