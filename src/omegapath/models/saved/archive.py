"""A model as a file: a ZIP archive of one JSON document, and its arrays as plain bytes.

Opening one runs nothing from it. Its size bounds the memory that takes, since nothing in it is
compressed.
"""

import io
import json
import os
import zipfile
from pathlib import Path

import omegapath as op
from omegapath.models.saved import schema, version_1
from omegapath.models.saved.consistency import check
from omegapath.models.saved.values import Arrays
from omegapath.storage.files import replace_files
from omegapath.storage.pickling import NewerFormatError

FORMAT = "omegapath model"
VERSION = 2
_DOCUMENT = "model.json"


def to_bytes(saved: schema.Saved) -> bytes:
    arrays = Arrays()
    document = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": op.__version__,
        "model": schema.to_json(saved, arrays),
    }
    members = {_DOCUMENT: json.dumps(document, indent=1).encode(), **arrays.members}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)  # undated, so the bytes repeat
    return buffer.getvalue()


def from_bytes(content: bytes) -> schema.Saved:
    members = _members(content)
    document = json.loads(members.pop(_DOCUMENT), parse_constant=_infinity)
    version = document["version"]
    if document["format"] != FORMAT or version < 1:
        raise ValueError("unknown format")
    if version > VERSION:
        raise NewerFormatError(
            f"was saved in format {version} by a newer omegapath, and this one reads "
            f"formats up to {VERSION}. Upgrade omegapath to open it."
        )
    arrays = Arrays(members)
    model = document["model"]
    if version == 1:
        model = version_1.upgraded(model, arrays)
    saved = schema.from_json(model, arrays)
    check(saved)
    return saved


def write(path: Path, saved: schema.Saved) -> None:
    content = to_bytes(saved)
    if path.exists() and not path.is_file():
        path.write_bytes(content)  # a device or a pipe; a folder raises its error
        return
    folder = path.resolve().parent
    if not folder.is_dir():
        raise FileNotFoundError(f"There is no folder {folder} to write {path.name} in.")
    replace_files({path: content})


def read(path: str | os.PathLike[str]) -> schema.Saved:
    content = Path(path).expanduser().read_bytes()
    if not _looks_like_model(content):
        raise ValueError(
            f"{path} is not a saved omegapath model, or is damaged. "
            "One is written by model.save, or by omegapath analyze --save-model."
        )
    try:
        return from_bytes(content)
    except NewerFormatError as error:
        raise ValueError(f"{path} {error}") from None
    except Exception as error:  # a damaged archive or value can fail in any way
        raise ValueError(f"{path} is damaged, and cannot be opened as a model.") from error


def is_model_file(path: Path) -> bool:
    with path.open("rb") as file:
        return _looks_like_model(file.read(200))


def _looks_like_model(content: bytes) -> bool:
    return content.startswith(b"PK") and _DOCUMENT.encode() in content


def _members(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if any(entry.compress_type != zipfile.ZIP_STORED for entry in archive.infolist()):
            raise ValueError("a member is compressed")
        if sum(entry.compress_size for entry in archive.infolist()) > len(content):
            raise ValueError("members overlap")
        return {name: archive.read(name) for name in archive.namelist()}


def _infinity(word: str) -> float:
    """Format 1 wrote an infinite range or constant as a bare word. No model holds NaN there."""
    if word == "NaN":
        raise ValueError("a value is not a number")
    return float(word)
