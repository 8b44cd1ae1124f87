rule benchmark:
    """The speed benchmark's table and plot. It needs the `benchmark` extra."""
    input:
        "results/tables/benchmark.md",
        expand("figures/benchmark.{format}", format=["pdf", "png"]),


rule measure:
    """Time the solver against refits. It claims every core, so that nothing runs beside it."""
    input:
        sources("omegapath.benchmark.suite", "omegapath.paper.steps"),
        KERNELS,
    output:
        data="results/tables/benchmark.csv",
    log:
        "logs/benchmark/measure.log",
    conda:
        ENVIRONMENT
    threads: lambda wildcards: workflow.cores
    script:
        "../scripts/compute.py"


rule benchmark_table:
    """Format the measurements."""
    input:
        sources("omegapath.benchmark.exhibits", "omegapath.paper.steps"),
        data=rules.measure.output.data,
    output:
        markdown="results/tables/benchmark.md",
    log:
        "logs/benchmark/table.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/compute.py"


rule benchmark_figure:
    """Plot the measurements."""
    input:
        sources("omegapath.benchmark.exhibits", "omegapath.paper.steps"),
        data=rules.measure.output.data,
    output:
        pdf="figures/{figure}.pdf",
        png="figures/{figure}.png",
    log:
        "logs/draw_figure/{figure}.log",
    wildcard_constraints:
        figure="benchmark",
    conda:
        ENVIRONMENT
    script:
        "../scripts/draw_figure.py"
