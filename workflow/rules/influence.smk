rule influence:
    """Figures 8 and 9."""
    input:
        study_files("influence"),


rule ridge_graphs:
    """Influence graphs of ridge regression, in closed form."""
    input:
        code("studies.influence"),
        data=simulated(config["influence"]["n"], config["influence"]["p"], 1),
    output:
        cases="results/influence/ridge_cases.csv",
        graphs="results/influence/ridge_graphs.csv",
    log:
        "logs/ridge_graphs.log",
    conda:
        ENVIRONMENT
    params:
        lam=config["influence"]["lam"],
    script:
        "../scripts/compute.py"


rule quantile_graphs:
    """Influence graphs of quantile regression, from the omega-paths."""
    input:
        code("studies.influence"),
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
        taus=config["influence"]["taus"],
        lam=config["influence"]["lam"],
    script:
        "../scripts/compute.py"


READS["fig08_ridge_influence"] = rules.ridge_graphs.output
READS["fig09_quantile_influence"] = rules.quantile_graphs.output
