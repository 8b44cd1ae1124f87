"""The parts of the site that are made from the code.

A page asks for one by a comment, such as `<!-- generated: config -->`, which a code host hides.
"""

import argparse
import inspect
import pkgutil
import re
import shutil
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from sphinx.application import Sphinx

from omegapath.cli import command_parsers

_ROOT = Path(__file__).parents[2]
_MARKER = re.compile(r"<!-- generated: (\w+) *(.*?) *-->")
_LISTED_PAGE = re.compile(r"^(?:-|\d+\.) \[(.*?)\]\(([\w/-]+)\.md\)", re.MULTILINE)
_BOUNDS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
    "exclusiveMaximum": "below",
}


def setup(app: Sphinx) -> None:
    app.connect("source-read", _expand)
    app.connect("build-finished", _add_index)


def _add_index(app: Sphinx, error: Exception | None) -> None:
    """A code host opens a folder at its README, and a web server at its index."""
    if error is None and app.builder.name == "html":
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def _expand(app: Sphinx, page: str, source: list[str]) -> None:
    makers = {"objects": _objects, "command": _command, "config": _config}
    text = _MARKER.sub(lambda marker: makers[marker[1]](*marker[2].split()), source[0])
    if page.endswith("README"):
        text += _navigation(source[0], has_captions=page == app.config.root_doc)
    source[0] = text


def _navigation(text: str, has_captions: bool) -> str:
    """The sidebar holds the pages that a README lists, under its headings."""
    trees = []
    for section in text.split("\n## ")[1:]:
        entries = [f"{title} <{page}>" for title, page in _LISTED_PAGE.findall(section)]
        caption = f":caption: {section.splitlines()[0]}\n" if has_captions else ""
        if entries:
            trees.append(
                f"\n```{{toctree}}\n:hidden:\n{caption}\n" + "\n".join(entries) + "\n```\n"
            )
    return "".join(trees)


def _objects(module: str, *names: str) -> str:
    """The docstrings of these public names, with the methods that omegapath defines."""
    lines = [f".. currentmodule:: {module}"]
    for name in names:
        thing = pkgutil.resolve_name(f"{module}:{name}")
        if not inspect.isclass(thing):
            lines.append(f".. autofunction:: {name}")
            continue
        # Only an estimator is made by calling its class.
        signature = "" if module.endswith("estimators") else "()"
        lines.append(f".. autoclass:: {name}{signature}")
        lines += [textwrap.indent(member, "   ") for member in _own_members(thing)]
    return "```{eval-rst}\n" + "\n\n".join(lines) + "\n```"


def _own_members(cls: type) -> Iterator[str]:
    """Yield a directive for each member, in the source's order, inherited ones too."""
    for name in dict.fromkeys(name for base in cls.__mro__ for name in vars(base)):
        member = inspect.getattr_static(cls, name)
        is_property = isinstance(member, property)
        function = member.fget if is_property else member
        is_ours = inspect.isfunction(function) and function.__module__.startswith("omegapath")
        if not is_ours or not function.__doc__ or name.startswith("_"):
            continue
        if is_property:
            # With autoproperty, Napoleon would take the words before a colon for a type.
            yield f".. property:: {name}\n\n" + textwrap.indent(inspect.getdoc(function), "   ")
        else:
            yield f".. automethod:: {name}"


def _command(name: str) -> str:
    """A subcommand's help, with a list for each group of options."""
    parser = command_parsers()[1][name]
    parts = [parser.description]
    for group in parser._action_groups:  # argparse has no public way to list them
        actions = [action for action in group._group_actions if action.dest != "help"]
        if actions:
            rows = [(f"`{_spelling(action)}`", _sentence(action.help)) for action in actions]
            parts += [f"**{group.title.capitalize()}**", group.description, _definitions(rows)]
    return "\n\n".join(part for part in parts if part)


def _spelling(action: argparse.Action) -> str:
    value = action.metavar or action.dest.upper()
    if action.choices and not action.metavar:
        value = "{" + ",".join(action.choices) + "}"
    if not action.option_strings:
        return value
    if action.nargs == 0:
        return action.option_strings[0]
    more = " ..." if action.nargs == "+" else ""
    return f"{action.option_strings[0]} {value}{more}"


def _config() -> str:
    """Each key's description and limits from the schema, and its default from config.yaml."""
    schema = yaml.safe_load((_ROOT / "workflow/schemas/config.schema.yaml").read_bytes())
    defaults = yaml.safe_load((_ROOT / "config/config.yaml").read_bytes())
    parts = []
    for key, default in defaults.items():
        entry = _resolved(schema["properties"][key], schema)
        parts += [f"### `{key}`", _sentence(entry["description"])]
        if "properties" not in entry:
            parts[-1] += f" The default is `{_as_yaml(default)}`."
            continue
        rows = []
        for name, value in default.items():
            inner = _resolved(entry["properties"][name], schema)
            meaning = f"{_sentence(inner['description'])} {_limits(inner)}"
            rows.append((f"`{name}: {_as_yaml(value)}`", meaning))
        parts.append(_definitions(rows))
    return "\n\n".join(parts)


def _resolved(entry: dict[str, Any], schema: dict[str, Any]) -> dict[str, Any]:
    if "$ref" not in entry:
        return entry
    return schema["$defs"][entry["$ref"].removeprefix("#/$defs/")] | entry


def _limits(entry: dict[str, Any]) -> str:
    if "enum" in entry:
        return f"One of {', '.join(entry['enum'])}."
    bounds = [f"{sign} {entry[name]}" for name, sign in _BOUNDS.items() if name in entry]
    return _sentence(" and ".join(bounds)) if bounds else ""


def _as_yaml(value: Any) -> str:
    text = yaml.safe_dump([value], default_flow_style=True, sort_keys=False, width=1000)
    return text.strip()[1:-1]


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _definitions(rows: list[tuple[str, str]]) -> str:
    """A list, and not a table, which a phone would squeeze."""
    return "\n\n".join(f"{term}\n: {meaning}" for term, meaning in rows)
