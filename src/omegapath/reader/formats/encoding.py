"""Turn a file's bytes into text."""

import math
import re
from itertools import pairwise
from string import ascii_letters

import charset_normalizer

from omegapath.reader.table import TableError, key

# Code pages, and the small letters of each language that they serve. On equal fit, the first.
_ACCENTS = {
    "cp1252": "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœÿ áðéíóúýþæö äöõüéšž äöüßé³ áéíñóúü¿¡",
    **dict.fromkeys(["cp1250", "iso8859-2"], "ąćęłńóśźż áčďéěíňóřšťúůýžäôľ áéíóöőúüű ăâîşţ čćđšž"),
    "cp1254": "çğıİöşüâ",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž",
    **dict.fromkeys(["cp850", "mac-roman"], "äöüßé àâçèéêëîïôœ áéíñóúü áâãçéêíóõú äåæöøé"),
}
# In other scripts, most bytes are letters in every page, so only their frequencies tell the pages
# apart. These alphabets are in order of frequency, the commonest letter first.
_CYRILLIC = "оаеинрстквлмдпуяыьгзбчйхжшюцщфэъё аоінвирекстлудмпяьзчїгбжхцєйшюјфщљњћђџґў"
_SCRIPTS = {
    **dict.fromkeys(["cp1251", "koi8-u", "cp866", "iso8859-5", "mac-cyrillic"], _CYRILLIC),
    **dict.fromkeys(["cp1253", "iso8859-7"], "αοιετνρσκηςλπμυάίόέήγδωχθφύβώξζψϊΐϋ"),
    "cp1255": "יוהלרתאבמנשעםדקחפסכןגטצזךףץ",
    "cp1256": "اليمونرةبتدعسقهفكحجأشطصخإىزضغثذئءظآؤ",
    "cp874": "านรอกเงม่ยลว้ีดทัสิตะปบคหแพขจชุืูใไ็ณโำ์ญศภถผึธซษ",
}
_EAST_ASIAN = ["cp932", "cp949", "cp950", "gb18030"]
_SIGNS = "€°²µºª´‘’“”„«»–—…·×±№®™\xa0"  # found in the words of any language
_FAULT = 9  # the cost of a character that is out of place; a letter costs about 3
_WORST_FIT = 3.2  # the cost of a letter, on average, beyond which the script may be another
_WORD = re.compile(rb"[A-Za-z\x80-\xff]{4,}|[\x80-\xff]{3}")  # and not a unit, such as cm³
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_AS_WESTERN = dict(enumerate(bytes(range(128, 256)).decode("cp1252", "replace"), start=0xDC80))


def as_utf8(content: bytes, encoding: str | None, known_name: str) -> tuple[bytes, list[str]]:
    """Return a text file in UTF-8, and a notice if its encoding had to be guessed."""
    head = content[:1000]
    if not encoding and content.isascii() and not _CONTROL.search(head):
        return content, []  # without the two copies that decoding would make
    encoding = encoding or _wide_encoding(head)
    if not encoding and len(_CONTROL.findall(head.replace(b"\0", b""))) > 10:
        raise TableError("The file is not a CSV, TSV, Excel, Parquet, Stata, SAS or SPSS table.")
    text, notices = decode(content, encoding, known_name)
    return text.lstrip("\ufeff").encode(errors="replace"), notices


def decode(content: bytes, encoding: str | None, known_name: str) -> tuple[str, list[str]]:
    """`known_name` is a column name, which the right encoding must be able to spell."""
    advice = "If its text looks wrong, give --encoding."
    notices = []
    if not encoding:
        text = content.decode(errors="surrogateescape")
        strays = len(content) - len(text.encode(errors="ignore"))  # bytes that are not UTF-8
        if not strays:
            return text, []
        if len(text) - len(text.encode("ascii", errors="ignore")) >= 2 * strays:
            text = text.translate(_AS_WESTERN)
            return text, [f"The file is UTF-8 but for {strays:,} bytes, read as cp1252. {advice}"]
        encoding = _guess_code_page(content, known_name)
        notices.append(f"The file is not UTF-8; it was read as {encoding}. {advice}")
    try:
        return content.decode(encoding), notices
    except LookupError:
        raise TableError(f"--encoding: {encoding!r} is unknown. Try utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        where = f"Line {line}" if b"\n" in content else "The file"
        raise TableError(f"{where} is not {encoding} text. Give its own with --encoding.") from None


def _wide_encoding(head: bytes) -> str | None:
    if head.startswith((b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff")):
        return "utf-32" if b"\0\0" in (head[:2], head[2:4]) else "utf-16"
    # Unmarked UTF-16 shows in the zero byte that it pairs with each digit and delimiter.
    even = head[0::2].count(0)
    odd = head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess_code_page(content: bytes, known_name: str) -> str:
    """A table has too few words for statistical detection, so alphabets are tried before it."""
    lines = [line for line in re.split(rb"[\0\r\n]", content) if not line.isascii()]
    sample = b"\n".join(lines[:1000])
    pages = [*_ACCENTS, *_SCRIPTS, *_EAST_ASIAN]
    if not known_name.isascii():
        pages = [p for p in pages if key(known_name) in key(sample.decode(p, "replace"))] or pages
    words = [word for word in {*_WORD.findall(sample)} if not word.isascii()]
    spelling = b" ".join(sorted(words)[:500])
    letters = sum(byte > 127 for byte in spelling)
    is_script = letters > len(spelling) / 2
    costs = {
        page: min(_cost(spelling.decode(page, "replace"), each, is_script) for each in own.split())
        for page, own in (_SCRIPTS if is_script else _ACCENTS).items()
        if page in pages
    }
    # The pages after the first of their kind are rarer.
    best = min(costs, key=lambda page: costs[page] + [*costs].index(page) / 3, default=pages[0])
    allowed = _WORST_FIT * letters if is_script else 0
    if costs.get(best, math.inf) <= allowed:
        return best
    if not is_script and pages[0] == "cp1252":
        return "cp1252"
    eastern = [page for page in pages if page in _EAST_ASIAN]
    found = eastern and charset_normalizer.from_bytes(sample, cp_isolation=eastern).best()
    return found.encoding if found else best


def _cost(text: str, alphabet: str, is_ranked: bool) -> float:
    """Return how unlike words in this alphabet the text is."""
    costs = dict.fromkeys(_SIGNS + ascii_letters, 6.0 if is_ranked else 0.0) | {" ": 0}
    for rank, letter in enumerate(alphabet):
        costs[letter] = math.log(8 + 1.5 * rank) if is_ranked else 0.0
        costs[letter.upper()] = 1.05 * costs[letter]
    faults = sum(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(text))
    return _FAULT * faults + sum(costs.get(each, _FAULT) for each in text)
