"""A saved model predicts as the fitted one does, and no file does harm."""

import io
import json
import os
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import omegapath as op

FORMULA = "log(wage) ~ poly(school, 2) + bs(years, df=4) * sector + C(grade) + scale(w)"


@pytest.fixture(scope="module")
def content(_workers, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "model"
    op.regression(FORMULA, _workers[:60], [0.25, 0.5]).save(path)
    return path.read_bytes()


@pytest.mark.filterwarnings("ignore:.*outside the fitted range")
@pytest.mark.parametrize(
    "options",
    [
        {"groups": "firm", "weights": "w"},
        {"lam": [1, 3], "l1_ratio": 1},
        {"kernel": "rbf", "lam": 1, "gamma": 0.1},
        {"kernel": "poly", "lam": 1, "gamma": 0.1},
    ],
)
def test_a_loaded_model_is_the_same(workers, tmp_path, options):
    formula = "log(wage) ~ school + sector" if "kernel" in options else FORMULA
    model, new = op.regression(formula, workers[:80], [0.7, 0.5], **options), workers[80:]
    earlier = model.predict(new, 0.8)
    model.save(tmp_path / "model")
    for copy in (op.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert_frame_equal(copy.predict(new, 0.9), model.predict(new, 0.9), check_exact=True)
        assert_frame_equal(copy.predict(new, 0.8), earlier, check_exact=True)
        assert_frame_equal(copy.table(), model.table())
        assert str(copy) == str(model)
    assert_frame_equal(copy.influence(0.5), model.influence(0.5))
    assert b"omegapath.models" not in pickle.dumps(model)

    loaded = op.load(tmp_path / "model")
    loaded.save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == (tmp_path / "model").read_bytes()
    with pytest.raises(ValueError, match=r"no interval for coverage=0\.5\. It has coverage=0\.9;"):
        loaded.predict(new, 0.5)
    with pytest.raises(ValueError, match="needs the fitted rows"):
        loaded.influence(0.5)


def test_without_an_interval_a_linear_model_holds_nothing_by_case(workers, tmp_path):
    op.regression("wage ~ school + years", workers).save(tmp_path / "model", coverage=None)
    with zipfile.ZipFile(tmp_path / "model") as archive:
        sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
        text = archive.read("model.json").decode()
    assert max(size for name, size in sizes.items() if name != "model.json") == 6 * 8  # covariances
    assert sum(repr(value) in text for value in workers["school"]) == 2  # its range


def test_the_first_format_still_opens(workers):
    """The file is never rewritten: it stands for those that users have saved."""
    model, new = op.load(Path(__file__).with_name("version_1.omegapath")), workers[:5]
    refitted = op.regression(FORMULA, workers[:30], [0.25, 0.5], lam=1)
    asked = {"coverage": 0.8, "within": "sector"}
    assert_frame_equal(model.predict(new, **asked), refitted.predict(new, **asked), rtol=1e-6)


def test_damage_is_an_error_or_else_harmless(content, workers, tmp_path):
    path, random = tmp_path / "model", np.random.default_rng(0)
    path.write_bytes(content)
    expected = op.load(path).predict(workers[:3], 0.9)
    damaged = [b"", pickle.dumps(pd.DataFrame()), content[:100], content[:-30]]
    for place in random.integers(len(content), size=60):
        damaged.append(content[:place] + bytes([content[place] ^ 4]) + content[place + 1 :])
    refused = 0
    for each in damaged:
        path.write_bytes(each)
        try:
            assert_frame_equal(op.load(path).predict(workers[:3], 0.9), expected)
        except ValueError as error:
            refused += "damaged" in str(error)
    assert refused > 50


@pytest.mark.parametrize("part", ["slopes", "estimate", "standard_error", "ends"])
def test_an_array_that_holds_nan_is_refused(content, tmp_path, part):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(tmp_path / "m", "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        model = json.loads(members["model.json"])["model"]
        parts = model["fits"][1] | model["estimates"][1] | model["intervals"][0]
        numbers = np.frombuffer(members[parts[part]["array"]]).copy()
        assert np.isfinite(numbers).any()
        members[parts[part]["array"]] = np.full_like(numbers, np.nan).tobytes()
        for name, member in members.items():
            new.writestr(name, member)
    with pytest.raises(ValueError, match="damaged"):
        op.load(tmp_path / "m")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_a_replaced_file_keeps_its_mode(workers, analyze, tmp_path):
    path = tmp_path / "model"
    options = ["--features", "school", "--tau", 0.5, "--lam", 0, "--save-model", path]
    cases = analyze(workers[:20], *options, response="wage").folder / "cases.csv"
    path.chmod(0o600)
    cases.chmod(0o640)
    op.regression("wage ~ years", workers[:20]).save(path)
    assert (op.load(path).formula, path.stat().st_mode & 0o777) == ("wage ~ years", 0o600)
    assert analyze(workers[:20], *options, response="wage").status == 0
    assert [each.stat().st_mode & 0o777 for each in (path, cases)] == [0o600, 0o640]


def expression(document):
    return document["model"]["coding"]["blocks"][0][0]["expression"]


def first_fit(document):
    return document["model"]["fits"][0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(version=3), "format 3 by a newer omegapath.*Upgrade"),
        (lambda d: expression(d).update(operation="save", arguments=[]), "damaged"),
        (lambda d: expression(d).update(column="open('ran', 'w')"), "damaged"),
        (lambda d: first_fit(d)["slopes"].update(shape=[10**12]), "damaged"),
        (lambda d: first_fit(d)["slopes"].update(dtype="O"), "damaged"),
        (lambda d: first_fit(d).update(intercept=np.nan), "damaged"),
        (lambda d: first_fit(d).update(intercept=np.inf), "damaged"),
        (lambda d: first_fit(d).update(tau=7), "damaged"),
        (lambda d: d["model"]["data"].update(cases="many"), "damaged"),
        (lambda d: d["model"]["coding"]["blocks"].pop(), "damaged"),
    ],
)
def test_an_edited_file_is_refused(content, tmp_path, monkeypatch, change, message):
    monkeypatch.chdir(tmp_path)
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile("model", "w") as new:
        change(document := json.loads(old.read("model.json")))
        for name in old.namelist():
            new.writestr(name, json.dumps(document) if name == "model.json" else old.read(name))
    with pytest.raises(ValueError, match=message):
        op.load("model")
    assert [path.name for path in tmp_path.iterdir()] == ["model"]
