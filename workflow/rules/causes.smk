rule causes:
    """Optional: how inexact solvers give house 139 and the authors' penalties."""
    input:
        study_files("causes"),


rule trace_causes:
    """Repeat the King County analysis from conic solvers' fits, with the plain Algorithm 1."""
    input:
        needs_extra("causes", "cvxpy", "ecos", "scs"),
        sample=rules.king_county_data.output.sample,
        validation=rules.king_county_data.output.validation,
        cases=rules.multiple_predictors.output.cases,
        paper=PAPER,
    output:
        houses="results/causes/houses.csv",
        penalties="results/causes/penalties.csv",
        cases="results/causes/cases.csv",
        graphs="results/causes/graphs.csv",
    log:
        "logs/trace_causes.log",
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        **config["causes"],
        **runs("omegapath.paper.studies.causes:trace_causes"),
        seed=config["seed"],
        lams=config["king_county"]["validation_lams"],
    script:
        "../scripts/compute.py"
