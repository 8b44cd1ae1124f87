rule extensions:
    """What the paper leaves open: kernels, smooths, the SVM, the lasso and the path in (tau, lambda, omega)."""
    input:
        study_files("extensions"),


rule tune_kernel_quantiles:
    """Tune kernel quantile curves of price against living area, by exact LOO CV and by GACV."""
    input:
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
        **runs("omegapath.paper.studies.extensions:tune_kernel_quantiles"),
        seed=config["seed"],
    script:
        "../scripts/compute.py"


rule fit_centiles:
    """Smooth centile curves of price against living area, from every sale."""
    input:
        KERNELS,
        sales=rules.king_county_data.output.sales,
    output:
        houses="results/extensions/centile_houses.csv",
        curves="results/extensions/centile_curves.csv",
        smoothing="results/extensions/centile_smoothing.csv",
    log:
        "logs/fit_centiles.log",
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        **runs("omegapath.paper.studies.centiles:fit_centiles"),
        taus=config["centiles"]["taus"],
    script:
        "../scripts/compute.py"


rule trace_svm_influence:
    """Influence graphs of a LOO-tuned linear SVM on the breast cancer data."""
    input:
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
        **runs("omegapath.paper.studies.extensions:trace_svm_influence"),
    script:
        "../scripts/compute.py"


rule trace_lasso_influence:
    """Influence graphs of a LOO-tuned lasso on the 200 houses, and how stable its selection is."""
    input:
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
        **runs("omegapath.paper.studies.extensions:trace_lasso_influence"),
    script:
        "../scripts/compute.py"


rule map_bilevel_path:
    """The exact solution over the penalty and one case's weight, as a map of polygons."""
    input:
        KERNELS,
        data=simulated(config["bilevel"]["n"], config["bilevel"]["p"], 1),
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
        **runs("omegapath.paper.studies.bilevel:map_bilevel_path"),
        tau=config["bilevel"]["tau"],
        lams=config["bilevel"]["lams"],
    script:
        "../scripts/compute.py"


rule map_trilevel_path:
    """That map at several quantiles, and refits between them."""
    input:
        KERNELS,
        data=simulated(config["bilevel"]["n"], config["bilevel"]["p"], 1),
        bilevel=rules.map_bilevel_path.output.polygons,
    output:
        polygons="results/extensions/trilevel_polygons.csv",
        errors="results/extensions/trilevel_errors.csv",
    log:
        "logs/map_trilevel_path.log",
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        **runs("omegapath.paper.studies.trilevel:map_trilevel_path"),
        seed=config["seed"],
        taus=config["bilevel"]["taus"],
        lams=config["bilevel"]["lams"],
    script:
        "../scripts/compute.py"
