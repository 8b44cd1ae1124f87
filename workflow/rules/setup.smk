rule compile_kernels:
    """Compile the solver once, before the jobs that use it start."""
    input:
        SOLVER,
    output:
        marker=KERNELS,
    log:
        "logs/compile_kernels.log",
    priority: 100
    group:
        stage("data")
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    script:
        "../scripts/compile_kernels.py"


rule simulate:
    """Draw the replicates of one simulation design."""
    input:
        code("omegapath.paper.simulate"),
    output:
        data=simulated("{n}", "{p}", "{replicates}"),
    log:
        "logs/simulate/n{n}_p{p}_r{replicates}.log",
    group:
        stage("data")
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        function="omegapath.paper.simulate:simulate",
        seed=config["seed"],
        n=lambda wildcards: int(wildcards.n),
        p=lambda wildcards: int(wildcards.p),
        replicates=lambda wildcards: int(wildcards.replicates),
    script:
        "../scripts/compute.py"
