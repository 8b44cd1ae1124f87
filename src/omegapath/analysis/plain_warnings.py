"""The method's Python warnings, retold for someone who gave a table and not a matrix."""

import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from scipy.linalg import LinAlgWarning

from omegapath.display.text import count
from omegapath.problem.precision import CollinearWarning, LostDigitsWarning


@contextmanager
def retold(terms: Sequence[str]) -> Iterator[list[str]]:
    """Yield a list that, once the block ends, has a sentence for each kind of warning in it."""
    sentences: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        for category in (UserWarning, RuntimeWarning):
            warnings.simplefilter("always", category)
        yield sentences
    issued = [each.message for each in caught]
    lost = [each for each in issued if isinstance(each, LostDigitsWarning)]
    for warning in issued:
        is_for_users = isinstance(warning, UserWarning | RuntimeWarning)
        if is_for_users and not isinstance(warning, LostDigitsWarning):
            sentence = _sentence(warning, terms)
            if sentence not in sentences:
                sentences.append(sentence)
    if lost:
        sentences.append(_lost_digits(min(lost, key=lambda warning: warning.digits)))


def tell_all(notices: list[str], cautions: list[str], topic: str = "") -> None:
    for kind, messages in (("note", notices), ("warning", cautions)):
        for message in messages:
            tell(f"{kind}: {topic}{message}")


def tell(message: str) -> None:
    """A column's name, or a stranger's model, must not be able to steer the terminal."""
    print(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", message), file=sys.stderr, flush=True)


def _lost_digits(worst: LostDigitsWarning) -> str:
    advice = "Look for codes such as 999999999 (see --missing), and for columns far from 0."
    if worst.is_from_kernel:
        advice = "The kernel matrix needs more digits."
    return (
        f"Rounding cost some fits their precision. The worst, at lambda = {worst.lam:g}, can be "
        f"trusted to about {count(worst.digits, 'digit')}. {advice}"
    )


def _sentence(warning: Warning | str, terms: Sequence[str]) -> str:
    if isinstance(warning, CollinearWarning):
        is_term = not warning.is_polynomial_term and warning.column < len(terms)
        name = repr(terms[warning.column]) if is_term else "A term of the polynomial"
        return (
            f"{name} equals a combination of other features to within rounding, and was treated as "
            "one. If it is a power or a product, centre its columns before you compute it."
        )
    text = " ".join(str(warning).split()).removesuffix(".") + "."
    if isinstance(warning, LinAlgWarning):
        return f"Rounding limits the precision of the results: {text}"
    if isinstance(warning, RuntimeWarning):
        return f"Some numbers were too large or too small to compute with: {text}"
    return text[0].upper() + text[1:]
