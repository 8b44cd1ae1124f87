"""The document of format 1 as that of format 2. Its keys were the fields of that day's classes."""

from typing import Any

import numpy as np

from omegapath.formula import schema as formula_schema
from omegapath.method.inference.sample import WIDENED
from omegapath.models.saved.values import FLOATS, Arrays, Json


def upgraded(model: Json, arrays: Arrays) -> Json:
    fitted = model["fitted"]
    source = fitted["source"]
    response = formula_schema.response_from_version_1(fitted["response"])
    coding = formula_schema.coding_from_version_1(fitted["coding"], arrays.take)
    has_notes = any(any(each["note"]) for each in model["estimates"])
    return {
        "formula": fitted["formula"],
        "response": formula_schema.response_to_json(response),
        "coding": formula_schema.coding_to_json(coding),
        "kernel": fitted["kernel"],
        "l1_ratio": fitted["l1_ratio"],
        # Its errors were not checked. So they are R's, unless some were widened or withheld.
        "errors": {"method": "auto" if has_notes else "nid", "seed": 0},
        "data": {
            "cases": source["cases"],
            "dropped": source["dropped"],
            "positive_response": source["is_positive"],
            "weights": source["weights"],
            "groups": source["groups"],
            "group_count": source["group_count"],
        },
        "file": {
            "columns": source["width"],
            "twin_names": [],
            "id": source["id"],
            "delimiter": source["delimiter"],
            "options": source["dialect"],
        },
        "fits": [_fit(each) for each in fitted["fits"]],
        "estimates": [_estimates(each, arrays) for each in model["estimates"]],
        # Format 1 did not record which rows its cases determine, so it predicts them all.
        "support": {"weightless_levels": {}, "unpenalised": None, "penalised": None},
        "intervals": [_interval(each) for each in model["intervals"]],
    }


def _estimates(estimates: Json, arrays: Arrays) -> Json:
    errors = np.frombuffer(arrays.members[estimates["standard_error"]["array"]], FLOATS)
    is_widened = np.isfinite(errors) & (np.array(estimates["note"]) != "")
    return estimates | {"adjustment": np.where(is_widened, WIDENED, "").tolist()}


def _fit(quantile: Json) -> Json:
    fit = quantile["fit"]
    return {
        "tau": quantile["tau"],
        "lam": quantile["lam"],
        "gamma": quantile["gamma"],
        "loss": quantile["loss"],
        "intercept": fit["intercept"],
        "slopes": fit["_slopes"],
        "kernel": _kernel(fit["_kernel"]),
        "objective": fit["objective"],
        "kkt_violation": fit["kkt_violation"],
        "repaired": fit["n_repaired"],
    }


def _interval(interval: Json) -> Json:
    band = interval["band"]
    within = None
    if interval["within"] is not None:
        column = formula_schema.feature_from_version_1(interval["within"])
        within = {
            "column": formula_schema.feature_to_json(column),
            "labels": band["subgroups"]["labels"],
            "label_of_case": band["_subgroup_of"],
        }
    return {
        "coverage": interval["coverage"],
        "side": interval["side"],
        "within": within,
        "lams": band["lams"],
        "ends": band["_ends"],
        "weights": None,  # format 1 counted each case once
        "kernel": _kernel(band["_kernel"]),
        "rounding": band["_noise"],
        "kkt_violation": band["kkt_violation"],
        "repaired": band["n_repaired"],
    }


def _kernel(kernel: Any) -> Json | None:
    if kernel is None:
        return None
    return {
        "name": kernel["name"],
        "gamma": kernel["gamma"],
        "points": kernel["points"],
        "written_out": kernel["is_written_out"],
    }
