"""Find the installed files that a job uses, so that an edit reruns just the jobs it can affect."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_TEMPLATES = ("*.html", "templates/*.*")


def digest(*modules: str) -> str:
    """Return a short checksum of all the code that these modules run on."""
    contents = b"".join(_checksum(file) for file in sources(*modules))
    return hashlib.sha256(contents).hexdigest()[:12]


def sources(*modules: str) -> list[Path]:
    """Return these modules' files, those of all that they use in turn, and their templates."""
    seen: set[str] = set()
    pending = set(modules)
    while pending:
        seen |= pending
        pending = {used for module in pending for used in _uses(module)} - seen
    files = {source_file(module) for module in seen}
    for folder in {file.parent for file in files}:
        for pattern in _TEMPLATES:
            files.update(folder.glob(pattern))
    return sorted(files)


def workflow_folder(snakefile_folder: object) -> Path:
    """Return the Snakefile's folder or, if that is a URL, this installation's copy of it."""
    candidates = [Path(str(snakefile_folder)), _PACKAGE / "replication", _PACKAGE.parents[1]]
    return next(folder for folder in candidates if (folder / "Snakefile").is_file())


def packaged_sales() -> Path:
    """Return the King County sales that ship in the package."""
    return _PACKAGE / "paper" / "data" / "king_county.csv.gz"


def source_file(module: str) -> Path:
    """Return the file of an omegapath module."""
    base = _PACKAGE.parent.joinpath(*module.split("."))
    return base / "__init__.py" if base.is_dir() else base.with_suffix(".py")


@cache
def _checksum(file: Path) -> bytes:
    return hashlib.sha256(file.read_bytes()).digest()


@cache
def _uses(module: str) -> frozenset[str]:
    """Return the omegapath modules that this one imports, or reaches as `op.name`."""
    nodes = list(ast.walk(ast.parse(source_file(module).read_bytes())))
    package = module.rpartition(".")[0]
    names = {package, *_imported(nodes, module), *_reached_lazily(nodes)}
    return frozenset(name for name in names if name.partition(".")[0] == _PACKAGE.name)


def _imported(nodes: list[ast.AST], importer: str) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = _absolute(node, importer)
            yield from (_home(parent, alias.name) for alias in node.names)


def _reached_lazily(nodes: list[ast.AST]) -> Iterator[str]:
    """The package loads each public name on first use, so only those that are used count."""
    imports = [alias for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    aliases = {alias.asname or alias.name for alias in imports if alias.name == _PACKAGE.name}
    for node in nodes:
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in aliases:
            yield _home(_PACKAGE.name, node.attr)


def _home(parent: str, name: str) -> str:
    """Return the module that `from parent import name` takes its object from."""
    member = f"{parent}.{name}"
    if member in _public_names():
        return _public_names()[member]
    return member if source_file(member).exists() else parent


@cache
def _public_names() -> dict[str, str]:
    """Map each public name, such as "omegapath.fit", to the module that defines it."""
    stub = ast.parse((_PACKAGE / "__init__.pyi").read_bytes())
    return {
        f"{_PACKAGE.name}.{alias.name}": f"{_PACKAGE.name}.{node.module or alias.name}"
        for node in stub.body
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }


def _absolute(node: ast.ImportFrom, importer: str) -> str:
    package = source_file(importer).relative_to(_PACKAGE.parent).parts[: -node.level]
    return ".".join(filter(None, [*package, node.module]))
