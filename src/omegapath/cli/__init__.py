"""The `omegapath` command. Its options are public; this package is internal."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import NoReturn

from omegapath import CertificationError
from omegapath.cli import analyze, predict, replicate

_INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Say it in one line, without the usage text."""
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def command_parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """Return the parser of the whole command, and that of each subcommand by its name."""
    parser = _Parser(
        prog="omegapath",
        description="Exact leave-one-out CV and case influence for quantile regression.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"omegapath {version('omegapath')}")
    commands = parser.add_subparsers(dest="command", required=True)
    # No abbreviations: each would be an option that every later release had to keep.
    for name, command in {"analyze": analyze, "predict": predict, "replicate": replicate}.items():
        command.add_options(commands.add_parser(name, help=command.HELP, allow_abbrev=False))
    return parser, dict(commands.choices)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # any column name, on any terminal

    parser, commands = command_parsers()
    options, others = parser.parse_known_args(arguments)

    try:
        if options.command == "replicate":
            replicate.run(options, others)
        complain = commands[options.command].error
        if others:
            complain(f"unrecognized arguments: {' '.join(others)}")
        if options.command == "predict":
            return predict.run(options)
        if options.response is None and options.formula is None:
            complain("the following arguments are required: --response, or else --formula")
        return analyze.run(options)
    except (ValueError, OSError, MemoryError, CertificationError) as error:
        message = " ".join(str(error).splitlines()) or type(error).__name__
        print(f"omegapath {options.command}: error: {message}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(f"omegapath {options.command}: interrupted", file=sys.stderr)
        return _INTERRUPTED
