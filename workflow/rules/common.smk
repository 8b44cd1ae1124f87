import os
import re
import shlex
import sys
from copy import deepcopy
from importlib.util import find_spec

from snakemake.settings.types import DeploymentMethod
from snakemake.utils import update_config

from omegapath.analysis.settings import (
    OUTPUT_FILES,
    PREDICTIONS_FILE,
    SETS_FILE,
    SMOOTHING_FILE,
)
from omegapath.paper.catalogue import described
from omegapath.paper.conda import CondaError, job_environment
from omegapath.paper.config import ConfigError, check_config, read_yaml, with_defaults
from omegapath.paper.design import Design
from omegapath.paper.sources import digest, packaged_sales

SCHEMA = ROOT / "workflow" / "schemas" / "config.schema.yaml"
DEFAULTS = with_defaults(read_yaml(ROOT / "config" / "config.yaml"), read_yaml(SCHEMA))

# `configfile:` is skipped with --replace-workflow-config, and in a `module` that is given a config.
given, config = config, deepcopy(DEFAULTS)
if ROOT != Path(workflow.basedir):  # the importer may pass on keys of its own
    if foreign := sorted(given.keys() - config.keys()):
        logger.info(f"omegapath does not use the config keys {', '.join(foreign)}.")
    given = {key: given[key] for key in given.keys() & config.keys()}
update_config(config, given)

try:
    check_config(config, SCHEMA)
except ConfigError as error:
    raise WorkflowError(str(error)) from None

# Snakemake does not quote the interpreter's path when it starts a script. If that path needs
# quoting, as in a folder with spaces in its name, reach the same interpreter through PATH.
if shlex.quote(sys.executable) != sys.executable:
    interpreter_folder, sys.executable = os.path.split(sys.executable)
    os.environ.update(PATH=os.pathsep.join([interpreter_folder, *os.get_exec_path()]))

# Naming an environment without `--sdm conda` would make Snakemake call conda, which need not be
# installed.
USE_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method


def ENVIRONMENT(wildcards):
    try:
        return job_environment(ROOT) if USE_CONDA else None
    except CondaError as error:
        sys.exit(str(error))


KERNELS = "results/kernels.txt"
# Files that the workflow does not make are `local`, so that no storage provider is asked for them.
PAPER = local(str(ROOT / "config" / "paper.yaml"))
SALES_FILE = os.path.abspath(
    os.path.expanduser(config["king_county_file"] or packaged_sales())
)
CATALOGUE = read_yaml(ROOT / "workflow" / "exhibits.yaml")
EXHIBITS = described(CATALOGUE, config)
STUDIES = CATALOGUE["studies"]
OPTIONAL_STUDIES = CATALOGUE["optional_studies"]
ALL_STUDIES = STUDIES | OPTIONAL_STUDIES
FORMATS = config["figures"]["formats"]
SCENARIOS = config["robustness"]["scenarios"] or read_yaml(
    ROOT / "config" / "scenarios.yaml"
)
SCENARIO = "results/robustness/{scenario}"

if not os.path.isfile(SALES_FILE):
    raise WorkflowError(
        f"Config key 'king_county_file': there is no file {SALES_FILE}."
    )


wildcard_constraints:
    n=r"\d+",
    p=r"\d+",
    replicates=r"\d+",
    scenario="|".join(map(re.escape, SCENARIOS)),


def code(*modules):
    """A param that changes with any code that these modules use, so that an edit reruns the job."""
    return lambda wildcards: digest(*modules, "omegapath.paper.steps")


def runs(function):
    """The params of a job whose script, compute.py, is to call this "module:name"."""
    return {"function": function, "code": code(function.partition(":")[0])}


def needs_extra(extra, *modules):
    """An input that stops a run before its first job, if that run needs a missing extra."""

    def no_files(wildcards):
        if missing := [module for module in modules if not find_spec(module)]:
            sys.exit(
                f"This target needs {', '.join(missing)}. Install the extra '{extra}':\n"
                f"    {shlex.quote(sys.executable)} -m pip install {' '.join(modules)}"
            )
        return []

    return no_files


def simulated(n, p, replicates, folder="results"):
    return f"{folder}/simulated/n{n}_p{p}_r{replicates}.npz"


def data_of(study, folder="results"):
    """The data of a study whose config has one n, p and number of replicates."""
    settings = config[study]
    return simulated(settings["n"], settings["p"], settings["replicates"], folder)


def theory_data(folder="results"):
    replicates = config["theory"]["replicates"]
    return [
        simulated(size["n"], size["p"], replicates, folder)
        for size in config["theory"]["designs"]
    ]


def growth_data(folder="results"):
    growth = config["growth"]
    pattern = simulated("{n}", "{p}", growth["replicates"], folder)
    # With nτ an integer, as in the paper's designs, and with neither nτ nor (n − 1)τ one.
    at_large_lam = [{"n": [50, 53], "p": 30}, {"n": 50, "p": 300}]
    return {
        "by_n": per_design(pattern, growth["by_n"]),
        "by_p": per_design(pattern, growth["by_p"]),
        "at_large_lam": per_design(pattern, *at_large_lam),
    }


def ridge_data(folder="results"):
    settings = config["influence"]
    more = simulated(settings["n"], settings["p"], settings["ridge_replicates"], folder)
    return {"data": data_of("influence", folder), "more_data": more}


def per_size(study, folder="results"):
    """The results of `breakpoints` or `runtime`, which have a file for each n and p."""
    pattern = f"{folder}/{study}/n{{n}}_p{{p}}.csv"
    return per_design(pattern, config[study]["tall"], config[study]["wide"])


def simulated_results(folder="results"):
    """The results that the claims about simulations are judged on."""
    files = {
        "theory_paths": "theory/paths",
        "theory_segments": "theory/segments",
        "theory_ridge": "theory/ridge",
        "gacv_curves": "gacv/curves",
        "gacv_choices": "gacv/choices",
        "flipped_cases": "gacv/cases",
        "grids": "resolution/grids",
        "lengths": "growth/lengths",
        "large_lam": "growth/large_lam",
        "ridge_summaries": "influence/ridge_summaries",
        "ridge_extremes": "influence/ridge_extremes",
        "quantile_summaries": "influence/quantile_summaries",
    }
    results = {name: f"{folder}/{file}.csv" for name, file in files.items()}
    return results | {"timings": per_size("runtime", folder)}


def scenario_design(wildcards):
    """The config's `simulation`, as a scenario changes it."""
    return config["simulation"] | SCENARIOS[wildcards.scenario]


def scenario_results(wildcards):
    """A scenario whose design is the run's own shares the run's results."""
    is_own = Design(**scenario_design(wildcards)) == Design(**config["simulation"])
    folder = "results" if is_own else SCENARIO.format(scenario=wildcards.scenario)
    return simulated_results(folder) | {"counts": per_size("breakpoints", folder)}


def path_problem(problems, part):
    """A function of the wildcards that gives one part of a path rule's problem."""
    return lambda wildcards: problems[wildcards.problem][part]


def per_design(pattern, *designs):
    """The file of each sample size in config entries such as {p: 50, n: [100, 300]}."""
    files = [
        file
        for design in designs
        for file in expand(pattern, allow_missing=True, **design)
    ]
    return list(dict.fromkeys(files))


def exhibits(kind, studies):
    """The names of these studies' exhibits of one kind, "figure" or "table"."""
    return [
        name
        for name, exhibit in EXHIBITS.items()
        if kind in exhibit and exhibit["study"] in studies
    ]


def exhibit_files(figures=(), tables=()):
    """Every published format of these figures and tables."""
    return [
        *expand("figures/{name}.{format}", name=figures, format=FORMATS),
        *expand(
            "results/tables/{name}.{format}", name=tables, format=["csv", "md", "tex"]
        ),
    ]


def shown_files(studies):
    """The file that a page shows for each exhibit of these studies."""
    figures = {name: f"figures/{name}.png" for name in exhibits("figure", studies)}
    tables = {
        name: f"results/formatted/{name}.csv" for name in exhibits("table", studies)
    }
    return figures | tables


def study_files(study):
    return exhibit_files(exhibits("figure", {study}), exhibits("table", {study}))


def exhibit_of(wildcards):
    return EXHIBITS[wildcards.exhibit]


def exhibit_code(wildcards):
    exhibit = exhibit_of(wildcards)
    function = exhibit.get("figure") or exhibit["table"]
    writer = (
        "omegapath.display.plots"
        if "figure" in exhibit
        else "omegapath.paper.tables.latex"
    )
    return digest(function.partition(":")[0], writer, "omegapath.paper.steps")


def exhibit_reads(wildcards):
    """The files under an exhibit's `reads`, whose forms exhibits.yaml explains."""

    def files(entry):
        if isinstance(entry, str):
            return local(entry.format(root=ROOT)) if "{root}" in entry else entry
        designs = (lookup(dpath=key, within=config) for key in entry["designs"])
        return per_design(entry["files"], *designs)

    return {
        name: files(entry) for name, entry in exhibit_of(wildcards)["reads"].items()
    }


def exhibit_settings(wildcards):
    """The config's values under an exhibit's `settings`."""
    keys = exhibit_of(wildcards).get("settings", {})
    return {name: lookup(dpath=key, within=config) for name, key in keys.items()}


def analysis_files(*more):
    """With update(), a job that fails leaves the earlier results in place."""
    names = (*OUTPUT_FILES, PREDICTIONS_FILE, SETS_FILE, SMOOTHING_FILE, *more)
    return [update(f"results/analyze/{{dataset}}/{name}") for name in names]


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def in_report(file):
    """Show an exhibit's file in Snakemake's own report."""
    return report(
        file,
        caption="../report/exhibit.rst",
        category=report_category,
        labels=report_labels,
    )


def report_category(wildcards):
    return ALL_STUDIES[exhibit_of(wildcards)["study"]]


def report_labels(wildcards):
    exhibit = exhibit_of(wildcards)
    return {"exhibit": exhibit["label"], "content": exhibit["title"]}


FIGURES, TABLES = exhibits("figure", STUDIES), exhibits("table", STUDIES)
