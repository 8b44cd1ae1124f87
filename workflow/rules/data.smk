rule compile_kernels:
    """Compile the solver once, before the jobs that use it start."""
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
    params:
        code=code("omegapath.method.compile_kernels"),
    script:
        "../scripts/compile_kernels.py"


rule simulate:
    """Draw the replicates of one size, under the config's `simulation`."""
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
        **runs("omegapath.paper.simulate:simulate"),
        seed=config["seed"],
        simulation=config["simulation"],
        n=lambda wildcards: int(wildcards.n),
        p=lambda wildcards: int(wildcards.p),
        replicates=lambda wildcards: int(wildcards.replicates),
    script:
        "../scripts/compute.py"


rule king_county_data:
    """Check the sales, and draw the paper's 400 houses as R does."""
    input:
        local(SALES_FILE),
    output:
        sales="results/king_county/sales.csv",
        sample="results/king_county/sample.csv",
        validation="results/king_county/validation.csv",
    log:
        "logs/king_county_data.log",
    group:
        stage("data")
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        **runs("omegapath.paper.houses:king_county_data"),
        file=lambda wildcards, input: SALES_FILE,
    script:
        "../scripts/compute.py"
