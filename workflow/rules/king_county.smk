rule king_county:
    """Figures 10 to 15, B and H, and Tables 5 to 8, I and J."""
    input:
        study_files("king_county"),


rule single_predictor:
    """Influence on the fits to the neighbours' living area."""
    input:
        sample=rules.king_county_data.output.sample,
        paths="results/paths/omega_one_predictor.parquet",
    output:
        cases="results/king_county/single_cases.csv",
    log:
        "logs/single_predictor.log",
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        **runs("omegapath.paper.studies.king_county:single_predictor"),
    script:
        "../scripts/compute.py"


rule weigh_penalty:
    """The same at the paper's penalty and at a faint one."""
    input:
        sample=rules.king_county_data.output.sample,
        paths="results/paths/omega_one_predictor.parquet",
        faint_paths="results/paths/omega_one_predictor_faint.parquet",
        lambda_paths="results/paths/lambda_one_predictor.parquet",
    output:
        cases="results/king_county/penalty_cases.csv",
    log:
        "logs/weigh_penalty.log",
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        **runs("omegapath.paper.studies.king_county:weigh_penalty"),
    script:
        "../scripts/compute.py"


rule multiple_predictors:
    """Influence on the fits to all 14 predictors."""
    input:
        sample=rules.king_county_data.output.sample,
        paths="results/paths/omega_all_predictors.parquet",
    output:
        cases="results/king_county/multiple_cases.csv",
    log:
        "logs/multiple_predictors.log",
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        **runs("omegapath.paper.studies.king_county:multiple_predictors"),
    script:
        "../scripts/compute.py"


rule select_penalties:
    """Choose each quantile's penalty on the validation houses, and rank the houses at each."""
    input:
        KERNELS,
        sample=rules.king_county_data.output.sample,
        validation=rules.king_county_data.output.validation,
        paper=PAPER,
    output:
        losses="results/king_county/validation_losses.csv",
        distances="results/king_county/distances_by_penalty.csv",
    log:
        "logs/select_penalties.log",
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        **runs("omegapath.paper.studies.king_county:select_penalties"),
        lams=config["king_county"]["validation_lams"],
    script:
        "../scripts/compute.py"


rule bootstrap_coefficients:
    """Unpenalised fits with and without the most influential house."""
    input:
        KERNELS,
        sample=rules.king_county_data.output.sample,
        cases=rules.multiple_predictors.output.cases,
        paper=PAPER,
    output:
        coefficients="results/king_county/coefficients.csv",
    log:
        "logs/bootstrap_coefficients.log",
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        **runs("omegapath.paper.studies.king_county:bootstrap_coefficients"),
        seed=config["seed"],
        resamples=config["king_county"]["resamples"],
    script:
        "../scripts/compute.py"


rule fewest_houses:
    """The few houses that change the significance of each feature in bold in Tables 6 to 8."""
    input:
        KERNELS,
        sample=rules.king_county_data.output.sample,
        coefficients=rules.bootstrap_coefficients.output.coefficients,
        paper=PAPER,
    output:
        sets="results/king_county/fewest_houses.csv",
    log:
        "logs/fewest_houses.log",
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        **runs("omegapath.paper.studies.fragility:fewest_houses"),
        seed=config["seed"],
    script:
        "../scripts/compute.py"
