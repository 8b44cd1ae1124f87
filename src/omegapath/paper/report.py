"""The replication's one-file report."""

import hashlib
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from omegapath.display.report import render
from omegapath.paper import provenance
from omegapath.paper.claims import CLAIMS, SECTIONS
from omegapath.paper.claims.checks import Outcome
from omegapath.paper.claims.summary import tally
from omegapath.paper.claims.verdicts import Verdict
from omegapath.paper.tables.formats import numeric_columns

_TONES = {
    Verdict.HOLDS: "good",
    Verdict.IN_PART: "fair",
    Verdict.FAILS: "bad",
    Verdict.UNDECIDED: "open",
    Outcome.MATCHES: "good",
    Outcome.WITHIN_ERROR: "good",
    Outcome.DIFFERS: "bad",
}


def html_report(
    claims: pd.DataFrame,
    scorecard: pd.DataFrame,
    slips: pd.DataFrame,
    headlines: pd.DataFrame,
    timings: pd.DataFrame,
    *,
    catalogue: dict[str, Any],
    files: dict[str, str],
    settings: dict[str, Any],
    defaults: dict[str, Any],
    data_file: str,
) -> dict[str, str]:
    """Return the page. `files` maps each exhibit's name to its PNG or its formatted CSV."""
    exhibits = {
        name: {**catalogue["exhibits"][name], **_content(file)} for name, file in files.items()
    }
    judged = ["seed", *dict.fromkeys(claim.study for claim in CLAIMS)]
    checksum = hashlib.sha256(Path(data_file).read_bytes()).hexdigest()
    page = render(
        Path(__file__).with_name("report.html"),
        title="Replication report",
        headlines=headlines,
        tally=tally(CLAIMS, claims["verdict"].tolist()),
        slips=slips.set_axis(["Where", "The paper prints", "We find"], axis=1),
        sections=SECTIONS,
        rows=claims.fillna("").set_index("claim").to_dict("index"),
        checks=dict(iter(scorecard.groupby("topic"))),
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
