rule breakpoints:
    """Table 2."""
    input:
        study_files("breakpoints"),


rule count_breakpoints:
    """Follow every omega-path of one design, and count its breakpoints."""
    input:
        KERNELS,
        data=simulated("{n}", "{p}", config["breakpoints"]["replicates"]),
    output:
        counts="results/breakpoints/n{n}_p{p}.csv",
    log:
        "logs/count_breakpoints/n{n}_p{p}.log",
    priority: 10
    conda:
        ENVIRONMENT
    resources:
        **solver_job(lambda wildcards, mb: int(wildcards.n) * mb / 200),
    params:
        **runs("omegapath.paper.studies.breakpoints:count_breakpoints"),
        taus=config["breakpoints"]["taus"],
        lams=config["breakpoints"]["lams"],
    script:
        "../scripts/compute.py"
