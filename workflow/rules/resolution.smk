rule resolution:
    """Figure 5."""
    input:
        study_files("resolution"),


rule complete_cv_curves:
    """The complete CV curve from the n lambda-paths, and its values on each grid."""
    input:
        code("omegapath.paper.studies.resolution"),
        KERNELS,
        data=simulated(
            config["resolution"]["n"],
            config["resolution"]["p"],
            config["resolution"]["replicates"],
        ),
    output:
        curve="results/resolution/curve.csv",
        grids="results/resolution/grids.csv",
    log:
        "logs/complete_cv_curves.log",
    conda:
        ENVIRONMENT
    resources:
        **solver_job(lambda wildcards, mb: mb),
    params:
        function="omegapath.paper.studies.resolution:complete_cv_curves",
        tau=config["resolution"]["tau"],
        plotted=config["figures"]["replicate"],
        grid_sizes=config["resolution"]["grid_sizes"],
    script:
        "../scripts/compute.py"
