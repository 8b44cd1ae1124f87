rule extensions:
    """Kernel quantile curves and SVM influence graphs, which are not in the paper."""
    input:
        expand(
            "figures/{figure}.{format}",
            figure=["kernel_quantiles", "svm_influence"],
            format=["pdf", "png"],
        ),


rule tune_kernel_quantiles:
    """Tune kernel quantile curves of price against living area, by exact LOO CV and by GACV."""
    input:
        code("studies.extensions"),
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
        seed=config["seed"],
    script:
        "../scripts/compute.py"


rule trace_svm_influence:
    """Influence graphs of a LOO-tuned linear SVM on the breast cancer data."""
    input:
        code("studies.extensions"),
        KERNELS,
    output:
        cases="results/extensions/svm_cases.csv",
        graphs="results/extensions/svm_graphs.csv",
    log:
        "logs/trace_svm_influence.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/compute.py"


READS["kernel_quantiles"] = rules.tune_kernel_quantiles.output
READS["svm_influence"] = rules.trace_svm_influence.output


use rule benchmark_figure as extension_figure with:
    input:
        code("figures.extensions"),
        unpack(exhibit_inputs),
    wildcard_constraints:
        figure="kernel_quantiles|svm_influence",
