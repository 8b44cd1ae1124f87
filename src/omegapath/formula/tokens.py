"""A formula's text as tokens: names, numbers, strings and signs."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_LETTER = r"[^\s!-@\[-^`{-~]"  # anything but ASCII digits and punctuation, so accents count
_TOKEN = re.compile(
    rf"""`(?P<quoted>[^`]+)`
    |(?P<string>"[^"]*"|'[^']*')
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(?:L\b)?  # R's 2L is 2
    |(?P<name>(?:[A-Za-z][A-Za-z0-9.]*::)?\.?{_LETTER}(?:{_LETTER}|[0-9.])*)
    |(?P<sign>\*\*|[=!<>]=|%(?:in|/)?%|&&|\|\||\S)""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str  # a group of _TOKEN
    text: str  # without its quotes
    written: str  # with them, after any space

    def is_sign(self, *signs: str) -> bool:
        return self.kind == "sign" and self.text in signs


def tokens_of(text: str) -> list[Token]:
    tokens = []
    for found in _TOKEN.finditer(text):
        kind = str(found.lastgroup)
        content = found[0][1:-1] if kind == "string" else found[kind]
        follows_space = text[found.start() - 1 : found.start()].isspace()
        tokens.append(Token(kind, content, f" {found[0]}" if follows_space else found[0]))
    return tokens


def written(tokens: Sequence[Token]) -> str:
    return "".join(token.written for token in tokens).strip()
