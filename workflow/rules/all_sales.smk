rule all_sales:
    """The figure and the table for all 14,631 sales of 2014."""
    input:
        study_files("all_sales"),


rule all_sales_influence:
    """Exact LOO CV, GACV and Cook's distances on every sale."""
    input:
        KERNELS,
        sales=rules.king_county_data.output.sales,
    output:
        curves="results/all_sales/curves.csv",
        cases="results/all_sales/cases.csv",
    log:
        "logs/all_sales_influence.log",
    conda:
        ENVIRONMENT
    resources:
        **solver_job(),
    params:
        **runs("omegapath.paper.studies.all_sales:all_sales_influence"),
        lams=config["all_sales"]["lams"],
    script:
        "../scripts/compute.py"
