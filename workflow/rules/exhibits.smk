rule figures:
    """The paper's 15 figures, and the one for all sales."""
    input:
        exhibit_files(FIGURES),


rule tables:
    """The paper's 8 tables, and the one for all sales."""
    input:
        exhibit_files(TABLES),


rule draw_figure:
    """Draw one figure of exhibits.yaml from stored results."""
    input:
        lambda wildcards: code(f"figures.{exhibit_of(wildcards)['figure']}"),
        unpack(exhibit_inputs),
    output:
        pdf="figures/{figure}.pdf",
        png=report(
            "figures/{figure}.png",
            caption="../report/exhibit.rst",
            category=report_category,
            labels=report_labels,
        ),
    log:
        "logs/draw_figure/{figure}.log",
    priority: -1  # figures fill the gaps that the studies' chains of jobs leave
    conda:
        ENVIRONMENT
    params:
        exhibit=exhibit_of,
    script:
        "../scripts/draw_figure.py"


rule write_table:
    """Write one table of exhibits.yaml from stored results."""
    input:
        lambda wildcards: code(f"tables.{exhibit_of(wildcards)['table']}"),
        unpack(exhibit_inputs),
    output:
        csv=report(
            "results/tables/{table}.csv",
            caption="../report/exhibit.rst",
            category=report_category,
            labels=report_labels,
        ),
        markdown="results/tables/{table}.md",
        latex="results/tables/{table}.tex",
        display="results/formatted/{table}.csv",
    log:
        "logs/write_table/{table}.log",
    conda:
        ENVIRONMENT
    params:
        exhibit=exhibit_of,
    script:
        "../scripts/write_table.py"
