import os
import re
import shlex
import sys
from copy import deepcopy
from importlib.util import find_spec

from snakemake.settings.types import DeploymentMethod
from snakemake.utils import update_config

from omegapath.analysis.settings import OUTPUT_FILES, PREDICTIONS_FILE, SETS_FILE
from omegapath.paper.conda import CondaError, job_environment
from omegapath.paper.config import ConfigError, check_config, read_yaml, with_defaults
from omegapath.paper.sources import packaged_sales, solver_sources, sources, templates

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


# Files that the workflow does not make are `local`, so that no storage provider is asked for them.
SOLVER = local(solver_sources())
TEMPLATES = local(templates())
KERNELS = "results/kernels.txt"
PAPER = local(str(ROOT / "config" / "paper.yaml"))
SALES_FILE = os.path.abspath(
    os.path.expanduser(config["king_county_file"] or packaged_sales())
)
CATALOGUE = read_yaml(ROOT / "workflow" / "exhibits.yaml")
EXHIBITS, STUDIES = CATALOGUE["exhibits"], CATALOGUE["studies"]
OPTIONAL_STUDIES = CATALOGUE["optional_studies"]
ALL_STUDIES = STUDIES | OPTIONAL_STUDIES
FORMATS = config["figures"]["formats"]

if not os.path.isfile(SALES_FILE):
    raise WorkflowError(
        f"Config key 'king_county_file': there is no file {SALES_FILE}."
    )


wildcard_constraints:
    n=r"\d+",
    p=r"\d+",
    replicates=r"\d+",


def code(module):
    """The source files that a module runs on. As inputs, they make an edit rerun the job."""
    return local(sources(module, "omegapath.paper.steps"))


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


def simulated(n, p, replicates):
    return f"results/simulated/n{n}_p{p}_r{replicates}.npz"


def per_design(pattern, *designs):
    """The file of each sample size in config entries such as {p: 50, n: [100, 300]}."""
    files = [file for design in designs for file in expand(pattern, **design)]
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


def study_files(study):
    return exhibit_files(exhibits("figure", {study}), exhibits("table", {study}))


def exhibit_of(wildcards):
    return EXHIBITS[wildcards.exhibit]


def exhibit_code(wildcards):
    exhibit = exhibit_of(wildcards)
    function = exhibit.get("figure") or exhibit["table"]
    return code(function.partition(":")[0])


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
    names = (*OUTPUT_FILES, PREDICTIONS_FILE, SETS_FILE, *more)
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
