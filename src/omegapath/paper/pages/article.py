"""The replication as Markdown pages, which read on a code host with nothing installed.

The templates hold no result. Each comes from the run, so the pages are true of any config.
"""

import re
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from omegapath.display.tidy import minimiser
from omegapath.paper.claims.checks import listed
from omegapath.paper.pages import changes, content
from omegapath.paper.tables.formats import pipe_table

PAGES = {
    "README": "The verdict",
    "method": "The method",
    "gacv": "Exact LOO CV against GACV",
    "cost": "What exact LOO CV costs",
    "influence": "Influence graphs",
    "king-county": "The King County houses",
    "robustness": "Which findings survive?",
    "open-problems": "The paper's open problems",
}
_PAGE_OF_STUDY = {
    "theory": "method",
    "gacv": "gacv",
    "resolution": "cost",
    "breakpoints": "cost",
    "growth": "cost",
    "runtime": "cost",
    "influence": "influence",
    "king_county": "king-county",
}


def article(
    claims: pd.DataFrame,
    slips: pd.DataFrame,
    headlines: pd.DataFrame,
    remarks: pd.DataFrame,
    verdicts: pd.DataFrame,
    checks: pd.DataFrame,
    kernel_scores: pd.DataFrame,
    lasso_cases: pd.DataFrame,
    svm_cases: pd.DataFrame,
    trilevel_errors: pd.DataFrame,
    timings: pd.DataFrame,
    *,
    files: dict[str, str],
    exhibits: dict[str, Any],
    config: dict[str, Any],
    defaults: dict[str, Any],
) -> dict[str, dict[str, str | Path]]:
    """Return each page's text and each figure's file, by its path in the article's folder."""
    exhibits = content.exhibits_shown(exhibits, files, remarks)
    sections = content.sections_of(claims)
    context = {
        "pages": PAGES,
        "page_of_study": _PAGE_OF_STUDY,
        "exhibits": exhibits,
        "sections": sections,
        "claims": [claim for members in sections.values() for claim in members],
        "rows": claims.fillna("").set_index("claim").to_dict("index"),
        "headlines": headlines,
        "tally": content.tally_of(claims),
        "notices": content.notices(config, defaults),
        "slips": slips.set_axis(["Where", "The paper prints", "We find"], axis=1),
        "hardware": listed(timings["hardware"].unique()),
        "robustness": changes.between_scenarios(verdicts, checks),
        "kernel_choices": _choices(kernel_scores),
        "lasso_changes": (lasso_cases["changes"] > 0).groupby(lasso_cases["tau"]).sum(),
        "svm_cases": svm_cases,
        "trilevel": trilevel_errors,
        "config": config,
    }
    environment = _environment(context)
    pages = {
        f"{page}.md": _tidied(environment.get_template(f"{page}.md").render(page=page))
        for page in PAGES
    }
    shown = re.findall(r"\]\(figures/(\w+)\.png\)", "".join(pages.values()))
    images = {f"figures/{name}.png": Path(exhibits[name]["image"]) for name in shown}
    return {"pages": {**pages, **images}}


def _environment(context: dict[str, Any]) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(context)
    environment.filters.update(table=_table, listed=listed, anchor=_anchor)
    return environment


def _choices(scores: pd.DataFrame) -> pd.DataFrame:
    """Return, for each τ, how much GACV's choice of λ adds to the exact LOO score."""
    rows = []
    for tau, curve in scores.groupby("tau"):
        by_loo, by_gacv = minimiser(curve, "loo"), minimiser(curve, "gacv")
        loo = curve.set_index("lam")["loo"]
        rows.append((tau, loo[by_gacv] / loo[by_loo] - 1))
    return pd.DataFrame(rows, columns=["tau", "excess"])


def _table(display: pd.DataFrame) -> str:
    return pipe_table(display).replace("$", r"\$")  # two of them would enclose a formula


def _anchor(heading: str) -> str:
    """Return the fragment that code hosts give a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _tidied(page: str) -> str:
    return re.sub(r"\n{3,}", "\n\n", page).strip() + "\n"
