from omegapath.analysis.settings import MODEL_FILE

try:
    check_config(config, ROOT / "workflow" / "schemas" / "datasets.schema.yaml")
except ConfigError as error:
    raise WorkflowError(str(error)) from None

DATASETS = config["datasets"]
NEW_ROWS = {
    name: local(os.path.expanduser(dataset["predict"]))
    for name, dataset in DATASETS.items()
    if "predict" in dataset
}
REPORTS = expand("results/analyze/{dataset}/report.html", dataset=DATASETS)
SAVED = [name for name, dataset in DATASETS.items() if dataset.get("save_model")]


rule analyze:
    """Optional: `omegapath analyze` on each of the config's datasets."""
    input:
        # With no datasets, have Snakemake say what is missing, and not that all is done.
        REPORTS or "an entry under the config key 'datasets'",
        [f"results/analyze/{name}/{MODEL_FILE}" for name in SAVED],


rule analyze_dataset:
    """Tune, fit and assess one table, by omegapath.analysis.run:analyze."""
    input:
        KERNELS,
        table=lambda wildcards: local(
            os.path.expanduser(DATASETS[wildcards.dataset]["table"])
        ),
        new_rows=lambda wildcards: NEW_ROWS.get(wildcards.dataset, []),
    output:
        analysis_files(),
    log:
        "logs/analyze/{dataset}.log",
    wildcard_constraints:
        dataset=one_of(name for name in DATASETS if name not in SAVED),
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        **request(
            2000, 30, lambda wildcards, mb: 100 * mb, lambda wildcards, mb: 2 * mb
        ),
    params:
        code=code("omegapath.analysis.run"),
        settings=lambda wildcards: DATASETS[wildcards.dataset],
    script:
        "../scripts/analyze.py"


use rule analyze_dataset as analyze_and_save with:
    output:
        analysis_files(MODEL_FILE),
    wildcard_constraints:
        dataset=one_of(SAVED),
