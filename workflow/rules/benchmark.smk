rule benchmark:
    """The speed benchmark's table and plot. It needs the `benchmark` extra."""
    input:
        "results/tables/benchmark.md",
        study_files("benchmark"),


rule measure:
    """Time the solver against refits. It claims every core, so that nothing runs beside it."""
    input:
        KERNELS,
    output:
        data="results/tables/benchmark.csv",
    log:
        "logs/benchmark/measure.log",
    conda:
        ENVIRONMENT
    threads: lambda wildcards: workflow.cores
    resources:
        **request(4000, 60),
    params:
        **runs("omegapath.benchmark.suite:measure"),
    script:
        "../scripts/compute.py"


rule benchmark_table:
    """Format the measurements."""
    input:
        data=rules.measure.output.data,
    output:
        markdown="results/tables/benchmark.md",
    log:
        "logs/benchmark/table.log",
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        **runs("omegapath.benchmark.exhibits:benchmark_table"),
    script:
        "../scripts/compute.py"
