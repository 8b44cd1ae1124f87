rule gacv:
    """Figures 2 and 4, and Table 1."""
    input:
        study_files("gacv"),


rule gacv_scores:
    """Exact LOO CV and GACV over a grid of penalties."""
    input:
        code("studies.gacv"),
        KERNELS,
        data=simulated(
            config["gacv"]["n"], config["gacv"]["p"], config["gacv"]["replicates"]
        ),
    output:
        curves="results/gacv/curves.csv",
        choices="results/gacv/choices.csv",
    log:
        "logs/gacv_scores.log",
    conda:
        ENVIRONMENT
    params:
        taus=config["gacv"]["taus"],
        lams=config["gacv"]["lams"],
    script:
        "../scripts/compute.py"


rule flipped_cases:
    """The cases whose residual changes sign when they are left out."""
    input:
        code("studies.gacv"),
        KERNELS,
        data=simulated(
            config["gacv"]["n"], config["gacv"]["p"], config["gacv"]["replicates"]
        ),
    output:
        cases="results/gacv/cases.csv",
    log:
        "logs/flipped_cases.log",
    conda:
        ENVIRONMENT
    params:
        taus=config["gacv"]["taus"],
        log_lam=config["gacv"]["flipped_log_lam"],
    script:
        "../scripts/compute.py"


READS["fig02_loo_vs_gacv"] = dict(curves=rules.gacv_scores.output.curves)
READS["fig04_flipped_residuals"] = rules.flipped_cases.output
READS["table1_gacv_error"] = rules.flipped_cases.output
