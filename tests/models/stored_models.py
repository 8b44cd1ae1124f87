"""Models of several kinds as users have stored them, and what each must go on giving.

``format_1/`` is this script's output under commit 4499cef: ``python stored_models.py FOLDER``.
It is never rewritten.
"""

import json
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.cli import main

FITTED_ROWS = 30
# The formula, the other arguments of `regression`, and those of the interval.
BY_FUNCTION = {
    "splines": (
        "log(y) ~ bs(x, df=4) + ns(z, df=2) + poly(w, 2)",
        {"tau": [0.6, 0.3]},
        {"coverage": 0.8},
    ),
    "factors": (
        "y ~ g * x + C(k, ref=2) + flag:z + I(g == 'a' & z > 0)",
        {"weights": "w", "groups": "firm"},
        {"coverage": 0.7, "side": "upper"},
    ),
    "lasso": (
        "y ~ x + z + g",
        {"lam": [0.3, 3], "l1_ratio": 1, "unpenalized": "x"},
        {"coverage": 0.7, "within": "g"},
    ),
    "rbf": ("y ~ x + g", {"kernel": "rbf", "lam": 0.1, "gamma": 0.5}, {"coverage": 0.8}),
    "poly": ("y ~ x", {"kernel": "poly", "lam": 0.1, "gamma": 0.5}, {"coverage": 0.8}),
    "times": ("sqrt(y) ~ day + wait", {}, {"coverage": None}),
}
BY_COMMAND = {
    "command": "--response y --features x g flag day wait --log-response --id name --within g",
    "command_formula": "--formula y~g+poly(x,2) --lam 0 --reference g=b --missing=-9",
}


def table():
    random = np.random.default_rng(7)
    n = FITTED_ROWS + 4
    rows = pd.DataFrame(
        {
            "name": [f"case {number}" for number in range(n)],
            "x": random.uniform(1, 9, n).round(2),
            "z": random.normal(size=n).round(2),
            "w": random.uniform(0.5, 2, n).round(2),
            "g": np.resize(["a", "b"], n),
            "k": np.resize([1, 2, 3], n),
            "flag": random.random(n) < 0.5,
            "firm": np.arange(n) // 2,
            "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(random.integers(0, 900, n), "D"),
            "wait": pd.to_timedelta(random.integers(600, 9000, n), "s"),
        }
    )
    return rows.assign(y=(10 + rows["x"] + rows["z"] + random.normal(size=n)).round(3))


def readings(model, interval):
    estimates = model.table()[["estimate", "standard_error", "lower", "upper", "p_value"]]
    return {
        "predictions": model.predict(table()[FITTED_ROWS:], **interval).to_numpy().tolist(),
        "estimates": estimates.to_numpy().tolist(),
        "terms": model.table()["term"].tolist(),
        "lam": model.lam.tolist(),
    }


def write(folder, scratch):
    fitted = table()[:FITTED_ROWS]
    expected = {}
    for name, (formula, options, interval) in BY_FUNCTION.items():
        model = op.regression(formula, fitted, **options)
        model.save(folder / f"{name}.omegapath", **interval)
        expected[name] = readings(model, interval)
        if name in ("factors", "lasso"):
            (folder / f"{name}.pkl").write_bytes(pickle.dumps(model))
            expected[name]["cooks_distance"] = model.influence()["cooks_distance"].tolist()
    (folder / "expected.json").write_text(json.dumps(expected))

    fitted.to_csv(scratch / "fitted.csv", index=False)
    table()[FITTED_ROWS:].to_csv(scratch / "new.csv", index=False)
    for name, options in BY_COMMAND.items():
        files = ["--out", scratch / name, "--predict", scratch / "new.csv"]
        files += ["--save-model", folder / f"{name}.omegapath"]
        arguments = ["analyze", scratch / "fitted.csv", "--tau", "0.5", *options.split(), *files]
        assert main(list(map(str, arguments))) == 0
        (folder / f"{name}.csv").write_bytes((scratch / name / "predictions.csv").read_bytes())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write(Path(sys.argv[1]), Path(scratch))
