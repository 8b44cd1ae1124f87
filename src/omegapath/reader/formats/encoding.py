"""Turn a text file's bytes into text."""

import codecs
import re

import charset_normalizer

from omegapath.reader.table import TableError, key

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 949, 950)]
_CODE_PAGES.append("gb18030")
_SAMPLE_BYTES = 2**16
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def as_utf8(content: bytes, encoding: str | None, known_name: str) -> tuple[bytes, list[str]]:
    """Return the text in UTF-8, and a notice if its encoding had to be guessed.

    `known_name` is a column name, which the right encoding must be able to spell.
    """
    if not encoding and content.isascii() and not _CONTROL.search(content[:1000]):
        return content, []  # without the two copies that decoding would make
    text, notices = _decode(content, encoding, known_name)
    return text.lstrip("\ufeff").encode(errors="replace"), notices


def _decode(content: bytes, encoding: str | None, known_name: str) -> tuple[str, list[str]]:
    encoding = encoding or _marked_encoding(content)
    if encoding:
        return _decode_as(content, encoding), []
    if len(_CONTROL.findall(content[:1000].replace(b"\0", b""))) > 10:
        raise TableError("The file is not a CSV, TSV, Excel, Parquet or Stata table.")
    try:
        return content.decode("utf-8"), []
    except UnicodeDecodeError:
        pass

    advice = "If its text looks wrong, give --encoding."
    text = content.decode("utf-8", errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if len(text) - len(text.encode("ascii", errors="ignore")) >= 2 * strays:
        text = _STRAY_BYTE.sub(_as_western, text)
        return text, [f"The file is UTF-8 but for {strays:,} bytes, read as cp1252. {advice}"]
    page = _guess_code_page(content, known_name)
    return _decode_as(content, page), [f"The file is not UTF-8; it was read as {page}. {advice}"]


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero byte that it pairs with each digit and delimiter.
    head = content[:1000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except LookupError:
        raise TableError(f"--encoding: {encoding!r} is unknown. Try utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise TableError(
            f"Line {line} is not {encoding} text. Give the file's encoding with --encoding."
        ) from None


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", errors="surrogateescape").decode("cp1252", errors="replace")


def _guess_code_page(content: bytes, known_name: str) -> str:
    head = content[:_SAMPLE_BYTES]
    pages = [page for page in _CODE_PAGES if key(known_name) in key(head.decode(page, "replace"))]
    pages = pages or _CODE_PAGES
    # Statistical detection often errs on a few accents, which are most likely Western. Other
    # scripts show in whole words of non-ASCII bytes.
    words = re.findall(rb"[\x80-\xff]+", content)
    if sum(len(word) > 2 for word in words) > len(words) / 4:
        lines = [line for line in content.splitlines() if not line.isascii()]
        best = charset_normalizer.from_bytes(b"\n".join(lines[:1000]), cp_isolation=pages).best()
        if best:
            return best.encoding
    return pages[0]
