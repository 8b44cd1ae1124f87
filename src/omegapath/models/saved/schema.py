"""The document of a saved model. The keys written here and in `formula/schema.py` are the format.

To add one, write it, read it, raise `VERSION` in `archive.py`, and give earlier files an upgrade
like that of `version_1.py`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

import omegapath as op
from omegapath.formula import schema as formula_schema
from omegapath.formula.schema import require, typed
from omegapath.method.inference.joint import METHODS, ErrorMethod
from omegapath.method.intervals.band import ENDS
from omegapath.models.cases import Source
from omegapath.models.covariance import Covariance, Joint
from omegapath.models.fitted import Fitted, QuantileFit, Smoothness
from omegapath.models.inference import Estimates
from omegapath.models.intervals import Interval
from omegapath.models.saved.values import (
    INTEGERS,
    Arrays,
    Json,
    number,
    optional,
    optional_number,
    share,
    texts,
)
from omegapath.models.support import RowSpan, Support
from omegapath.problem.kernels import KERNELS, Kernel
from omegapath.reader.table import Dialect, Layout


@dataclass(frozen=True)
class Saved:
    fitted: Fitted
    estimates: list[Estimates]  # by τ
    support: Support
    intervals: list[Interval]  # the command uses the first
    covariance: Covariance | None  # None if every fit is penalised, and in format 1


def to_json(saved: Saved, arrays: Arrays) -> Json:
    fitted = saved.fitted
    return {
        "formula": fitted.formula,
        "response": formula_schema.response_to_json(fitted.response),
        "coding": formula_schema.coding_to_json(fitted.coding),
        "kernel": fitted.kernel,
        "l1_ratio": float(fitted.l1_ratio),
        "errors": {"method": fitted.se.name, "seed": int(fitted.se.seed)},
        "data": _source_to_json(fitted.source),
        "file": _layout_to_json(fitted.source.layout),
        "fits": [_fit_to_json(each, arrays) for each in fitted.fits],
        "estimates": [_estimates_to_json(each, arrays) for each in saved.estimates],
        "support": _support_to_json(saved.support, arrays),
        "intervals": [_interval_to_json(each, arrays) for each in saved.intervals],
        "covariance": _covariance_to_json(saved.covariance, arrays),
    }


def from_json(value: Json, arrays: Arrays) -> Saved:
    require(value["kernel"] in KERNELS, "the kernel is unknown")
    errors = value["errors"]
    require(errors["method"] in METHODS, "the method of the standard errors is unknown")
    fitted = Fitted(
        formula=typed(value["formula"], str),
        response=formula_schema.response_from_json(value["response"]),
        coding=formula_schema.coding_from_json(value["coding"]),
        kernel=value["kernel"],
        l1_ratio=number(value["l1_ratio"]),
        fits=[_fit_from_json(each, arrays) for each in value["fits"]],
        source=_source_from_json(value["data"], _layout_from_json(value["file"])),
        se=ErrorMethod(errors["method"], typed(errors["seed"], int)),
    )
    return Saved(
        fitted=fitted,
        estimates=[_estimates_from_json(each, arrays) for each in value["estimates"]],
        support=_support_from_json(value["support"], arrays),
        intervals=[_interval_from_json(each, arrays) for each in value["intervals"]],
        covariance=_covariance_from_json(value.get("covariance"), arrays),
    )


def _source_to_json(source: Source) -> Json:
    return {
        "cases": source.cases,
        "dropped": source.dropped,
        "positive_response": source.is_positive,
        "weights": source.weights,
        "groups": source.groups,
        "group_count": source.group_count,
    }


def _source_from_json(value: Json, layout: Layout) -> Source:
    return Source(
        cases=typed(value["cases"], int),
        dropped=typed(value["dropped"], int),
        is_positive=typed(value["positive_response"], bool),
        weights=optional(value["weights"], str),
        groups=optional(value["groups"], str),
        group_count=typed(value["group_count"], int),
        layout=layout,
    )


def _layout_to_json(layout: Layout) -> Json:
    dialect = layout.dialect
    return {
        "columns": layout.width,
        "twin_names": list(layout.twin_names),
        "id": layout.id,
        "delimiter": layout.delimiter,
        "options": {
            "encoding": dialect.encoding,
            "delimiter": dialect.delimiter,
            "decimal": dialect.decimal,
            "header_row": dialect.header_row,
            "header": dialect.header,
            "missing": list(dialect.missing),
        },
    }


def _layout_from_json(value: Json) -> Layout:
    options = value["options"]
    dialect = Dialect(
        encoding=optional(options["encoding"], str),
        delimiter=optional(options["delimiter"], str),
        decimal=optional(options["decimal"], str),
        header_row=optional(options["header_row"], int),
        header=typed(options["header"], bool),
        missing=texts(options["missing"]),
    )
    return Layout(
        width=typed(value["columns"], int),
        twin_names=texts(value["twin_names"]),
        id=optional(value["id"], str),
        delimiter=optional(value["delimiter"], str),
        dialect=dialect,
    )


def _fit_to_json(quantile: QuantileFit, arrays: Arrays) -> Json:
    fit = quantile.fit
    return {
        "tau": float(quantile.tau),
        "lam": float(quantile.lam),
        "gamma": None if quantile.gamma is None else float(quantile.gamma),
        "loss": quantile.loss,
        "smoothing": [
            {"lam": float(each.lam), "degrees_of_freedom": float(each.degrees_of_freedom)}
            for each in quantile.smoothing
        ],
        "intercept": float(fit.intercept),
        "slopes": arrays.store(fit._slopes),
        "kernel": _kernel_to_json(fit._kernel, arrays),
        "objective": float(fit.objective),
        "kkt_violation": float(fit.kkt_violation),
        "repaired": int(fit.n_repaired),
    }


def _fit_from_json(value: Json, arrays: Arrays) -> QuantileFit:
    tau = share(value["tau"])
    lam = number(value["lam"])
    fit = op.Fit(
        lam=lam,
        intercept=number(value["intercept"]),
        _slopes=arrays.take_finite(value["slopes"], 1),
        _kernel=_kernel_from_json(value["kernel"], arrays),
        _tau=tau,
        objective=typed(value["objective"], float),
        kkt_violation=number(value["kkt_violation"]),
        n_repaired=typed(value["repaired"], int),
        # A prediction needs nothing about the cases, so the file does not reveal it.
        dual=np.empty(0),
        residuals=np.empty(0),
        elbow=np.empty(0, int),
    )
    smoothing = tuple(
        Smoothness(number(each["lam"]), number(each["degrees_of_freedom"]))
        for each in value.get("smoothing", [])
    )
    gamma = optional_number(value["gamma"])
    return QuantileFit(tau, lam, gamma, optional(value["loss"], float), fit, smoothing=smoothing)


def _kernel_to_json(kernel: Kernel | None, arrays: Arrays) -> Json | None:
    if kernel is None:
        return None
    return {
        "name": kernel.name,
        "gamma": float(kernel.gamma),
        "points": arrays.store(kernel.points),
        "written_out": bool(kernel.is_written_out),
    }


def _kernel_from_json(value: Any, arrays: Arrays) -> Kernel | None:
    if value is None:
        return None
    return Kernel(
        name=typed(value["name"], str),
        gamma=number(value["gamma"]),
        points=arrays.take_finite(value["points"], 2),
        is_written_out=typed(value["written_out"], bool),
    )


def _estimates_to_json(estimates: Estimates, arrays: Arrays) -> Json:
    return {
        "estimate": arrays.store(estimates.estimate),
        "standard_error": arrays.store(estimates.standard_error),
        "lower": arrays.store(estimates.lower),
        "upper": arrays.store(estimates.upper),
        "p_value": arrays.store(estimates.p_value),
        "note": list(estimates.note),
        "adjustment": list(estimates.adjustment),
    }


def _estimates_from_json(value: Json, arrays: Arrays) -> Estimates:
    return Estimates(
        estimate=arrays.take_finite(value["estimate"], 1),
        standard_error=arrays.take(value["standard_error"]),
        lower=arrays.take(value["lower"]),
        upper=arrays.take(value["upper"]),
        p_value=arrays.take(value["p_value"]),
        note=texts(value["note"]),
        adjustment=texts(value["adjustment"]),
    )


def _covariance_to_json(covariance: Covariance | None, arrays: Arrays) -> Json | None:
    if covariance is None:
        return None
    freedom = covariance.degrees_of_freedom
    return {
        "cases": covariance.cases,
        "joints": [
            {
                "taus": [float(tau) for tau in joint.taus],
                "degrees_of_freedom": [int(freedom[tau]) for tau in joint.taus],
                "without_errors": np.flatnonzero(~joint.is_known).tolist(),
                "matrix": arrays.store_symmetric(joint.matrix),
                "bias": None if joint.bias is None else arrays.store_symmetric(joint.bias),
            }
            for joint in covariance.joints
        ],
    }


def _covariance_from_json(value: Any, arrays: Arrays) -> Covariance | None:
    if value is None:
        return None
    joints = []
    freedom = {}
    for each in value["joints"]:
        taus = tuple(map(share, each["taus"]))
        bias = None if each["bias"] is None else arrays.take_symmetric(each["bias"])
        matrix = arrays.take_symmetric(each["matrix"])
        lacking = [typed(place, int) for place in each["without_errors"]]
        is_known = ~np.isin(np.arange(len(matrix) + len(lacking)), lacking)
        joints.append(Joint(taus, is_known, matrix, bias))
        for tau, degrees in zip(taus, each["degrees_of_freedom"], strict=True):
            freedom[tau] = typed(degrees, int)
    return Covariance(joints, freedom, typed(value["cases"], int))


def _support_to_json(support: Support, arrays: Arrays) -> Json:
    levels = support.weightless_levels
    return {
        "weightless_levels": {name: list(levels[name]) for name in levels},
        "unpenalised": _span_to_json(support.unpenalised, arrays),
        "penalised": _span_to_json(support.penalised, arrays),
    }


def _support_from_json(value: Json, arrays: Arrays) -> Support:
    levels = typed(value["weightless_levels"], dict)
    return Support(
        weightless_levels={name: texts(levels[name]) for name in levels},
        unpenalised=_span_from_json(value["unpenalised"], arrays),
        penalised=_span_from_json(value["penalised"], arrays),
    )


def _span_to_json(span: RowSpan | None, arrays: Arrays) -> Json | None:
    if span is None:
        return None
    return {
        "terms": arrays.store(span.terms, INTEGERS),
        "intercept": span.has_intercept,
        "sizes": arrays.store(span.sizes),
        "directions": arrays.store(span.directions),
        "complement": span.is_complement,
    }


def _span_from_json(value: Any, arrays: Arrays) -> RowSpan | None:
    if value is None:
        return None
    return RowSpan(
        terms=arrays.take(value["terms"], INTEGERS),
        has_intercept=typed(value["intercept"], bool),
        sizes=arrays.take_finite(value["sizes"], 1),
        directions=arrays.take_finite(value["directions"], 2),
        is_complement=typed(value["complement"], bool),
    )


def _interval_to_json(interval: Interval, arrays: Arrays) -> Json:
    band = interval.band
    within = None
    if interval.within is not None:
        assert band.subgroups is not None
        assert band._subgroup_of is not None
        within = {
            "column": formula_schema.feature_to_json(interval.within),
            "labels": band.subgroups.tolist(),
            "label_of_case": arrays.store(band._subgroup_of, INTEGERS),
        }
    return {
        "coverage": float(interval.coverage),
        "side": interval.side,
        "within": within,
        "lams": arrays.store(band.lams),
        "ends": arrays.store(band._ends),
        "weights": None if band._weights is None else arrays.store(band._weights),
        "kernel": _kernel_to_json(band._kernel, arrays),
        "rounding": float(band._noise),
        "kkt_violation": float(band.kkt_violation),
        "repaired": int(band.n_repaired),
    }


def _interval_from_json(value: Json, arrays: Arrays) -> Interval:
    coverage = share(value["coverage"])
    side = value["side"]
    require(side in ENDS, "an interval's side is unknown")
    column = None
    labels = None
    label_of_case = None
    within = value["within"]
    if within is not None:
        column = formula_schema.feature_from_json(within["column"])
        labels = np.array(texts(within["labels"]), object)
        label_of_case = arrays.take(within["label_of_case"], INTEGERS)
    band = op.PredictionInterval(
        coverage=coverage,
        side=side,
        subgroups=labels,
        _subgroup_of=label_of_case,
        lams=arrays.take_finite(value["lams"], 1),
        _ends=arrays.take_finite(value["ends"], 3),
        _weights=None if value["weights"] is None else arrays.take_finite(value["weights"], 1),
        _kernel=_kernel_from_json(value["kernel"], arrays),
        _noise=number(value["rounding"]),
        kkt_violation=number(value["kkt_violation"]),
        n_repaired=typed(value["repaired"], int),
    )
    return Interval(coverage, side, column, band)
