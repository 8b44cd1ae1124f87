"""What the report and the article both show: exhibits, claims and notices."""

from typing import Any

import pandas as pd

from omegapath.display.text import joined
from omegapath.paper.claims import CLAIMS, SECTIONS
from omegapath.paper.claims.summary import tally
from omegapath.paper.claims.verdicts import Claim
from omegapath.paper.design import Design
from omegapath.paper.tables.formats import numeric_columns


def exhibits_shown(
    exhibits: dict[str, Any], files: dict[str, str], remarks: pd.DataFrame
) -> dict[str, Any]:
    """Give each exhibit its image or its table, and end its caption with the remark on its draw."""
    remark_on = remarks.set_index("exhibit")["remark"].dropna()
    shown = {}
    for name, exhibit in exhibits.items():
        caption = f"{exhibit['caption']} {remark_on.get(name, '')}".strip()
        shown[name] = exhibit | {"caption": caption} | _content(files[name])
    return shown


def _content(file: str) -> dict[str, Any]:
    if file.endswith(".png"):
        return {"image": file}
    table = pd.read_csv(file, dtype=str, keep_default_na=False)
    return {"table": table, "numeric": numeric_columns(table)}


def sections_of(claims: pd.DataFrame) -> dict[str, list[Claim]]:
    """Return the claims that this run has judged, by section."""
    judged = set(claims["claim"])
    return {
        section: [claim for claim in members if claim.text in judged]
        for section, members in SECTIONS.items()
    }


def tally_of(claims: pd.DataFrame) -> str:
    by_text = {claim.text: claim for claim in CLAIMS}
    return tally([by_text[text] for text in claims["claim"]], claims["verdict"].tolist())


def notices(config: dict[str, Any], defaults: dict[str, Any]) -> list[str]:
    """Say how the run differs from the default one, wherever that bears on a verdict."""
    sentences = []
    design = Design(**config["simulation"])
    if not design.is_the_papers:
        left_out = joined(claim.topic for claim in CLAIMS if claim.is_printed)
        sentences.append(
            f"{design.note} The verdicts on simulations speak of that design. The claims about "
            f"{left_out} rest on the paper's printed numbers, so they are not judged."
        )
    keys = ["seed", *dict.fromkeys(claim.study for claim in CLAIMS)]
    changed = [key for key in keys if config[key] != defaults[key]]
    if changed:
        sentences.append(
            f"This run departs from the default config in {', '.join(changed)}, so its verdicts on "
            "those studies may not speak for the paper's design."
        )
    return sentences
