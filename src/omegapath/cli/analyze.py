"""`omegapath analyze`: the paper's analysis of the user's own table."""

import argparse
import re
from pathlib import Path

from omegapath.analysis.settings import ERROR_METHODS, KERNELS, SIDES, Settings
from omegapath.cli.startup import quick_imports
from omegapath.reader.table import DECIMAL_MARKS

HELP = "fit quantiles to your table, find its influential cases and predict new rows"


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.description = f"{HELP.capitalize()}. Writes CSV tables and report.html."
    parser.add_argument(
        "table",
        metavar="TABLE",
        help="a CSV, TSV, Excel, Parquet, Stata, SAS or SPSS file, or - for standard input",
    )
    parser.add_argument(
        "--response", metavar="COLUMN", help="the column to predict, unless the formula names it"
    )
    parser.add_argument(
        "--formula",
        help="the response and its predictors, such as 'log(wage) ~ region + s(age)', in place of "
        "--features; a dot stands for the default features",
    )
    parser.add_argument(
        "--out", metavar="DIR", required=True, type=Path, help="the folder to write to"
    )
    parser.add_argument(
        "--jobs",
        metavar="N",
        type=int,
        help="threads, which change no result (default: every core that it may use)",
    )

    columns = parser.add_argument_group(
        "columns", "A name matches whatever its letter case, spaces and underscores."
    )
    for option, meaning in {
        "--features": "the predictors (default: every other usable column)",
        "--exclude": "columns to leave out",
        "--categorical": "columns to code as dummies whatever they hold, such as postal codes",
    }.items():
        columns.add_argument(option, metavar="COLUMN", nargs="+", action="extend", help=meaning)
    for option, meaning in {
        "--weights": "case weights, 0 or more; leaving a case out removes its whole weight",
        "--id": "names for the cases",
        "--groups": "subjects or folds: tuning leaves out whole groups, and standard errors are "
        "clustered by them, while influence stays by case. For blocks of time write DATE:week or "
        "DATE:5years, with second, minute, hour, day, week (from Monday), month, quarter or year",
    }.items():
        columns.add_argument(option, metavar="COLUMN", help=meaning)
    columns.add_argument(
        "--reference",
        metavar="COLUMN=LEVEL",
        nargs="+",
        action="extend",
        help="the level that a category's others are compared with (default: the first in "
        "alphabetical order); it has no dummy to penalise, so it changes a penalised fit",
    )
    columns.add_argument(
        "--log-response",
        action="store_true",
        help="fit the response's natural logarithm; predictions stay in its units",
    )
    columns.add_argument(
        "--missing-as-level",
        action="store_true",
        help="keep a missing category as a level, and do not drop its row; a blank is called "
        "(missing)",
    )

    model = parser.add_argument_group(
        "model", "Commas may separate numbers, as in --tau 0.1,0.9, so the decimal mark is a point."
    )
    for option, meaning in {
        "--tau": f"quantiles (default: {' '.join(map(str, Settings.tau))})",
        "--lam": "the penalty, or several to choose from; 0 is ordinary quantile regression "
        "(default: a grid that suits the data; 0 if the formula has a smooth)",
    }.items():
        model.add_argument(option, type=_numbers, nargs="+", action="extend", help=meaning)
    model.add_argument(
        "--one-se",
        action="store_true",
        help="take the largest penalty that scores within one standard error of the best",
    )
    model.add_argument(
        "--l1-ratio", metavar="A", type=float, help="from 0 for ridge (the default) to 1 for lasso"
    )
    model.add_argument(
        "--unpenalized",
        metavar="COLUMN",
        nargs="+",
        action="extend",
        help="features, or a formula's terms, that the penalty leaves alone",
    )
    model.add_argument(
        "--focus",
        metavar="TERM",
        nargs="+",
        action="extend",
        help="lead the report with these effects, and find the cases that each rests on",
    )
    model.add_argument(
        "--se",
        choices=ERROR_METHODS,
        help="standard errors: a checked sandwich (auto, the default), R's (nid), or 200 resamples "
        "with a fixed seed (bootstrap)",
    )
    model.add_argument(
        "--kernel",
        choices=KERNELS,
        help="as scikit-learn defines them (default: linear); with precomputed, the features are "
        "the kernel matrix, in row order. Only linear takes --l1-ratio, --unpenalized "
        "and --focus",
    )
    model.add_argument(
        "--gamma",
        metavar="G",
        type=_gammas,
        nargs="+",
        action="extend",
        help="the kernel's scale, several to choose from, or auto (default: 1 / features)",
    )
    model.add_argument(
        "--no-standardize",
        dest="standardize",
        action="store_false",
        help="penalise the features in their own units",
    )

    new = parser.add_argument_group("new rows")
    new.add_argument(
        "--predict",
        metavar="NEW_TABLE",
        help="write its quantiles and intervals to predictions.csv",
    )
    new.add_argument("--predict-sheet", metavar="NAME", help="its sheet, or its file in an archive")
    new.add_argument(
        "--coverage",
        metavar="C",
        type=float,
        help=f"the share of responses that an interval holds (default: {Settings.coverage})",
    )
    new.add_argument(
        "--within",
        metavar="COLUMN",
        help="hold that share in each level of this column, which the new table must have too",
    )
    new.add_argument("--side", choices=SIDES, help="which ends an interval has (default: both)")
    new.add_argument(
        "--save-model", metavar="FILE", type=Path, help="write a file for omegapath predict"
    )

    file = parser.add_argument_group("reading the table (detected unless given)")
    file.add_argument(
        "--sheet",
        metavar="NAME",
        help="the workbook's sheet, the archive's file or the SAS data set (default: the one that "
        "has the response)",
    )
    file.add_argument("--encoding", metavar="NAME", help="such as utf-8 or cp1251")
    file.add_argument("--delimiter", metavar="CHAR", help="one character, 'tab' or 'space'")
    file.add_argument(
        "--decimal", choices=DECIMAL_MARKS, metavar="{point,comma}", help="the decimal mark"
    )
    file.add_argument(
        "--header-row", metavar="N", type=int, help="the row of names, counting from 1"
    )
    file.add_argument(
        "--no-header",
        dest="header",
        action="store_false",
        help="no row has the names: call the columns V1, V2 and so on",
    )
    for option, meaning in {
        "--skip-rows": "rows that are not cases, counting from 1",
        "--keep-rows": "rows that are cases, though they look like totals or notes",
    }.items():
        file.add_argument(option, metavar="N", type=int, nargs="+", action="extend", help=meaning)
    file.add_argument(
        "--missing",
        metavar="TEXT",
        nargs="+",
        action="extend",
        help="more spellings of a missing value, such as -999",
    )


def _numbers(text: str) -> list[float]:
    """Read 0.5, or a list such as 0.1,0.5,0.9."""
    if re.search(r",0\d", text):  # 1,000 or 0,05
        raise argparse.ArgumentTypeError(
            f"commas separate values, so write {text!r} with a decimal point and no thousands mark"
        )
    try:
        return [float(part) for part in text.strip(", ").split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"invalid float value: {text!r}") from None


def _gammas(text: str) -> list[float] | list[str]:
    return [text] if text == "auto" else _numbers(text)


def run(options: argparse.Namespace) -> int:
    given = {name: value for name, value in vars(options).items() if value is not None}
    del given["command"]
    folder = given.pop("out").expanduser()
    jobs = given.pop("jobs", None)
    if jobs is not None and jobs < 1:
        raise ValueError(f"--jobs must be at least 1, not {jobs}.")
    for name in given.keys() & {"tau", "lam", "gamma"}:
        given[name] = [number for numbers in given[name] for number in numbers]
    if "auto" in given.get("gamma", ()):
        if len(given["gamma"]) > 1:
            raise ValueError("--gamma takes numbers or auto, not both.")
        given["gamma"] = "auto"
    model_file = given.pop("save_model", None)
    settings = Settings(**given, save_model=model_file is not None)

    # Imported late, so that help and mistakes in the options come at once.
    with quick_imports():
        from omegapath.analysis.run import analyze

    analyze(settings, folder, jobs, model_file=model_file and model_file.expanduser())
    return 0
