"""`omegapath replicate`: the paper's workflow, run in the current folder."""

import argparse
import sys
from pathlib import Path
from typing import NoReturn

HELP = "reproduce the paper's figures and tables in the current folder"


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [--quick] --cores N [TARGET ...] [SNAKEMAKE OPTION ...]"
    parser.description = (
        f"{HELP.capitalize()}. Targets, --cores and any other arguments go to Snakemake."
    )
    parser.add_argument("--quick", action="store_true", help="shrink the simulations")
    parser.add_argument(
        "--configfile",
        "--configfiles",
        metavar="FILE",
        nargs="+",
        action="extend",
        default=[],
        help="your own settings, or the packaged config/large.yaml",
    )
    parser.add_argument(
        "--profile",
        action="append",
        default=[],
        help="your own Snakemake profile, or the packaged workflow/profiles/slurm",
    )


def run(options: argparse.Namespace, others: list[str]) -> NoReturn:
    """Run Snakemake in this process, so that signals and the exit status are its own."""
    from snakemake.cli import main as snakemake  # slow to import, and no other command needs it

    root = _workflow_root()
    arguments = []
    # One option for all the files: Snakemake would keep only the last of several.
    files = [str(root / "config" / "quick.yaml")] if options.quick else []
    files += [_own_or_packaged(file, root) for file in options.configfile]
    if files:
        arguments += ["--configfile", *files]
    for profile in options.profile:
        arguments += ["--profile", _own_or_packaged(profile, root)]
    sys.exit(snakemake([*arguments, "--snakefile", str(root / "Snakefile"), *others]))


def _workflow_root() -> Path:
    """Return the Snakefile's folder: inside the package, or the checkout if that is editable."""
    package = Path(__file__).resolve().parents[1]
    packaged = package / "replication"
    return packaged if packaged.is_dir() else package.parents[1]


def _own_or_packaged(path: str, root: Path) -> str:
    return str(root / path) if not Path(path).exists() and (root / path).exists() else path
