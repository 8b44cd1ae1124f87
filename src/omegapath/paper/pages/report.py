"""The replication's one-file report."""

import hashlib
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from omegapath.display.report import render
from omegapath.paper import provenance
from omegapath.paper.claims.checks import Outcome
from omegapath.paper.claims.verdicts import Verdict
from omegapath.paper.pages import content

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
    remarks: pd.DataFrame,
    timings: pd.DataFrame,
    *,
    studies: dict[str, str],
    exhibits: dict[str, Any],
    files: dict[str, str],
    config: dict[str, Any],
    defaults: dict[str, Any],
    data_file: str,
) -> dict[str, str]:
    """Return the page. `files` maps each exhibit's name to its PNG or its formatted CSV."""
    checksum = hashlib.sha256(Path(data_file).read_bytes()).hexdigest()
    page = render(
        Path(__file__).with_name("report.html"),
        title="Replication report",
        headlines=headlines,
        tally=content.tally_of(claims),
        slips=slips.set_axis(["Where", "The paper prints", "We find"], axis=1),
        sections=content.sections_of(claims),
        rows=claims.fillna("").set_index("claim").to_dict("index"),
        checks=dict(iter(scorecard.groupby("topic"))),
        tones=_TONES,
        studies=studies,
        exhibits=content.exhibits_shown(exhibits, files, remarks),
        notices=content.notices(config, defaults),
        settings=yaml.safe_dump(config, sort_keys=False, default_flow_style=None),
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
