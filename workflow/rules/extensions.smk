rule extensions:
    """Kernel quantile curves, and SVM and lasso influence graphs, which are not in the paper."""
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
    params:
        function="omegapath.paper.studies.extensions:trace_lasso_influence",
    script:
        "../scripts/compute.py"
