"""Held-out loss and CPU time on four folds, here and by R's qgam."""

import subprocess
import tempfile
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.benchmark.smooths.tables import Example

TAUS = (0.1, 0.5, 0.95)
_FOLDS = 4
_QGAM = """
arguments <- commandArgs(TRUE)
suppressMessages(library(qgam))
table <- read.csv(arguments[1], stringsAsFactors = TRUE)
taus <- as.numeric(arguments[-(1:3)])
predictions <- matrix(0, nrow(table), length(taus))
seconds <- 0
for (fold in unique(table$fold)) {
  is_new <- table$fold == fold
  spent <- system.time(capture.output(
    fit <- mqgam(as.formula(arguments[3]), table[!is_new, ], qu = taus)
  ))
  seconds <- seconds + spent[["user.self"]] + spent[["sys.self"]]
  for (j in seq_along(taus)) {
    predictions[is_new, j] <- qdo(fit, taus[j], predict, newdata = table[is_new, ])
  }
}
write.csv(cbind(predictions, seconds), arguments[2], row.names = FALSE)
"""


class HeldOut(NamedTuple):
    predictions: np.ndarray  # a column for each τ
    seconds: float


def has_qgam(rscript: str) -> bool:
    try:
        return not subprocess.run([rscript, "-e", "library(qgam)"], capture_output=True).returncode
    except OSError:
        return False


def compared(example: Example, rscript: str | None) -> dict[str, float | str]:
    """Return one line of the benchmark's table. Without `rscript` it has nothing of qgam."""
    table = example.table()
    table["fold"] = np.random.default_rng(0).permutation(len(table)) % _FOLDS
    y = table[example.response].to_numpy()
    ours = _by_omegapath(example, table)
    losses = _losses(y, ours)
    line: dict[str, float | str] = {"table": example.name, "rows": len(table)}
    line |= {f"loss {tau}": loss for tau, loss in zip(TAUS, losses, strict=True)}
    line["seconds"] = ours.seconds
    if rscript is not None:
        theirs = _by_qgam(example, table, rscript)
        ratios = losses / _losses(y, theirs)
        line |= {f"over qgam's {tau}": ratio for tau, ratio in zip(TAUS, ratios, strict=True)}
        line["times as fast"] = theirs.seconds / ours.seconds
    return line


def _losses(y: np.ndarray, held_out: HeldOut) -> np.ndarray:
    """Both sides' quantiles are sorted within a row, as `Regression.predict` gives them."""
    pairs = zip(np.sort(held_out.predictions, axis=1).T, TAUS, strict=True)
    return np.array([op.check_loss(y - column, tau).mean() for column, tau in pairs])


def _by_omegapath(example: Example, table: pd.DataFrame) -> HeldOut:
    """The time includes the standard errors, as qgam's does. Loading code is not timed."""
    predictions = np.empty((len(table), len(TAUS)))
    seconds = 0.0
    op.regression(example.formula, table).table()
    for fold in range(_FOLDS):
        is_new = table["fold"].to_numpy() == fold
        start = time.process_time()
        model = op.regression(example.formula, table[~is_new], TAUS)
        model.table()
        seconds += time.process_time() - start
        with warnings.catch_warnings(action="ignore"):  # of rows beyond the fitted range
            predictions[is_new] = model.predict(table[is_new])
    return HeldOut(predictions, seconds)


def _by_qgam(example: Example, table: pd.DataFrame, rscript: str) -> HeldOut:
    with tempfile.TemporaryDirectory() as name:
        script, source, target = (Path(name) / file for file in ("fit.R", "in.csv", "out.csv"))
        script.write_text(_QGAM)
        table.to_csv(source, index=False)
        command = [rscript, script, source, target, example.formula, *TAUS]
        subprocess.run(list(map(str, command)), check=True, capture_output=True)
        result = pd.read_csv(target).to_numpy()
    return HeldOut(result[:, :-1], float(result[0, -1]))
