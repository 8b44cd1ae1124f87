"""The method's Python warnings, retold for someone who gave a table and not a matrix."""

import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from scipy.linalg import LinAlgWarning

_LOST_DIGITS = re.compile(r"at lam=(\S+), only about (\d+) digits? of the fit can be trusted: (.*)")
_COLLINEAR = re.compile(r"(column|polynomial term) (\d+) of X equals a combination")


@contextmanager
def retold(terms: Sequence[str]) -> Iterator[list[str]]:
    """Yield a list that, once the block ends, has a sentence for each kind of warning in it."""
    sentences: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        for category in (UserWarning, RuntimeWarning):
            warnings.simplefilter("always", category)
        yield sentences
    meant_for_users = (w for w in caught if issubclass(w.category, UserWarning | RuntimeWarning))
    lost: list[re.Match[str]] = []
    for warning in meant_for_users:
        text = " ".join(str(warning.message).split())
        if digits := _LOST_DIGITS.match(text):
            lost.append(digits)
        elif (sentence := _sentence(text, warning.category, terms)) not in sentences:
            sentences.append(sentence)
    if lost:
        lam, count, cause = min(lost, key=lambda found: int(found[2])).groups()
        advice = "Look for codes such as 999999999 (see --missing), and for columns far from 0."
        sentences.append(
            f"Rounding cost some fits their precision. The worst, at lambda = {lam}, can be "
            f"trusted to about {count} digit{'s' * (count != '1')}. "
            + ("The kernel matrix needs more digits." if "kernel" in cause else advice)
        )


def tell_all(notices: list[str], cautions: list[str], topic: str = "") -> None:
    for kind, messages in (("note", notices), ("warning", cautions)):
        for message in messages:
            tell(f"{kind}: {topic}{message}")


def tell(message: str) -> None:
    """A column's name, or a stranger's model, must not be able to steer the terminal."""
    print(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", message), file=sys.stderr, flush=True)


def _sentence(text: str, category: type[Warning], terms: Sequence[str]) -> str:
    if found := _COLLINEAR.match(text):
        is_term = found[1] == "column" and int(found[2]) < len(terms)
        name = repr(terms[int(found[2])]) if is_term else "A term of the polynomial"
        return (
            f"{name} equals a combination of other features to within rounding, and was treated as "
            "one. If it is a power or a product, centre its columns before you compute it."
        )
    text = text.removesuffix(".") + "."
    if issubclass(category, LinAlgWarning):
        return f"Rounding limits the precision of the results: {text}"
    if issubclass(category, RuntimeWarning):
        return f"Some numbers were too large or too small to compute with: {text}"
    return text[0].upper() + text[1:]
