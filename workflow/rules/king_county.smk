rule king_county:
    """Figures 10 to 15, and Tables 5 to 8 and I."""
    input:
        study_files("king_county"),


rule king_county_data:
    """Check the sales, and draw the paper's 400 houses as R does."""
    input:
        code("omegapath.paper.houses"),
        local(SALES_FILE),
    output:
        sales="results/king_county/sales.csv",
        sample="results/king_county/sample.csv",
        validation="results/king_county/validation.csv",
    log:
        "logs/king_county_data.log",
    group:
        stage("data")
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        function="omegapath.paper.houses:king_county_data",
        file=lambda wildcards, input: SALES_FILE,
    script:
        "../scripts/compute.py"


rule single_predictor:
    """Influence on the fits to the neighbours' living area."""
    input:
        code("omegapath.paper.studies.king_county"),
        KERNELS,
        sample=rules.king_county_data.output.sample,
    output:
        cases="results/king_county/single_cases.csv",
        graphs="results/king_county/single_graphs.csv",
    log:
        "logs/single_predictor.log",
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        function="omegapath.paper.studies.king_county:single_predictor",
        lam=config["king_county"]["single_lam"],
    script:
        "../scripts/compute.py"


rule multiple_predictors:
    """Influence on the fits to all 14 predictors."""
    input:
        code("omegapath.paper.studies.king_county"),
        KERNELS,
        sample=rules.king_county_data.output.sample,
    output:
        cases="results/king_county/multiple_cases.csv",
        graphs="results/king_county/multiple_graphs.csv",
    log:
        "logs/multiple_predictors.log",
    group:
        stage("studies")
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        function="omegapath.paper.studies.king_county:multiple_predictors",
        lams=config["king_county"]["multiple_lams"],
    script:
        "../scripts/compute.py"


rule select_penalties:
    """Choose each quantile's penalty on the validation houses, and rank the houses at each."""
    input:
        code("omegapath.paper.studies.king_county"),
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
        function="omegapath.paper.studies.king_county:select_penalties",
        lams=config["king_county"]["validation_lams"],
    script:
        "../scripts/compute.py"


rule bootstrap_coefficients:
    """Unpenalised fits with and without the most influential house."""
    input:
        code("omegapath.paper.studies.king_county"),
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
        function="omegapath.paper.studies.king_county:bootstrap_coefficients",
        seed=config["seed"],
        resamples=config["king_county"]["resamples"],
    script:
        "../scripts/compute.py"


rule fewest_houses:
    """The few houses that change the significance of each feature in bold in Tables 6 to 8."""
    input:
        code("omegapath.paper.studies.fragility"),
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
        function="omegapath.paper.studies.fragility:fewest_houses",
        seed=config["seed"],
    script:
        "../scripts/compute.py"
