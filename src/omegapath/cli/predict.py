"""`omegapath predict`: quantiles and intervals for new rows, from a saved model."""

import argparse
from pathlib import Path

from omegapath.cli.startup import quick_imports

HELP = "predict new rows from a saved model"


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.description = f"{HELP.capitalize()}. Writes what analyze --predict would."
    parser.add_argument(
        "model", metavar="FILE", type=Path, help="from analyze --save-model, or model.save"
    )
    parser.add_argument(
        "table",
        metavar="NEW_TABLE",
        help="in any format that analyze reads, or - for standard input",
    )
    parser.add_argument(
        "--out", metavar="CSV", type=Path, help="the file to write (default: standard output)"
    )
    parser.add_argument(
        "--sheet", metavar="NAME", help="the workbook's sheet, or the archive's file"
    )


def run(options: argparse.Namespace) -> int:
    # Imported late, so that help and mistakes in the options come at once.
    with quick_imports():
        from omegapath.analysis.predict_command import predict_from_file

    target = None if options.out in (None, Path("-")) else options.out.expanduser()
    predict_from_file(options.model.expanduser(), options.table, options.sheet, target)
    return 0
