"""The replication's one-file report."""

import hashlib
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from omegapath.paper import provenance
from omegapath.paper.scorecard.verdicts import Verdict
from omegapath.paper.tables.formats import numeric_columns
from omegapath.report import render

_TONES = {Verdict.MATCHES: "good", Verdict.WITHIN_ERROR: "fair", Verdict.DIFFERS: "bad"}


def html_report(
    scorecard: pd.DataFrame,
    timings: pd.DataFrame,
    *,
    catalogue: dict[str, Any],
    files: dict[str, str],
    settings: dict[str, Any],
    defaults: dict[str, Any],
    data_file: str,
) -> dict[str, str]:
    """Return the page. `files` maps each exhibit's name to its PNG or its formatted CSV."""
    verdicts = pd.Categorical(scorecard["verdict"], [verdict.value for verdict in Verdict])
    tally = pd.get_dummies(verdicts).groupby(scorecard["topic"], sort=False).sum()
    exhibits = [
        {"name": name, **catalogue["exhibits"][name], **_content(file)}
        for name, file in files.items()
    ]
    judged = ["seed", *scorecard["study"].unique()]  # a study's config key has its name
    checksum = hashlib.sha256(Path(data_file).read_bytes()).hexdigest()
    page = render(
        Path(__file__).with_name("report.html"),
        title="Replication report",
        scorecard=scorecard.fillna({"cause": ""}),
        tally=tally,
        tones=_TONES,
        studies=catalogue["studies"],
        exhibits=exhibits,
        changed=[key for key in judged if settings[key] != defaults[key]],
        settings=yaml.safe_dump(settings, sort_keys=False, default_flow_style=None),
        provenance={
            "Commit": provenance.commit(),
            "Versions": ", ".join(f"{name} {v}" for name, v in provenance.versions().items()),
            "Data": Path(data_file).name,
            "Data SHA-256": checksum,
            "Timings made on": "; ".join(timings["hardware"].unique()),
            "Report made on": provenance.hardware(),
        },
    )
    return {"page": page}


def _content(file: str) -> dict[str, Any]:
    if file.endswith(".png"):
        return {"image": file}
    table = pd.read_csv(file, dtype=str, keep_default_na=False)
    return {"table": table, "numeric": numeric_columns(table)}
