"""Claims about Tables 6–8. Their LOO columns are compared with fits that lack the same house."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from omegapath.paper.claims.checks import (
    CONFIDENCE,
    Check,
    Outcome,
    Z,
    always,
    listed,
    outcome,
    rounds_to,
)
from omegapath.paper.claims.verdicts import Claim, Finding, Results
from omegapath.paper.houses import SIGNIFICANCE
from omegapath.paper.tables.king_county import p_value_text, with_printed_values

SEVERAL = 2  # features, where the paper says that multiple ones change
_FEWEST_RESAMPLES = 100  # with fewer, our own noise cannot be measured
_NEAR_THE_LEVEL = "Some p-values are so near 0.05 that the bootstrap's noise decides their side."


def printed_estimates(results: Results) -> Finding:
    fits = _fits(results).dropna(subset="paper_p_value")
    fits["equal"] = rounds_to(fits["coefficient"], fits["paper_coefficient"], 2)
    fits["other_p_value"] = fits.groupby(["tau", "feature"])["paper_p_value"].transform(
        lambda pair: pair.to_numpy()[::-1]
    )
    checks, details, columns = [], [], []
    for name, fit in fits.groupby("name", sort=False):
        columns.append(_column_check(f"{name}: the p-values together", fit))
        checks += [
            always(f"{name}: equal to 2 decimals", fit["equal"], "coefficients"),
            columns[-1],
        ]
        for row in fit.itertuples():
            details += [_coefficient_check(row), _p_value_check(row)]
    gaps = (fits["p_value"] - fits["paper_p_value"]).abs()
    evidence = (
        f"{fits['equal'].sum()} of {len(fits)} coefficients are equal to both decimals. The "
        f"p-values differ by {gaps.mean():.3f} on average, which is bootstrap noise in "
        f"{sum(check.confirms for check in columns)} of {len(columns)} columns."
    )
    return Finding(checks, evidence, details)


def significance_changes(results: Results) -> Finding:
    fits = _fits(results)
    counts = changes_without_top_house(results)
    checks = []
    recurring = 0
    for printed in results.paper["king_county"]:
        rows = fits[fits["tau"] == printed["tau"]].set_index("feature")
        full = rows[rows["deleted_case"].isna()]
        changes, unsure = _changes(full, rows[rows["deleted_in_paper"]])
        wrong = changes != changes.index.isin(printed["bold"])
        checks.append(
            Check(
                f"Table {printed['table']}: the features that change",
                listed(printed["bold"]),
                listed(changes.index[changes]),
                "Matches if they are those in bold; undecided if each exception has a p-value "
                f"within bootstrap noise of {SIGNIFICANCE}.",
                outcome(not wrong.any(), (wrong & ~unsure).any()),
                _NEAR_THE_LEVEL if unsure[wrong].all() else "",
            )
        )
        recurring += changes[printed["bold"]].sum()
    checks.append(
        Check(
            "Without the truly most influential house, several features change at τ = 0.95",
            "Multiple features",
            f"{counts[0.95]} features",
            "Matches if at least two do.",
            outcome(counts[0.95] >= SEVERAL),
        )
    )
    bold = sum(len(printed["bold"]) for printed in results.paper["king_county"])
    evidence = (
        f"Without the most influential house, {listed(counts.values())} features change at τ = "
        f"{listed(counts)}. Without the paper's house, {recurring} of its {bold} bold features do."
    )
    return Finding(checks, evidence)


def changes_without_top_house(results: Results) -> dict[float, int]:
    """Count at each τ the features whose significance changes without the truly top house."""
    counts = {}
    for tau, rows in _fits(results).set_index("feature").groupby("tau"):
        changes, _ = _changes(rows[rows["deleted_case"].isna()], rows[rows["most_influential"]])
        counts[tau] = int(changes.sum())
    return counts


def _fits(results: Results) -> pd.DataFrame:
    """Return our fits, with the noise between their log |t| and that of the paper's bootstrap."""
    fits, paper = with_printed_values(results.coefficients, results.paper), results.paper
    numbers = fits["tau"].map({table["tau"]: table["table"] for table in paper["king_county"]})
    return fits.assign(
        name="Table "
        + numbers.astype(str)
        + np.where(fits["deleted_case"].isna(), ", full data", ", LOO"),
        noise=np.sqrt(
            fits["log_se_noise"] * (1 / fits["resamples"] + 1 / paper["bootstrap_resamples"])
        ),
    )


def _deviation(fit: Any, p_value: Any, rounding: float = 0.005) -> Any:
    """Return how many standard deviations of noise lie between our p-value and a printed one."""
    nearest = np.clip(fit.p_value, p_value - rounding, p_value + rounding)
    ours, theirs = (special.stdtrit(fit.degrees_of_freedom, p / 2) for p in (fit.p_value, nearest))
    return np.abs(np.log(np.where(nearest == fit.p_value, 1.0, ours / theirs))) / fit.noise


def _changes(full: pd.DataFrame, loo: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Say of each feature whether its significance changes, and whether noise could decide that."""
    changes = (full["p_value"] < SIGNIFICANCE) != (loo["p_value"] < SIGNIFICANCE)
    return changes, (_deviation(full, SIGNIFICANCE, 0) <= Z) | (
        _deviation(loo, SIGNIFICANCE, 0) <= Z
    )


def _column_check(name: str, fit: pd.DataFrame) -> Check:
    statistic = np.square(_deviation(fit, fit["paper_p_value"])).sum()
    limit = special.chdtri(len(fit), 1 - CONFIDENCE)
    verdict = Outcome.WITHIN_ERROR if statistic <= limit else Outcome.DIFFERS
    return Check(
        name,
        f"χ² at most {limit:.1f}",
        f"χ² = {statistic:.1f}",
        "Within error if the squared deviations of log |t|, in units of the bootstrap's measured "
        f"noise, sum to less than the {CONFIDENCE:.0%} point of χ².",
        verdict if fit["resamples"].min() >= _FEWEST_RESAMPLES else Outcome.UNDECIDED,
    )


def _coefficient_check(row: Any) -> Check:
    ours, printed = f"{row.coefficient:.4f}", f"{row.paper_coefficient:.2f}"
    criterion = "Matches if equal to 2 decimals."
    return Check(f"{row.name}, {row.feature}", printed, ours, criterion, outcome(row.equal))


def _p_value_check(row: Any) -> Check:
    if _deviation(row, row.paper_p_value) > Z:
        verdict = Outcome.DIFFERS
    elif row.other_p_value != row.paper_p_value and _deviation(row, row.other_p_value) <= Z:
        verdict = Outcome.UNDECIDED
    else:
        equal = rounds_to(row.p_value, row.paper_p_value, 2)
        verdict = Outcome.MATCHES if equal else Outcome.WITHIN_ERROR
    return Check(
        f"{row.name}, {row.feature}: p-value",
        f"{row.paper_p_value:.2f}",
        p_value_text(row.p_value),
        f"Within error if inside the bootstrap's {CONFIDENCE:.0%} interval, and matches if also "
        "equal to 2 decimals; undecided if the other column's different p-value would pass too.",
        verdict,
    )


CLAIMS = [
    Claim(
        "The unpenalised fits have the printed coefficients and p-values.",
        "Tables 6–8",
        "the King County estimates",
        "king_county",
        "table6_coefficients_tau10",
        printed_estimates,
    ),
    Claim(
        "Deleting the top house changes the bold features' significance, none of them at τ = 0.5.",
        "Section 5.2, Tables 6–8",
        "the changes of significance",
        "king_county",
        "table8_coefficients_tau95",
        significance_changes,
    ),
]
