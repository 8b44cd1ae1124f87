rule illustrations:
    """Figures 1 and 3."""
    input:
        study_files("illustrations"),


rule illustration_data:
    """The check loss, and two cases with equal Cook's distances."""
    input:
        code("studies.illustrations"),
    output:
        losses="results/illustrations/losses.csv",
        points="results/illustrations/points.csv",
        graphs="results/illustrations/graphs.csv",
    log:
        "logs/illustration_data.log",
    conda:
        ENVIRONMENT
    params:
        seed=config["seed"],
    script:
        "../scripts/compute.py"


READS["fig01_check_loss"] = dict(losses=rules.illustration_data.output.losses)
READS["fig03_equal_cooks_distance"] = dict(
    points=rules.illustration_data.output.points,
    graphs=rules.illustration_data.output.graphs,
)
