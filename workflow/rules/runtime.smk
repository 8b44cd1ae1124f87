rule runtime:
    """Figures 6 and 7, and Tables 3 and 4."""
    input:
        study_files("runtime"),


rule time_paths:
    """Time both paths on one design. These jobs are the longest, so they go first."""
    input:
        KERNELS,
        data=simulated("{n}", "{p}", config["runtime"]["replicates"]),
    output:
        timings="results/runtime/n{n}_p{p}.csv",
    log:
        "logs/time_paths/n{n}_p{p}.log",
    priority: 20
    conda:
        ENVIRONMENT
    resources:
        **solver_job(lambda wildcards, mb: int(wildcards.n) * mb / 50),
    params:
        **runs("omegapath.paper.studies.runtime:time_paths"),
        taus=config["runtime"]["taus"],
        grid_sizes=config["runtime"]["grid_sizes"],
        cases=config["runtime"]["cases"],
    script:
        "../scripts/compute.py"
