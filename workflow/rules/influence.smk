rule influence:
    """Figures 8 and 9."""
    input:
        study_files("influence"),


rule ridge_graphs:
    """Influence graphs of ridge regression, in closed form."""
    input:
        **ridge_data(),
        penalties="results/influence/penalties.csv",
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
        **runs("omegapath.paper.studies.influence:ridge_graphs"),
        plotted=PLOTTED,
    script:
        "../scripts/compute.py"


rule quantile_graphs:
    """What the influence graphs of quantile regression show, in every replicate."""
    input:
        KERNELS,
        data=data_of("influence"),
        penalties="results/influence/penalties.csv",
    output:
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
        **runs("omegapath.paper.studies.influence:quantile_graphs"),
        taus=config["influence"]["taus"],
    script:
        "../scripts/compute.py"


rule plotted_cases:
    """The influence of each case of Figure 9, from its omega-path."""
    input:
        data=data_of("influence"),
        paths="results/paths/omega_influence.parquet",
    output:
        cases="results/influence/quantile_cases.csv",
    log:
        "logs/plotted_cases.log",
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        **runs("omegapath.paper.studies.influence:plotted_cases"),
        plotted=PLOTTED,
    script:
        "../scripts/compute.py"
