rule extensions:
    """What the paper leaves open: kernels, the SVM, the lasso and the path in (lambda, omega)."""
    input:
        study_files("extensions"),


rule tune_kernel_quantiles:
    """Tune kernel quantile curves of price against living area, by exact LOO CV and by GACV."""
    input:
        code("omegapath.paper.studies.extensions"),
        KERNELS,
        sales=rules.king_county_data.output.sales,
    output:
        houses="results/extensions/houses.csv",
        scores="results/extensions/kernel_scores.csv",
        curves="results/extensions/kernel_curves.csv",
    log:
        "logs/tune_kernel_quantiles.log",
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        **config["extensions"],
        function="omegapath.paper.studies.extensions:tune_kernel_quantiles",
        seed=config["seed"],
    script:
        "../scripts/compute.py"


rule trace_svm_influence:
    """Influence graphs of a LOO-tuned linear SVM on the breast cancer data."""
    input:
        code("omegapath.paper.studies.extensions"),
        KERNELS,
    output:
        cases="results/extensions/svm_cases.csv",
        graphs="results/extensions/svm_graphs.csv",
    log:
        "logs/trace_svm_influence.log",
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        function="omegapath.paper.studies.extensions:trace_svm_influence",
    script:
        "../scripts/compute.py"


rule trace_lasso_influence:
    """Influence graphs of a LOO-tuned lasso on the 200 houses, and how stable its selection is."""
    input:
        code("omegapath.paper.studies.extensions"),
        KERNELS,
        sample=rules.king_county_data.output.sample,
    output:
        cases="results/extensions/lasso_cases.csv",
        graphs="results/extensions/lasso_graphs.csv",
        predictors="results/extensions/lasso_predictors.csv",
    log:
        "logs/trace_lasso_influence.log",
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        function="omegapath.paper.studies.extensions:trace_lasso_influence",
    script:
        "../scripts/compute.py"


rule map_bilevel_path:
    """The exact solution over the penalty and one case's weight, as a map of polygons."""
    input:
        code("omegapath.paper.studies.bilevel"),
        KERNELS,
    output:
        polygons="results/extensions/bilevel_polygons.csv",
        surface="results/extensions/bilevel_surface.csv",
        breakpoints="results/extensions/bilevel_breakpoints.csv",
    log:
        "logs/map_bilevel_path.log",
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        **config["bilevel"],
        function="omegapath.paper.studies.bilevel:map_bilevel_path",
        seed=config["seed"],
    script:
        "../scripts/compute.py"
