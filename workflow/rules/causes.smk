rule causes:
    """Optional: do inexact solvers explain house 139 and the two penalties?"""
    input:
        study_files("causes"),


rule trace_causes:
    """Repeat the King County analysis from conic solvers' fits, with the plain Algorithm 1."""
    input:
        code("omegapath.paper.studies.causes"),
        needs_extra("causes", "cvxpy", "ecos", "scs"),
        sample=rules.king_county_data.output.sample,
        validation=rules.king_county_data.output.validation,
        cases=rules.multiple_predictors.output.cases,
        paper=PAPER,
    output:
        houses="results/causes/houses.csv",
        penalties="results/causes/penalties.csv",
    log:
        "logs/trace_causes.log",
    conda:
        ENVIRONMENT
    params:
        **config["causes"],
        function="omegapath.paper.studies.causes:trace_causes",
        seed=config["seed"],
        lams=config["king_county"]["validation_lams"],
    script:
        "../scripts/compute.py"
