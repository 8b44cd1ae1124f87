rule growth:
    """Figure A: how the paths lengthen with n and p."""
    input:
        study_files("growth"),


rule measure_growth:
    """Count both paths' segments as n and p vary, and the omega-path's at a large penalty."""
    input:
        code("omegapath.paper.studies.growth"),
        KERNELS,
    output:
        lengths="results/growth/lengths.csv",
        large_lam="results/growth/large_lam.csv",
    log:
        "logs/measure_growth.log",
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        **config["growth"],
        function="omegapath.paper.studies.growth:measure_growth",
        seed=config["seed"],
    script:
        "../scripts/compute.py"
