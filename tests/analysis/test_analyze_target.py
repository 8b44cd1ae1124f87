"""The workflow target `analyze`."""

import dataclasses
import subprocess
import sys
from pathlib import Path

import yaml

import omegapath as op
from omegapath.analysis.settings import OUTPUT_FILES, Settings

SCHEMA = Path(__file__).parents[2] / "workflow/schemas/datasets.schema.yaml"


def run_target(folder, **datasets):
    (folder / "mine.yaml").write_text(yaml.safe_dump({"datasets": datasets}))
    arguments = ["replicate", "analyze", "--configfile", "mine.yaml", "--cores", "1"]
    return subprocess.run(
        [sys.executable, "-m", "omegapath", *arguments],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def test_the_target_writes_what_the_command_does(analyze, homes, save, tmp_path):
    dataset = {"table": "table.csv", "response": "price", "id": "name", "tau": [0.25], "lam": [0.5]}
    dataset |= {"predict": "new.csv", "coverage": 0.8, "reference": ["city=Zürich"]}
    saved = {"table": "table.csv", "formula": "price ~ log(rooms)", "tau": [0.5], "lam": [0]}
    options = ["--predict", save(homes[:3], "new.csv"), "--coverage", 0.8]
    options += ["--reference", "city=Zürich"]
    expected = analyze(homes, "--id", "name", "--tau", 0.25, "--lam", 0.5, *options).folder

    def assert_same_files():
        for name in (*OUTPUT_FILES, "predictions.csv"):
            written = tmp_path / "results/analyze/homes" / name
            assert written.read_bytes() == (expected / name).read_bytes(), name

    done = run_target(tmp_path, homes=dataset, kept=saved | {"save_model": True})
    assert done.returncode == 0, done.stdout
    assert op.load(tmp_path / "results/analyze/kept/model.omegapath").formula == saved["formula"]
    assert_same_files()

    save(homes.replace({"rooms": {1: "one"}}))
    failed = run_target(tmp_path, homes=dataset)
    assert failed.returncode != 0
    assert "'one' is not a finite number" in failed.stdout
    assert_same_files()


def test_a_misspelt_key_is_named(tmp_path):
    done = run_target(tmp_path, homes={"table": "t.csv", "response": "price", "taus": [0.5]})
    assert done.returncode != 0
    assert "'datasets.homes.taus'. Did you mean 'tau'?" in done.stdout


def test_the_config_has_a_key_for_every_setting():
    schema = yaml.safe_load(SCHEMA.read_text())["properties"]["datasets"]["additionalProperties"]
    assert set(schema["properties"]) == {field.name for field in dataclasses.fields(Settings)}
