"""Unpack compressed files and archives."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO, Any

import pyarrow as pa

from omegapath.reader.table import MAX_BYTES, check_size

_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\0|\x5d\0\0": lzma.open,
    rb"\x28\xb5\x2f\xfd": lambda file: pa.CompressedInputStream(file, "zstd"),
    rb"\x04\x22\x4d\x18": lambda file: pa.CompressedInputStream(file, "lz4"),
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "[Content_Types].xml", "content.xml"}
_SAS_MEMBER = re.compile(rb"(?=HEADER RECORD\*{7}MEMB)")
ZIP = b"PK\x03\x04"


def read_within_limit(stream: IO[bytes]) -> bytes:
    content = stream.read(MAX_BYTES + 1)
    check_size(len(content), "bytes or more")
    return content


def decompress(content: bytes) -> bytes:
    """Return what a compressed file holds; any other file as it is."""
    for signature, unpack in _STREAMS.items():
        if re.match(signature, content):
            return read_within_limit(unpack(io.BytesIO(content)))
    return content


def members(content: bytes) -> dict[str, bytes] | None:
    """Return the files of a zip, a tar or a SAS library; None for a workbook or any other file."""
    if content.startswith(ZIP):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = archive.infolist()
            check_size(sum(part.file_size for part in parts), "bytes unpacked")
            if _WORKBOOK_PARTS.intersection(archive.namelist()):
                return None
            files = {part.filename: archive.read(part) for part in parts if not part.is_dir()}
    elif content[257:262] == b"ustar" and b"\0" in content[:257]:
        with tarfile.open(fileobj=io.BytesIO(content)) as tar:
            entries = [entry for entry in tar if entry.isfile()]
            check_size(sum(entry.size for entry in entries), "bytes unpacked")
            streams = {entry.name: tar.extractfile(entry) for entry in entries}
            files = {name: stream.read() for name, stream in streams.items() if stream}
    elif content.startswith(b"HEADER RECORD*******LIB") and len(_SAS_MEMBER.findall(content)) > 1:
        library, *sets = _SAS_MEMBER.split(content)
        files = {re.split(b"SASDATA| ", each[168:200])[0].decode(): library + each for each in sets}
    else:
        return None
    # macOS adds a hidden twin of each file.
    return {name: data for name, data in files.items() if PurePosixPath(name).name[:1] != "."}
