"""Made-up results on which the paper is right in everything, for the tests to falsify."""

from itertools import product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd

from omegapath.paper.config import read_yaml
from omegapath.paper.tables.runtime import printed_runtimes

PAPER = read_yaml(Path(__file__).parents[2] / "config/paper.yaml")


def crossed(**levels):
    """Every combination of these levels, in 20 replicates whose `noise` is 1 ± 1%."""
    table = pd.DataFrame(product(range(20), *levels.values()), columns=["replicate", *levels])
    return table.assign(noise=1 + 0.01 * (-1) ** table["replicate"])


def theory():
    errors = dict.fromkeys(["bend", "path_error", "slope_error", "distance_error"], 1e-12)
    segments = {"p": 2, "start": [1, 0.5], "elbow_size": [3, 2], "elbow_rank": [3, 2], **errors}
    segments |= {"case_in_elbow": [True, False], "movement": [0, 1], "leverage_error": [0, np.nan]}
    return {
        "theory_paths": pd.DataFrame({"completed": [True], "loo_error": 1e-12}),
        "theory_segments": pd.DataFrame(segments),
        "theory_ridge": pd.DataFrame({"formula_error": [0], "convex": True, "decreasing": True}),
    }


def gacv():
    curves = crossed(tau=[0.5, 0.1]).assign(lam=9, loo=1, gacv=lambda t: t["noise"] / t["tau"])
    choices = crossed(tau=[0.5, 0.1], criterion=["loo", "gacv"]).assign(risk=1)
    is_far = (choices["criterion"] == "gacv") & (choices["tau"] == 0.1)
    choices["lam"] = np.where(is_far, 0.01, 1) * choices["noise"]
    cases = crossed(tau=[0.5, 0.1], case=range(4)).assign(residual=0, flipped=True)
    loo = np.tile([-2, -1, 1, 2, -9, -1, -1, 1], 20) * cases["noise"]
    cases["loo_residual"], cases["scenario"] = loo, np.where(loo < 0, "d", "b")
    cases["error"] = -np.maximum(cases["tau"] * loo, (cases["tau"] - 1) * loo)
    return {"gacv_curves": curves, "gacv_choices": choices, "flipped_cases": cases}


def cost():
    grids = crossed(lam=[1, 2, 4, 8, 16]).assign(grid_size=5, exact_lam=1.2, exact_loo=1)
    lengths = pd.concat(
        [crossed(varied="n", n=[100, 200], p=[10]), crossed(varied="p", n=[100], p=[10, 20])],
        ignore_index=True,
    )
    printed = pd.DataFrame(PAPER["breakpoints"]).assign(sd=0.45, replicates=20)
    printed = printed.assign(paper_mean=printed["mean"], paper_se=printed["se"], se=0.1)
    printed["spread_bracket"] = printed["paper_se"]
    runtimes = printed_runtimes(PAPER)
    runtimes = pd.concat([runtimes, runtimes.query("method == 'lambda'").assign(grid_size=20)])
    timings = crossed().merge(runtimes, how="cross")
    seconds = timings["paper_seconds_per_case"] * timings["noise"] ** (timings["method"] == "omega")
    return {
        "grids": grids.assign(loo=grids["lam"]),
        "large_lam": pd.DataFrame({"breakpoints": [1, 1]}),
        "lengths": lengths.assign(omega_breakpoints=5, lambda_segments=2 * lengths["n"]),
        "breakpoints": printed.merge(pd.DataFrame({"grid": ["caption", "text"]}), how="cross"),
        "timings": timings.assign(seconds_per_case=seconds, segments_per_case=seconds),
    }


def graphs():
    ridge = {"crossing_pairs": 0.02, "extreme_residual_leads": True}
    quantile = {"crossing_pairs": 0.2, "extreme_residual_leads": False, "has_elbow_twins": True}
    quantile |= {"left": 2, "elbow": 3, "right": 1, "not_elbow": 1.5}
    cases = {"tau": 0.5, "lam": 10, "residual": [-2, -1, 0, 1, 2]}
    cases = pd.DataFrame(cases).assign(side=["left", "left", "elbow", "right", "right"])
    return {
        "ridge_cases": cases.assign(cooks_distance=[4, 1, 0, 1, 4]),
        "quantile_cases": cases.assign(cooks_distance=[1, 2, 4, 1, 1]),
        "ridge_summaries": crossed(lam=[1, 10]).assign(**ridge),
        "ridge_extremes": crossed(lam=[1, 10]).assign(**ridge),
        "quantile_summaries": crossed(lam=[1, 10], tau=[0.5, 0.1]).assign(**quantile),
    }


def houses():
    cases, losses, coefficients = [], [], []
    for table in PAPER["king_county"]:
        tau, deleted = table["tau"], table["deleted_case"]
        score = (np.arange(200) - deleted - 1) % 200  # the deleted house's is the highest
        sides = np.resize(["left", "elbow", "right"], 200)
        columns = {
            "tau": tau,
            "lam": table["lam"],
            "case": range(200),
            "side": {0.1: "left", 0.5: sides, 0.95: "right"}[tau],
            "cooks_distance": score * (0.1 if tau == 0.5 else 1),
            "predictor": score**2,
            "leverage": score**2,
        }
        cases.append(pd.DataFrame(columns))
        losses.append(
            {"tau": tau, "lam": table["lam"], "selected": True, "loss": 1, "authors_loss": 1}
        )
        for (feature, numbers), loo in product(table["features"].items(), [False, True]):
            p_value = max(numbers[1 + 2 * loo], 0.001)
            if p_value == 0.05:  # as printed; the bold type tells on which side it lies
                other_is_significant = numbers[3 - 2 * loo] < 0.05
                p_value += 0.004 if other_is_significant else -0.004
            roles = [deleted if loo else None, loo, loo]
            coefficients.append([tau, feature, *roles, numbers[2 * loo], p_value])
    roles = ["deleted_case", "most_influential", "deleted_in_paper"]
    fits = pd.DataFrame(coefficients, columns=["tau", "feature", *roles, "coefficient", "p_value"])
    single = pd.concat(cases).assign(slope=10, unpenalised_slope=10)
    penalties = [single.assign(penalty="paper", lam=2), single.assign(penalty="faint", lam=0.01)]
    return {
        "penalty_cases": pd.concat(penalties, ignore_index=True),
        "sample": pd.DataFrame({"waterfront": [1, 0], "condition": 3, "bedrooms": 7}),
        "single_cases": pd.concat(cases, ignore_index=True),
        "multiple_cases": pd.concat(cases, ignore_index=True),
        "losses": pd.DataFrame(losses),
        "coefficients": fits.assign(degrees_of_freedom=185, resamples=2000, log_se_noise=0.5),
    }


def ideal_results():
    return SimpleNamespace(paper=PAPER, **theory(), **gacv(), **cost(), **graphs(), **houses())
