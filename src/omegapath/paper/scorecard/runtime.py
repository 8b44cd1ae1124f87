"""Claims about the two paths' relative cost. Seconds do not carry across machines; ratios may."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from omegapath.paper.scorecard.verdicts import CONFIDENCE, Claim, Z, judge, mean_claim

# Two implementations of the same pair of algorithms cannot be expected to agree more closely.
_FACTOR = 1.5
_PAPERS_LAMBDA_GRID = 50


def ratio_claims(timings: pd.DataFrame, paper: dict[str, Any]) -> Iterator[Claim]:
    """Judge the settings of Tables 3 and 4 that were run."""
    keys = ["n", "p", "tau", "method", "grid_size"]
    runs = dict(iter(timings.groupby(keys)["seconds_per_case"]))
    for printed in paper["runtimes"]:
        n, p, tau = printed["n"], printed["p"], printed["tau"]
        for size, papers_omega in printed["omega"].items():
            wanted = [(n, p, tau, "omega", size), (n, p, tau, "lambda", _PAPERS_LAMBDA_GRID)]
            if not all(key in runs for key in wanted):
                continue
            omega, lam = (runs[key] for key in wanted)
            ours, theirs = omega.mean() / lam.mean(), papers_omega[0] / printed["lambda"][0]
            variance = sum((run.sem() / run.mean()) ** 2 for run in (omega, lam)) + sum(
                (sd / mean) ** 2 / paper["replicates"]
                for mean, sd in (papers_omega, printed["lambda"])
            )
            excess = abs(np.log(ours / theirs)) - np.log(_FACTOR)
            yield Claim(
                f"Table {3 if n > p else 4}: ω-path time / λ-path time",
                f"n = {n}, p = {p}, τ = {tau:g}, {size} penalties",
                f"{theirs:.2f}",
                f"{ours:.2f}",
                f"Matches if within a factor of {_FACTOR}; within error if the {CONFIDENCE:.0%} "
                "interval reaches that band. The λ-path has 50 penalties, as in the paper.",
                judge(excess <= 0, excess <= Z * np.sqrt(variance)),
                "The ratio depends on the implementation, and both paths here are new ones. "
                "A smaller ratio favours the ω-path.",
            )


def scaling_claims(timings: pd.DataFrame) -> Iterator[Claim]:
    finest = timings[timings["grid_size"] == timings["grid_size"].max()]
    for (p, tau), rows in finest.groupby(["p", "tau"]):
        times = rows.pivot(index=["n", "replicate"], columns="method", values="seconds_per_case")
        advantage = np.log2(times["lambda"] / times["omega"])
        smallest, largest = rows["n"].min(), rows["n"].max()
        if smallest < largest:
            yield mean_claim(
                "The ω-path's advantage grows with n",
                f"From n = {smallest} to {largest}, at p = {p}, τ = {tau:g}",
                "The ω-path scales better",
                "The rise in log₂(λ-path time / ω-path time), on the finest grid",
                advantage[largest] - advantage[smallest],
            )
