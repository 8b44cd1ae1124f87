"""Slips of the pen. They change no conclusion, so they count against no claim."""

from collections.abc import Iterator

import pandas as pd

from omegapath.paper.claims.checks import listed
from omegapath.paper.claims.cost import agreement_by_grid, repeats_an_entry
from omegapath.paper.claims.verdicts import Results

Slip = tuple[str, str, str]

# These two are read off the paper and the authors' analysis, and need no result.
_OF_NOTATION = [
    ("Proposition 3", "h is the slope of r.", "In Proposition 1, h is the slope of λr."),
    ("Section 3", "Cook's distance is divided by pσ̂².", "The authors' analysis has (p + 1)σ̂²."),
]


def list_slips(results: Results) -> pd.DataFrame:
    slips = [*_OF_NOTATION, *_of_table_2(results), *_of_the_sample(results)]
    return pd.DataFrame(slips, columns=["where", "printed", "found"])


def _of_table_2(results: Results) -> Iterator[Slip]:
    if not results.paper["breakpoints"]:
        return
    agreeing = agreement_by_grid(results)
    if agreeing and agreeing["text"] > agreeing["caption"]:
        yield (
            "Table 2's caption",
            "The grid runs from λ = 0.01 to 100.",
            f"The text's grid spans the λ-breakpoints. On that one {agreeing['text']} of our means "
            f"agree with the table, and on the caption's {agreeing['caption']}.",
        )
    table = results.breakpoints[results.breakpoints["grid"] == "text"]
    for row in table[repeats_an_entry(table, results.paper)].itertuples():
        twins = table[(table["paper_mean"] == row.paper_mean) & (table["paper_se"] == row.paper_se)]
        yield (
            "Table 2",
            f"{row.paper_mean:.3f} ({row.paper_se:.3f}) stands twice at n = {row.n}.",
            f"We get {listed(twins['mean'], '{:.3f}')} at τ = {listed(twins['tau'])}.",
        )


def _of_the_sample(results: Results) -> Iterator[Slip]:
    bedrooms, printed = results.sample["bedrooms"], results.paper["sample"]["many_bedrooms"]
    if (bedrooms > 6).sum() != printed:
        yield (
            "Appendix, on Figure 14",
            f"{printed} houses have more than 6 bedrooms.",
            f"That is true of {(bedrooms > 6).sum()}, and {(bedrooms >= 6).sum()} have 6 or more, "
            "which is Table 5's class.",
        )
