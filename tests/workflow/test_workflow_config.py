import re
from pathlib import Path

import pytest
from snakemake.utils import update_config

from omegapath.paper.config import ConfigError, check_config, read_yaml, with_defaults

ROOT = Path(__file__).parents[2]
SCHEMA = ROOT / "workflow/schemas/config.schema.yaml"


def changed(changes):
    config = read_yaml(ROOT / "config/config.yaml")
    update_config(config, changes)
    return config


def test_default_config_is_the_papers_design():
    config, paper = changed({}), read_yaml(ROOT / "config/paper.yaml")
    check_config(config, SCHEMA)
    for study, printed in [("breakpoints", "breakpoints"), ("runtime", "runtimes")]:
        settings = config[study]
        designs = [settings["tall"], settings["wide"]]
        ours = {(n, d["p"], tau) for d in designs for n in d["n"] for tau in settings["taus"]}
        assert ours == {(row["n"], row["p"], row["tau"]) for row in paper[printed]}
        assert settings["replicates"] == paper["replicates"]
    assert config["king_county"]["multiple_lams"] == [row["lam"] for row in paper["king_county"]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sede": 1}, "Unknown config key 'sede'. Did you mean 'seed'?"),
        ({"runtime": {"replicats": 3}}, "'runtime.replicats'. Did you mean 'replicates'?"),
        ({"gacv": {"lams": {"step": 3}}}, "'gacv.lams.step'. Use: min, max, size."),
        ({"gacv": {"taus": [0.5, 1]}}, "'gacv.taus.1': 1 is greater than or equal to the maximum"),
        ({"runtime": {"replicates": 1}}, "'runtime.replicates': 1 is less than the minimum of 2"),
        ({"runtime": {"replicates": 3.0}}, "'runtime.replicates': 3.0 is not of type 'integer'"),
        ({"influence": {"lam": "1e-3"}}, "'influence.lam': '1e-3' was read as text"),
        ({"influence": {"lam": float("nan")}}, "'influence.lam': nan is not a finite number"),
        ({"all_sales": {"lams": {"min": 500}}}, "'all_sales.lams': min must be less than max"),
        ({"bilevel": {"lams": {"min": 500}}}, "'bilevel.lams': min must be less than max"),
        ({"simulation": {"errors": "cauchy"}}, "'simulation.errors': 'cauchy' is not one of"),
        ({"simulation": {"df": 1}}, "'simulation.df': 1 is less than or equal to the minimum"),
        ({"robustness": {"scenarios": {"a": {"dof": 3}}}}, "'robustness.scenarios.a.dof'. Did"),
        ({"robustness": {"scenarios": {"a/b": {}}}}, "the name 'a/b' must be text of letters"),
        ({"simulation": {"df": 5}}, "'simulation.df': it applies only with 'errors: t'"),
        ({"robustness": {"scenarios": {"a": {"df": 2}}}}, "'robustness.scenarios.a.df': it app"),
        ({"robustness": {"scenarios": {"a": None}}}, "'robustness.scenarios.a' has no value"),
        ({"figures": {"formats": ["eps"]}}, "'figures.formats.0': 'eps' is not one of"),
        ({"figures": {"replicate": 20}}, "no replicate 20, as 'resolution.replicates' is 20"),
    ],
)
def test_fault_names_its_key(changes, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        check_config(changed(changes), SCHEMA)


def test_a_config_of_the_first_release_is_filled_up_to_the_defaults():
    studies = "gacv resolution breakpoints runtime king_county all_sales extensions"
    full = changed({})
    old = {key: full[key] for key in ["seed", "king_county_file", "datasets", *studies.split()]}
    old["influence"] = {key: full["influence"][key] for key in ("n", "p", "taus", "lam")}
    old["king_county"] = {k: v for k, v in full["king_county"].items() if k != "faint_lam"}
    assert with_defaults(old, read_yaml(SCHEMA)) == full


def test_the_default_scenarios_fit_the_schema():
    scenarios = read_yaml(ROOT / "config/scenarios.yaml")
    check_config(changed({"robustness": {"scenarios": scenarios}}), SCHEMA)


def test_conda_environment_installs_the_locked_versions():
    pip = read_yaml(ROOT / "environment.yml")["dependencies"][-1]["pip"]
    assert "--requirement requirements.lock" in pip
