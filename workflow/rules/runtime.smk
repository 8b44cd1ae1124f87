rule runtime:
    """Figures 6 and 7, and Tables 3 and 4."""
    input:
        study_files("runtime"),


rule time_paths:
    """Time both paths on one design. These jobs are the longest, so they go first."""
    input:
        code("studies.runtime"),
        KERNELS,
        data=simulated("{n}", "{p}", config["runtime"]["replicates"]),
    output:
        timings="results/runtime/n{n}_p{p}.csv",
    log:
        "logs/time_paths/n{n}_p{p}.log",
    priority: 20
    conda:
        ENVIRONMENT
    params:
        taus=config["runtime"]["taus"],
        grid_sizes=config["runtime"]["grid_sizes"],
    script:
        "../scripts/compute.py"


TALL_TIMINGS = per_design(rules.time_paths.output.timings, config["runtime"]["tall"])
WIDE_TIMINGS = per_design(rules.time_paths.output.timings, config["runtime"]["wide"])
TIMINGS = sorted({*TALL_TIMINGS, *WIDE_TIMINGS})

READS["fig06_runtime_tall"] = dict(timings=TALL_TIMINGS)
READS["fig07_runtime_wide"] = dict(timings=WIDE_TIMINGS)
READS["table3_runtime_tall"] = dict(timings=TALL_TIMINGS)
READS["table4_runtime_wide"] = dict(timings=WIDE_TIMINGS)
