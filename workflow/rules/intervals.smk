TRIALS = config["intervals"]["trials"]
INTERVALS_JOB = solver_job(lambda wildcards, mb: 5 + int(wildcards.n) // 50)


rule intervals:
    """Optional: prediction intervals against raw quantiles and MAPIE's split conformal."""
    input:
        study_files("intervals"),


rule simulated_intervals:
    """Coverage, width and time of each kind of interval, on simulated data of one size."""
    input:
        needs_extra("intervals", "mapie"),
        KERNELS,
        data=lambda wildcards: simulated(
            int(wildcards.n) + TRIALS["new_cases"], wildcards.p, TRIALS["replicates"]
        ),
    output:
        trials="results/intervals/n{n}_p{p}.csv",
    log:
        "logs/simulated_intervals/n{n}_p{p}.log",
    conda:
        ENVIRONMENT
    resources:
        **INTERVALS_JOB,
    params:
        **runs("omegapath.paper.studies.intervals:simulated_intervals"),
        coverage=TRIALS["coverage"],
        held_out=TRIALS["held_out"],
        n=lambda wildcards: int(wildcards.n),
    script:
        "../scripts/compute.py"


rule house_intervals:
    """The same on King County sales, for one size of the training sample."""
    input:
        needs_extra("intervals", "mapie"),
        KERNELS,
        sales=rules.king_county_data.output.sales,
    output:
        trials="results/intervals/houses_n{n}.csv",
    log:
        "logs/house_intervals/n{n}.log",
    conda:
        ENVIRONMENT
    resources:
        **INTERVALS_JOB,
    params:
        **TRIALS,
        **runs("omegapath.paper.studies.intervals:house_intervals"),
        seed=config["seed"],
        n=lambda wildcards: int(wildcards.n),
    script:
        "../scripts/compute.py"
