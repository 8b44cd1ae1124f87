"""A model as a file: a ZIP archive of one JSON document, and its arrays as plain bytes.

Opening one builds only the classes that `Saved` names, from values of the types that they declare.
Its size bounds the memory that takes, since nothing in it is compressed.
"""

import dataclasses
import io
import json
import math
import os
import tempfile
import types
import typing
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import omegapath as op
from omegapath.models.fitted import Fitted
from omegapath.models.inference import Estimates
from omegapath.models.intervals import Interval
from omegapath.storage.pickling import packed, unpacked

FORMAT, VERSION = "omegapath model", 1
_DOCUMENT = "model.json"
_DTYPES = {"f": "<f8", "i": "<i8", "b": "|b1"}
_PER_CASE = ("dual", "residuals", "elbow")  # of a fit: prediction does not need them


@dataclasses.dataclass(frozen=True)
class Saved:
    """The names of its fields, and of their classes' fields, are the file format."""

    fitted: Fitted
    estimates: list[Estimates]  # by τ
    intervals: list[Interval]  # the command uses the first


class _NewerError(ValueError):
    pass


def to_bytes(saved: Saved) -> bytes:
    fits = [dataclasses.replace(each, fit=_without_cases(each.fit)) for each in saved.fitted.fits]
    saved = dataclasses.replace(saved, fitted=dataclasses.replace(saved.fitted, fits=fits))
    arrays: list[bytes] = []
    document = {"format": FORMAT, "version": VERSION, "written_by": op.__version__}
    document["model"] = _plain(saved, arrays)
    members = {_DOCUMENT: json.dumps(document, indent=1).encode()}
    members |= {f"arrays/{number}": content for number, content in enumerate(arrays)}
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)  # undated, so the bytes repeat
    return buffer.getvalue()


def write(path: Path, content: bytes | bytearray) -> None:
    """Replace the file in one step, so that a failure leaves an earlier one whole."""
    path = path.resolve()  # through a link
    if path.exists() and not path.is_file():
        path.write_bytes(content)  # a device or a pipe; a folder raises its error
        return
    if not path.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {path.parent} to write {path.name} in.")
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".partial-") as staging:
        Path(staging, path.name).write_bytes(content)
        Path(staging, path.name).replace(path)


def read(path: str | os.PathLike[str]) -> Saved:
    content = Path(path).expanduser().read_bytes()
    if not _looks_like_model(content):
        raise ValueError(
            f"{path} is not a saved omegapath model, or is damaged. "
            "One is written by model.save, or by omegapath analyze --save-model."
        )
    try:
        return from_bytes(content)
    except _NewerError as error:
        raise ValueError(f"{path} {error}") from None
    except Exception as error:  # a damaged archive or value can fail in any way
        raise ValueError(f"{path} is damaged, and cannot be opened as a model.") from error


def is_model(path: Path) -> bool:
    with path.open("rb") as file:
        return _looks_like_model(file.read(200))


def from_bytes(content: bytes) -> Saved:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if any(entry.compress_type != zipfile.ZIP_STORED for entry in archive.infolist()):
            raise ValueError("a member is compressed")
        if sum(entry.compress_size for entry in archive.infolist()) > len(content):
            raise ValueError("members overlap")
        members = {name: archive.read(name) for name in archive.namelist()}
    document = json.loads(members[_DOCUMENT])
    if document["format"] != FORMAT or document["version"] < 1:
        raise ValueError("unknown format")
    if document["version"] > VERSION:
        raise _NewerError(
            f"was saved in format {document['version']} by a newer omegapath, and this one reads "
            f"formats up to {VERSION}. Upgrade omegapath to open it."
        )
    saved: Saved = _built(Saved, document["model"], members)
    _check(saved)
    return saved


def _looks_like_model(content: bytes) -> bool:
    return content.startswith(b"PK") and _DOCUMENT.encode() in content


def _without_cases(fit: op.Fit) -> op.Fit:
    return dataclasses.replace(fit, **{name: getattr(fit, name)[:0] for name in _PER_CASE})


def _plain(value: Any, arrays: list[bytes]) -> Any:
    if isinstance(value, op.Fit | op.PredictionInterval):
        value = packed(vars(value))  # which has a version, and upgrades, of its own
    elif dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {name: _plain(item, arrays) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, arrays) for item in value]
    if isinstance(value, np.ndarray):
        if (dtype := _DTYPES.get(value.dtype.kind)) is None:
            return {"labels": value.tolist()}
        arrays.append(value.astype(dtype).tobytes())
        return {"array": f"arrays/{len(arrays) - 1}", "dtype": dtype, "shape": value.shape}
    return value.item() if isinstance(value, np.generic) else value


def _built(hint: Any, value: Any, members: dict[str, bytes]) -> Any:
    """Return a value of the declared type, from what `_plain` made of one."""
    origin, options = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        matching = type(value) if type(value) in options else options[0]
        return _built(matching, value, members)
    if origin in (list, tuple, Sequence) and isinstance(value, list):
        items = [_built(options[0], item, members) for item in value]
        return items if origin is list else tuple(items)
    if hint in (op.Fit, op.PredictionInterval):
        return _result(hint, _untyped(value, members))
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        hints = typing.get_type_hints(hint)
        return hint(**{name: _built(hints[name], item, members) for name, item in value.items()})
    value = _untyped(value, members)
    if hint is float and type(value) is int:
        return float(value)
    if type(value) is hint or (origin is typing.Literal and value in options):
        return value
    raise TypeError(f"a {type(value).__name__} stands for a {hint}")


def _untyped(value: Any, members: dict[str, bytes]) -> Any:
    if isinstance(value, list):
        return tuple(_untyped(item, members) for item in value)
    if not isinstance(value, dict):
        return value
    if value.keys() == {"labels"}:
        return np.array(value["labels"], object)
    if "array" in value and value["dtype"] in _DTYPES.values():
        content = members.pop(value["array"])  # each is used once, or a small file could be vast
        return np.frombuffer(content, value["dtype"]).reshape(value["shape"]).copy()
    return {name: _untyped(item, members) for name, item in value.items()}


def _result(cls: Any, state: dict[str, Any]) -> Any:
    try:
        return cls(**unpacked(cls, state))
    except ValueError as error:
        if "upgrade omegapath" not in str(error):
            raise
        raise _NewerError("was saved by a newer omegapath. Upgrade omegapath to open it.") from None


def _check(saved: Saved) -> None:
    """Raise unless the parts fit together: by their sizes first, and then by using them."""
    fitted, coding = saved.fitted, saved.fitted.coding
    widths = [block.width for block in coding.blocks]
    if not all(widths) or not coding.center.shape == coding.scale.shape == (sum(widths),):
        raise ValueError("the terms and their scales differ in number")
    sizes = [(each.fit._kernel, len(each.fit._slopes) + 1) for each in fitted.fits]
    sizes += [(each.band._kernel, each.band._ends.shape[-1]) for each in saved.intervals]
    for kernel, size in sizes:
        if kernel and kernel.is_written_out and math.comb(sum(widths) + 3, 3) != size:
            raise ValueError("a polynomial kernel has the wrong number of terms")
    lengths = {len(column) for each in saved.estimates for column in vars(each).values()}
    if lengths != {len(fitted.terms)} or len(saved.estimates) != len(set(fitted.taus)):
        raise ValueError("the table has the wrong size")
    cells = {
        each.name: np.array(each.levels[:1], object) if each.levels else np.array(each.extremes[:1])
        for each in coding.features
    }
    X = np.zeros_like(coding.apply(cells, 1))
    fitted.predict(X, np.ones(1, bool), None, None)
    for interval in saved.intervals:
        interval.trial(X)
