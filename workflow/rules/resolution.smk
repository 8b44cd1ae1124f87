rule resolution:
    """Figure 5."""
    input:
        study_files("resolution"),


rule complete_cv_curves:
    """Each replicate's complete CV curve, from its n lambda-paths, against each grid."""
    input:
        KERNELS,
        data=data_of("resolution"),
    output:
        grids="results/resolution/grids.csv",
    log:
        "logs/complete_cv_curves.log",
    conda:
        ENVIRONMENT
    resources:
        **solver_job(lambda wildcards, mb: mb),
    params:
        **runs("omegapath.paper.studies.resolution:complete_cv_curves"),
        tau=config["resolution"]["tau"],
        grid_sizes=config["resolution"]["grid_sizes"],
    script:
        "../scripts/compute.py"
