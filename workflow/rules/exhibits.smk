rule figures:
    """The paper's 15 figures, and our own."""
    input:
        exhibit_files(figures=FIGURES),


rule tables:
    """The paper's 8 tables, and our own."""
    input:
        exhibit_files(tables=TABLES),


rule draw_figure:
    """Draw one figure of exhibits.yaml from stored results."""
    input:
        exhibit_code,
        unpack(exhibit_reads),
    output:
        pdf="figures/{exhibit}.pdf",
        png=report(
            "figures/{exhibit}.png",
            caption="../report/exhibit.rst",
            category=report_category,
            labels=report_labels,
        ),
    log:
        "logs/draw_figure/{exhibit}.log",
    wildcard_constraints:
        exhibit="|".join(FIGURES),
    priority: -1  # figures fill the gaps that the studies' chains of jobs leave
    conda:
        ENVIRONMENT
    params:
        exhibit=exhibit_of,
    script:
        "../scripts/draw_figure.py"


# The optional targets' figures have rules of their own, so that a cluster profile can treat them
# apart from the default run's.
use rule draw_figure as benchmark_figure with:
    wildcard_constraints:
        exhibit="|".join(exhibits("figure", {"benchmark"})),


use rule draw_figure as extension_figure with:
    wildcard_constraints:
        exhibit="|".join(exhibits("figure", OPTIONAL_STUDIES.keys() - {"benchmark"})),


rule write_table:
    """Write one table of exhibits.yaml from stored results."""
    input:
        exhibit_code,
        unpack(exhibit_reads),
    output:
        csv=report(
            "results/tables/{exhibit}.csv",
            caption="../report/exhibit.rst",
            category=report_category,
            labels=report_labels,
        ),
        markdown="results/tables/{exhibit}.md",
        latex="results/tables/{exhibit}.tex",
        display="results/formatted/{exhibit}.csv",
    log:
        "logs/write_table/{exhibit}.log",
    wildcard_constraints:
        exhibit="|".join(exhibits("table", ALL_STUDIES)),
    conda:
        ENVIRONMENT
    params:
        exhibit=exhibit_of,
    script:
        "../scripts/write_table.py"
