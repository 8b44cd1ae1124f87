"""A model's pickle: the saved file and the fitted rows. It names no private class."""

from typing import Any

import numpy as np
import pandas as pd

from omegapath.method.selection.selector import Tuning
from omegapath.models.cases import Cases, Dropped, UsedRows
from omegapath.models.design import Design
from omegapath.models.fitted import Fitted
from omegapath.models.saved import archive
from omegapath.models.state import ModelState
from omegapath.models.training import Training


def pickled(state: ModelState) -> dict[str, Any]:
    file = archive.to_bytes(state.saved(list(state.intervals.values())))
    training = state.training
    if training is None:
        return {"file": file}
    cases = training.cases
    tuning = training.tuning
    return {
        "file": file,
        "cases": {
            "cells": cases.cells,
            "X": cases.X,
            "observed": cases.observed,
            "y": cases.y,
            "is_penalized": cases.is_penalized,
            "weights": cases.weights,
            "groups": cases.groups,
        },
        "tuning": {"lams": tuning.lams, "gammas": tuning.gammas, "one_se": tuning.one_se},
        "frame": cases.used.frame,
        "groups": cases.used.groups,
        "positions": cases.used.positions,
        "repeated_labels": cases.used.is_label_repeated,
        "jobs": training.design.jobs,
    }


def unpickled(stored: dict[str, Any]) -> ModelState:
    saved = archive.from_bytes(stored["file"])
    if "cases" not in stored:
        return ModelState.restored(saved)
    fitted = saved.fitted
    cases = _cases(stored, fitted)
    design = Design.of(cases, fitted.kernel, fitted.l1_ratio, stored["jobs"])
    choices = stored["tuning"]
    tuning = Tuning(choices["lams"], choices["gammas"], choices["one_se"])
    return ModelState.restored(saved, Training(cases, design, tuning, fitted.se))


def _cases(stored: dict[str, Any], fitted: Fitted) -> Cases:
    frame = stored["frame"]
    # Beside a file of format 1 there are no positions. They are known only if no row was dropped.
    positions = None if fitted.source.dropped else np.arange(len(frame))
    used = UsedRows(
        frame=frame,
        groups=stored["groups"],
        positions=stored.get("positions", positions),
        is_label_repeated=stored.get("repeated_labels", frame.index.duplicated(keep=False)),
    )
    arrays = stored["cases"]
    return Cases(
        formula=fitted.formula,
        response=fitted.response,
        coding=fitted.coding,
        source=fitted.source,
        used=used,
        incomplete=Dropped(pd.DataFrame(), len(frame)),  # only the fit's own warnings need them
        cells=arrays["cells"],
        X=arrays["X"],
        observed=arrays["observed"],
        y=arrays["y"],
        is_penalized=arrays["is_penalized"],
        weights=arrays["weights"],
        groups=arrays["groups"],
    )
