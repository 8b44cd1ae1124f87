"""The stored form of a coding and of a response."""

import copy
import json
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from omegapath.formula import schema
from omegapath.formula.response import Response

EVERY_KIND = (
    "poly(school, 2) + bs(years, df=4) * sector + C(grade, ref=2) + scale(w) + cc(years, df=3)"
    " + poly(w, 2, raw=True):union + I(region == 'south' & years < 1e999) + ns(school, 2)"
)
# As format 1 has the formula log(y + 1) ~ poly(x, 1):g, with its arrays apart.
X_1 = {"operation": "column", "arguments": [], "value": "x"}
CODING_1 = {
    "features": [
        {"name": "x", "type": "number", "levels": [], "unit": "kg", "extremes": [0.0, 1.0, 4.0]},
        {"name": "g", "type": "category", "levels": ["a", "b"], "unit": "", "extremes": []},
    ],
    "blocks": [
        {
            "factors": [
                {
                    "label": "poly(x, 1)",
                    "expression": X_1,
                    "levels": [],
                    "basis": {
                        "kind": "poly",
                        "degree": 1,
                        "knots": [0.0, 4.0],
                        "mixing": {"array": "mixing", "dtype": "<f8", "shape": [2, 1]},
                        "is_clipped": False,
                    },
                    "keeps_first_level": True,
                    "written": "",
                },
                {
                    "label": "g",
                    "expression": X_1 | {"value": "g"},
                    "levels": ["a", "b"],
                    "basis": None,
                    "keeps_first_level": True,
                    "written": "",
                },
            ]
        }
    ],
    "center": {"array": "center", "dtype": "<f8", "shape": [2]},
    "scale": {"array": "scale", "dtype": "<f8", "shape": [2]},
}
ARRAYS_1 = {"mixing": [[0.0], [3.0]], "center": [1.0, 0.0], "scale": [2.0, 1.0]}


def places(value, path=()):
    """Yield the path to each value in a document."""
    yield path
    if isinstance(value, dict | list):
        for name in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[name], (*path, name))


def changed(document, path, new):
    if not path:
        return new
    document = copy.copy(document)
    document[path[0]] = changed(document[path[0]], path[1:], new)
    return document


def test_a_coding_comes_back_exactly_through_strict_json(coded, workers):
    coding, cells, X = coded(EVERY_KIND, workers, standardize=True)
    text = json.dumps(schema.coding_to_json(coding), allow_nan=False)
    read = schema.coding_from_json(json.loads(text))
    assert read.terms == coding.terms
    assert read.features == coding.features
    assert_array_equal(read.apply(cells), X)


def test_format_1_is_read():
    coding = schema.coding_from_version_1(CODING_1, lambda at: np.array(ARRAYS_1[at["array"]]))
    cells = {"x": np.array([4.0, 1.0]), "g": np.array(["a", "b"], object)}
    assert coding.terms == ["poly(x, 1)[1]:g=a", "poly(x, 1)[1]:g=b"]
    assert_allclose(coding.apply(cells), [[1, 0], [-0.5, -1.5]])

    one = {"operation": "constant", "arguments": [], "value": 1.0}
    plus = {"operation": "+", "arguments": [X_1 | {"value": "y"}, one], "value": None}
    fitted = {"operation": "log", "arguments": [plus], "value": None}
    response = schema.response_from_version_1({"label": "log(y + 1)", "fitted": fitted, "depth": 2})
    assert_allclose(response.in_own_units(np.log([5.0])), 4)
    assert schema.response_from_json(schema.response_to_json(response)) == response


def test_any_damaged_value_is_refused_or_leaves_a_coding_that_works(coded, workers):
    coding, cells, _ = coded(EVERY_KIND, workers[:30], standardize=True)
    document = schema.coding_to_json(coding)
    random = np.random.default_rng(0)
    others = [None, "", "region", "ifelse", "in", -1, 0, 10**400, True, [], {}, [[]], {"text": "a"}]
    for path in places(document):
        with pytest.raises(schema.DamagedError):
            schema.coding_from_json(changed(document, path, math.nan))
        damaged = changed(document, path, others[random.integers(len(others))])
        try:
            read = schema.coding_from_json(damaged)
        except schema.DamagedError:
            continue
        assert read.apply(cells).shape == (30, len(read.terms))


def test_a_response_is_refused_if_endless_or_not_undone_as_stated():
    document = schema.response_to_json(Response.of_column("y", is_logged=True))
    with pytest.raises(schema.DamagedError, match="cannot be undone"):
        schema.response_from_json(document | {"undone": 2})
    endless = document["expression"]
    endless["arguments"] = [endless]
    with pytest.raises(schema.DamagedError, match="nested too deeply"):
        schema.response_from_json(document)
