"""Opening pickles of format 1, which name private modules that no longer exist."""

import math
import sys
from collections import namedtuple
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

_Paths = namedtuple("_Paths", "omega squared cross n_knots area curvature leverage end")
_Problem = namedtuple("_Problem", "X XT y lo hi column_size y_size")  # read and dropped


class _Record:
    """Receives the attributes of a private object."""


# What each old module's names stand for: a class, or the public module that now has that name.
_MODULES: dict[str, dict[str, type | str]] = {
    "_bootstrap": {"Bootstrap": "omegapath"},
    "_certified": {"CertificationError": "omegapath"},
    "_cross_validation": {"CrossValidation": "omegapath"},
    "_curve": {"CVCurve": "omegapath"},
    "_design": {"Design": _Record},
    "_fit": {"Fit": "omegapath", "ClassifierFit": "omegapath.svm"},
    "_influence": {"Influence": "omegapath"},
    "_kernels": {"Kernel": _Record},
    "_model": {"Model": _Record},
    "_paths": {"CasePath": "omegapath", "LambdaPath": "omegapath"},
    "_ridge": {"RidgeInfluence": "omegapath"},
    "_table": {"Table": _Record},
    "_tracing": {"Paths": _Paths},
    "engine.state": {"Problem": _Problem},
}


def provide_old_modules() -> None:
    """Let pickle import the old modules. Each loads what it stands for only when asked."""
    for name, contents in _MODULES.items():
        module = ModuleType(f"omegapath.{name}")
        vars(module)["__getattr__"] = partial(_look_up, contents)
        sys.modules.setdefault(module.__name__, module)


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """The state of a result or an estimator, in format 2."""
    state = dict(state)
    if "_kernel" in state:
        state["_kernel"] = _kernel(state["_kernel"])
        if state["_kernel"]:
            state["_slopes"] = state["dual"] / state["lam"]
    if "n_breakpoints" in state:  # these two need y, which was not stored
        state |= {"standard_errors": state["scores"] * math.nan, "lam_1se": math.nan}
    if "_paths" in state:
        knots = state.pop("_paths")
        state["_graphs"] = {"part": "graphs", **dict(zip(knots._fields[:4], knots, strict=False))}
    if "_model" in state:
        table = vars(state.pop("_model").table)
        inputs = {"part": "inputs", **table, "kernel": _kernel(table["kernel"])}
        state["_points"] = {"part": "path", "inputs": inputs}
        del state["_knots"], state["_coefs"]
    if "p_values" in state:
        n = len(state["fit"].residuals)
        terms = len(state["p_values"])
        state |= {"reasons": ("",) * terms, "degrees_of_freedom": n - terms}
    return state


def _kernel(record: _Record | None) -> dict[str, Any] | None:
    return None if record is None else {"part": "kernel", **vars(record)}


def _look_up(contents: dict[str, type | str], name: str) -> type:
    if name not in contents:
        raise AttributeError(name)
    home = contents[name]
    return getattr(import_module(home), name) if isinstance(home, str) else home
