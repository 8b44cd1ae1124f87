rule illustrations:
    """Figures 1 and 3."""
    input:
        study_files("illustrations"),


rule illustration_data:
    """The check loss, and two cases with equal Cook's distances."""
    output:
        losses="results/illustrations/losses.csv",
        points="results/illustrations/points.csv",
        graphs="results/illustrations/graphs.csv",
    log:
        "logs/illustration_data.log",
    group:
        stage("data")
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        **runs("omegapath.paper.studies.illustrations:illustration_data"),
        seed=config["seed"],
    script:
        "../scripts/compute.py"
