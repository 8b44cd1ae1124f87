ANY_FIGURE = "|".join(exhibits("figure", ALL_STUDIES))
REPORTED = "png" if "png" in FORMATS else FORMATS[0]


rule figures:
    """The paper's 15 figures, and our own."""
    input:
        exhibit_files(figures=FIGURES),


rule tables:
    """The paper's 8 tables, and our own."""
    input:
        exhibit_files(tables=TABLES),


rule draw_figure:
    """Draw one figure of exhibits.yaml from stored results, in the config's formats."""
    input:
        unpack(exhibit_reads),
    output:
        **{
            format: (in_report if format == REPORTED else str)(
                f"figures/{{exhibit}}.{format}"
            )
            for format in FORMATS
        },
    log:
        "logs/draw_figure/{exhibit}.log",
    wildcard_constraints:
        exhibit=ANY_FIGURE,
    priority: -1  # figures fill the gaps that the studies' chains of jobs leave
    group:
        stage("exhibits")
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        code=exhibit_code,
        exhibit=exhibit_of,
        settings=exhibit_settings,
        width=config["figures"]["width"],
        dpi=config["figures"]["dpi"],
    script:
        "../scripts/draw_figure.py"


# Any other format can be asked for by its file's name, as the report does for a PNG.
use rule draw_figure as draw_other_format with:
    output:
        figure="figures/{exhibit}.{format}",
    log:
        "logs/draw_figure/{exhibit}.{format}.log",
    wildcard_constraints:
        exhibit=ANY_FIGURE,
        format="|".join(sorted({"pdf", "png", "svg"} - set(FORMATS))) or "(?!)",


rule write_table:
    """Write one table of exhibits.yaml from stored results."""
    input:
        unpack(exhibit_reads),
    output:
        csv=in_report("results/tables/{exhibit}.csv"),
        markdown="results/tables/{exhibit}.md",
        latex="results/tables/{exhibit}.tex",
        display="results/formatted/{exhibit}.csv",
    log:
        "logs/write_table/{exhibit}.log",
    wildcard_constraints:
        exhibit="|".join(exhibits("table", ALL_STUDIES)),
    group:
        stage("exhibits")
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        code=exhibit_code,
        exhibit=exhibit_of,
        settings=exhibit_settings,
    script:
        "../scripts/write_table.py"
