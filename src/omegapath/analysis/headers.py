"""The columns of the CSV files that have many."""

CASES = [
    *("row", "id", "tau", "lam", "response", "fitted", "residual", "loo_prediction"),
    *("leverage", "cooks_distance", "global_influence", "local_influence"),
]
GROUPED_CASES = [*CASES, "group", "group_prediction"]
INFERENCE = [
    *("tau", "term", "estimate", "standard_error", "lower", "upper", "method"),
    *("selection_frequency", "note"),
]
SUMMARY = [
    *("tau", "lam", "gamma", "loo", "coverage", "pseudo_r2", "pseudo_r2_error", "folds"),
    *("row", "id", "cooks_distance"),
]
SETS = ["term", "tau", "target", "step", "row", "id", "group", "estimate"]
