"""Lists, counts and users' values, as messages and reports write them.

The command's options import this module, so it imports nothing slow.
"""

from collections.abc import Iterable

_LONGEST_QUOTE = 60


def quote(item: object) -> str:
    """Return a short, one-line form of a user's value."""
    if isinstance(item, str) and len(item) > _LONGEST_QUOTE:
        item = item[: _LONGEST_QUOTE - 1] + "…"
    return repr(item)


def joined(phrases: Iterable[str], limit: int | None = None, last: str = " and ") -> str:
    """Return "a, b and c", or past the `limit`, "a, b and 3 more".

    `last` stands before the last phrase of a list that is not cut.
    """
    every = list(phrases)
    if limit is not None and len(every) > limit:
        return f"{', '.join(every[:limit])} and {len(every) - limit:,} more"
    if len(every) < 2:
        return "".join(every)
    return ", ".join(every[:-1]) + last + every[-1]


def listing(items: Iterable[object], limit: int = 8) -> str:
    """Return users' values, quoted and separated by commas, with a count of those past `limit`."""
    return joined(map(quote, items), limit, last=", ")


def plural(number: float, noun: str) -> str:
    """Return the noun as it stands after this number."""
    return noun if number == 1 else f"{noun}s"


def count(number: int, noun: str) -> str:
    """Return "1 case" or "1,200 cases"."""
    return f"{number:,} {plural(number, noun)}"


def one_line(text: str) -> str:
    """Return text with a space for each line break or other character that does not print."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
