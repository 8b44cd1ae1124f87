rule growth:
    """Figure A: how the paths lengthen with n and p."""
    input:
        study_files("growth"),


rule measure_growth:
    """Count both paths' segments as n and p vary, and the omega-path's at a large penalty."""
    input:
        KERNELS,
        **growth_data(),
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
        **runs("omegapath.paper.studies.growth:measure_growth"),
        tau=config["growth"]["tau"],
        taus=config["growth"]["taus"],
    script:
        "../scripts/compute.py"
