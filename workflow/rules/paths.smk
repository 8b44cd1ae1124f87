HOUSES = {"sample": "results/king_county/sample.csv"}
PLOTTED = config["figures"]["replicate"]

# Each problem's input files, and the function that solves it with its other arguments.
OMEGA_PROBLEMS = {
    "influence": {
        "files": {
            "data": data_of("influence"),
            "penalties": "results/influence/penalties.csv",
        },
        "function": "omegapath.paper.paths.solve:simulated_omega_paths",
        "settings": {"replicate": PLOTTED, "taus": config["influence"]["taus"]},
    },
    **{
        name: {
            "files": HOUSES,
            "function": "omegapath.paper.paths.solve:house_omega_paths",
            "settings": {"lams": lams, "is_single": is_single},
        }
        for name, lams, is_single in [
            ("one_predictor", 3 * [config["king_county"]["single_lam"]], True),
            ("one_predictor_faint", 3 * [config["king_county"]["faint_lam"]], True),
            ("all_predictors", config["king_county"]["multiple_lams"], False),
        ]
    },
}
LAMBDA_PROBLEMS = {
    "resolution": {
        "files": {"data": data_of("resolution")},
        "function": "omegapath.paper.paths.solve:simulated_lambda_paths",
        "settings": {"replicate": PLOTTED, "tau": config["resolution"]["tau"]},
    },
    **{
        name: {
            "files": HOUSES,
            "function": "omegapath.paper.paths.solve:house_lambda_paths",
            "settings": {"is_single": is_single},
        }
        for name, is_single in [("one_predictor", True), ("all_predictors", False)]
    },
}


rule paths:
    """Whole solution paths, for the plotted replicate and for King County."""
    input:
        expand("results/paths/omega_{problem}.parquet", problem=OMEGA_PROBLEMS),
        expand("results/paths/lambda_{problem}.parquet", problem=LAMBDA_PROBLEMS),


rule choose_penalties:
    """The penalties at which Figures 8 and 9 may have been drawn."""
    input:
        KERNELS,
        data=data_of("influence"),
    output:
        penalties="results/influence/penalties.csv",
    log:
        "logs/choose_penalties.log",
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        **runs("omegapath.paper.studies.influence:choose_penalties"),
        taus=config["influence"]["taus"],
        lam=config["influence"]["lam"],
    script:
        "../scripts/compute.py"


rule omega_paths:
    """Follow each case's weight from 1 to 0, and store every breakpoint."""
    input:
        KERNELS,
        unpack(path_problem(OMEGA_PROBLEMS, "files")),
    output:
        paths="results/paths/omega_{problem}.parquet",
    log:
        "logs/omega_paths/{problem}.log",
    wildcard_constraints:
        problem=one_of(OMEGA_PROBLEMS),
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        function=path_problem(OMEGA_PROBLEMS, "function"),
        settings=path_problem(OMEGA_PROBLEMS, "settings"),
        code=code("omegapath.paper.paths.solve"),
    script:
        "../scripts/compute.py"


rule lambda_paths:
    """Follow the penalty from infinity to 0, and store every breakpoint."""
    input:
        KERNELS,
        unpack(path_problem(LAMBDA_PROBLEMS, "files")),
    output:
        paths="results/paths/lambda_{problem}.parquet",
    log:
        "logs/lambda_paths/{problem}.log",
    wildcard_constraints:
        problem=one_of(LAMBDA_PROBLEMS),
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        function=path_problem(LAMBDA_PROBLEMS, "function"),
        settings=path_problem(LAMBDA_PROBLEMS, "settings"),
        code=code("omegapath.paper.paths.solve"),
    script:
        "../scripts/compute.py"
