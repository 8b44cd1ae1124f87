"""The pickled form of results and estimators.

A pickle names only public classes, so that the package's layout can change. Its state is a dict
with a ``format_version``, in which each private object is a plain dict with a ``part`` name.
"""

import copyreg
import pkgutil
import sys
from abc import ABCMeta
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, TypeVar, dataclass_transform

from omegapath.storage import version_1

FORMAT_VERSION = 4  # 3 and 4 add only fields with defaults, so formats 2 and 3 need no upgrade

Class = TypeVar("Class", bound=type)

_PUBLIC_MODULES = ("omegapath", "omegapath.svm", "omegapath.estimators")
_PARTS: dict[str, type] = {}


class NewerFormatError(ValueError):
    """A later release stored it, in a format that this one cannot read."""


class Public(ABCMeta):
    """The type of a class that a pickle names as the user does, such as ``omegapath:Fit``.

    Its ``__module__`` stays true, as `inspect` and editors find its source by that.
    """


def _by_public_name(cls: Public) -> Any:
    for name in _PUBLIC_MODULES:
        module = sys.modules.get(name)
        if cls.__name__ in getattr(module, "__all__", ()) and getattr(module, cls.__name__) is cls:
            return pkgutil.resolve_name, (f"{name}:{cls.__name__}",)
    return cls.__qualname__  # a user's subclass is pickled in the usual way


copyreg.pickle(Public, _by_public_name)


@dataclass_transform(kw_only_default=True, frozen_default=True, eq_default=False)
def result() -> Callable[[Class], Class]:
    """Make a `Public` class a frozen dataclass whose pickle has a format version."""

    def decorate(cls: Any) -> Any:
        cls = dataclass(cls, frozen=True, kw_only=True, eq=False, repr=False)
        cls.__getstate__ = _get_state
        cls.__setstate__ = _set_state
        return cls

    return decorate


def part(name: str) -> Callable[[Class], Class]:
    """Let results hold a private dataclass. The name and its fields' names are part of the format.

    A field with ``init=False`` is not stored.
    """

    def register(cls: Class) -> Class:
        _PARTS[name] = cls
        return cls

    return register


def packed(attributes: dict[str, Any]) -> dict[str, Any]:
    state = {name: _flattened(value) for name, value in attributes.items()}
    return state | {"format_version": FORMAT_VERSION}


def unpacked(cls: type, state: dict[str, Any]) -> dict[str, Any]:
    """An object's attributes, from its pickled state in this format or an earlier one."""
    state = dict(state)
    version = state.pop("format_version", 1)
    if version > FORMAT_VERSION:
        raise NewerFormatError(
            f"this {cls.__name__} was saved in format {version}, and this omegapath reads formats "
            f"up to {FORMAT_VERSION}; upgrade omegapath to open it"
        )
    if version == 1:
        state = version_1.upgraded(state)
    return {name: _rebuilt(value) for name, value in state.items()}


def _get_state(self: object) -> dict[str, Any]:
    return packed(vars(self))


def _set_state(self: object, state: dict[str, Any]) -> None:
    vars(self).update(unpacked(type(self), state))


def _flattened(value: Any) -> Any:
    for name, cls in _PARTS.items():
        if type(value) is cls:
            stored = (field.name for field in fields(cls) if field.init)
            return {"part": name} | {key: _flattened(getattr(value, key)) for key in stored}
    return value


def _rebuilt(value: Any) -> Any:
    if not isinstance(value, dict) or "part" not in value:
        return value
    arguments = {key: _rebuilt(item) for key, item in value.items() if key != "part"}
    return _PARTS[value["part"]](**arguments)
