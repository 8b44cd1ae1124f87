"""Find the installed files that a job uses, so that an edit reruns just the jobs it can affect."""

import ast
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_METHOD_LAYERS = ("method", "problem", "solver", "engine", "runtime", "storage")


def solver_sources() -> list[str]:
    """Return the files of the method and its engine."""
    files = [file for layer in _METHOD_LAYERS for file in _PACKAGE.glob(f"{layer}/**/*.py")]
    return sorted(map(str, [_PACKAGE / "__init__.py", *files]))


def sources(*modules: str) -> list[str]:
    """Return these modules' files, then those of every omegapath module they import, in turn."""
    seen: set[str] = set()
    pending = set(modules)
    while pending:
        seen |= pending
        pending = {name for module in pending for name in _imports(module)} - seen
    solver = solver_sources() if _PACKAGE.name in seen else []
    files = [str(source_file(module)) for module in [*modules, *sorted(seen)]]
    return list(dict.fromkeys([*files, *solver]))


def workflow_folder(snakefile_folder: object) -> Path:
    """Return the Snakefile's folder or, if that is a URL, this installation's copy of it."""
    candidates = [Path(str(snakefile_folder)), _PACKAGE / "replication", _PACKAGE.parents[1]]
    return next(folder for folder in candidates if (folder / "Snakefile").is_file())


def templates() -> list[str]:
    """Return the files that the report is rendered from."""
    files = [*_PACKAGE.glob("paper/*.html"), *_PACKAGE.glob("display/report/templates/*.*")]
    return sorted(map(str, files))


def packaged_sales() -> Path:
    """Return the King County sales that ship in the package."""
    return _PACKAGE / "paper" / "data" / "king_county.csv.gz"


def source_file(module: str) -> Path:
    """Return the file of an omegapath module."""
    base = _PACKAGE.parent.joinpath(*module.split("."))
    return base / "__init__.py" if base.is_dir() else base.with_suffix(".py")


@cache
def _imports(module: str) -> frozenset[str]:
    names: set[str] = set()
    for node in ast.walk(ast.parse(source_file(module).read_bytes())):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = _absolute(node, module)
            # `from omegapath import svm` uses that module and nothing else of the package.
            members = (f"{parent}.{alias.name}" for alias in node.names)
            names.update(name if source_file(name).exists() else parent for name in members)
    return frozenset(name for name in names if name.partition(".")[0] == _PACKAGE.name)


def _absolute(node: ast.ImportFrom, importer: str) -> str:
    package = source_file(importer).relative_to(_PACKAGE.parent).parts[: -node.level]
    return ".".join(filter(None, [*package, node.module]))
