"""Linear hypotheses in words, such as "education = 0.1", as rows of numbers."""

import re

import numpy as np

from omegapath.display.text import listing, quote
from omegapath.formula.coding import INTERCEPT, Block, Coding
from omegapath.formula.expression import Expression, FormulaError
from omegapath.formula.syntax import expression_of
from omegapath.formula.tokens import Token, tokens_of
from omegapath.reader.table import key


def restrictions(hypothesis: str, coding: Coding) -> tuple[np.ndarray, np.ndarray]:
    """Return R and r of R·β = r, with the intercept first in β.

    Commas separate equations, and one with no = equals 0. The name of several terms, such as a
    category's or a spline's, stands for each of them in turn. A column that is set to 0 by itself
    stands for every term that uses it.
    """
    places = {INTERCEPT: [0], "Intercept": [0]} if coding.has_intercept else {}
    for name in coding.names_in(hypothesis):
        if re.search(r"[^\W\d]", name) or f"`{name}`" in hypothesis:  # or else it is a number
            places[name] = [1 + place for place in coding.find(name)]
    rows: list[np.ndarray] = []
    for equation in _split(_tokens(hypothesis, places, coding.terms), ","):
        sides = _split(equation, "=", "==")
        lone = _set_to_zero(sides)
        if lone is not None and places[lone] != [0]:
            rows += _without_effect(coding, lone, is_bare=len(sides) == 1)
            continue
        several = {t.text for t in equation if t.kind == "quoted" and len(places[t.text]) > 1}
        if len(several) > 1:
            raise ValueError(f"{listing(sorted(several))} each have several terms: name them.")
        for place in places[min(several)] if several else [0]:
            at = {name: place if name in several else each[0] for name, each in places.items()}
            try:
                forms = [_linear(expression_of(side), at, len(coding.terms) + 1) for side in sides]
            except FormulaError:
                raise ValueError(
                    f"The hypothesis {quote(hypothesis)} must be linear equations in the terms, "
                    "such as 'a = 0.1' or 'a = 2 * b, c = 0'."
                ) from None
            rows += [forms[0] - other for other in forms[1:]] or forms
    return np.array(rows)[:, :-1], -np.array(rows)[:, -1]


def left_out(hypothesis: str, coding: Coding, rows: np.ndarray) -> str:
    """Say so if a bare name is both a term's and a column's, and `rows` test only the term."""
    tested = set(np.nonzero(rows[:, 1:])[1])
    bare = [each.strip().strip("`") for each in hypothesis.split(",")]
    said = []
    for name in dict.fromkeys(bare):
        if name not in coding.terms:
            continue
        places = _with_interactions(coding, name)
        others = [coding.block_of_term[place].label for place in places if place not in tested]
        if others:
            whole = dict.fromkeys(coding.block_of_term[place].label for place in places)
            said.append(
                f"This tests the term {quote(name)} alone, and not {listing(dict.fromkeys(others))}"
                f". For the whole column, test {', '.join(whole)!r}."
            )
    return " ".join(said)


def terms_under(coding: Coding, name: str) -> list[int]:
    """Return the places that `Coding.find` gives, and for a column those of its interactions."""
    places = coding.find(name)
    if any(key(coding.terms[place]) == key(name) for place in places):
        return places
    return _with_interactions(coding, name)


def _with_interactions(coding: Coding, name: str) -> list[int]:
    places = coding.find(name)
    columns = [block.columns for block in coding.blocks for _ in range(block.width)]
    used = {column for place in places for column in columns[place]}
    named = {name} if name in used else {column for column in used if key(column) == key(name)}
    return sorted({*places, *(place for place, own in enumerate(columns) if named & set(own))})


def _without_effect(coding: Coding, name: str, *, is_bare: bool) -> list[np.ndarray]:
    """Return rows that set a name's terms to 0. For the g of s(x, by=g), they equate the curves."""
    rows = []
    start_of: dict[str, int] = {}  # by the label of a block
    # A yes/no g shares its name with a term, and there is no other way to ask for equal curves.
    splits_curves = any(block.smooth and _is_by_column(block, name) for block in coding.blocks)
    find = _with_interactions if is_bare and splits_curves else terms_under
    for place in find(coding, name):
        row = np.eye(1, len(coding.terms) + 2, 1 + place)[0]
        block = coding.block_of_term[place]
        if block.smooth is not None and _is_by_column(block, name):
            start = start_of.setdefault(block.label, place)
            row[1 + start + (place - start) % block.smooth.width] -= 1.0
        if row.any():
            rows.append(row)
    return rows


def _is_by_column(block: Block, name: str) -> bool:
    smoothed = block.factors[-1].expression.columns
    return any(key(column) == key(name) for column in block.columns if column not in smoothed)


def _set_to_zero(sides: list[list[Token]]) -> str | None:
    """Return the name in an equation of the form "name" or "name = 0"."""
    match sides:
        case [[name]] if name.kind == "quoted":
            return name.text
        case [[name], [value]] if name.kind == "quoted" and value.kind == "number":
            return name.text if float(value.text) == 0 else None
    return None


def _tokens(text: str, places: dict[str, list[int]], terms: list[str]) -> list[Token]:
    """A term's name may hold any sign, so the longest that fits is taken before anything else."""
    names = sorted(places, key=len, reverse=True)
    # Spaces may differ from the table's, but "zone = 2" is an equation and "zone=2" a dummy.
    spellings = [
        "=".join(r"\s*".join(map(re.escape, part.replace(" ", ""))) for part in name.split("="))
        for name in names
    ]
    pattern = re.compile("|".join(rf"(`?(?<![\w.]){each}(?![\w.\[])`?)" for each in spellings))
    matches = list(pattern.finditer(text)) if names else []
    tokens = []
    start = 0
    for found in (*matches, None):
        stop = len(text) if found is None else found.start()
        for token in tokens_of(text[start:stop]):
            if token.kind not in ("sign", "number"):
                raise ValueError(
                    f"There is no term {quote(token.text)} in {quote(text)}. "
                    f"The terms are {listing(terms, 12)}."
                )
            tokens.append(token)
        if found is not None:
            tokens.append(Token("quoted", names[(found.lastindex or 0) - 1], found[0]))
            start = found.end()
    return tokens


def _split(tokens: list[Token], *signs: str) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.is_sign(*signs):
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def _linear(node: Expression, places: dict[str, int], width: int) -> np.ndarray:
    """Return the multiple of each coefficient, and last the constant."""
    form = np.zeros(width + 1)
    if node.column is not None:
        form[places[node.column]] = 1.0
        return form
    if node.operation == "constant":
        form[-1] = node.value
        return form
    match node.operation, [_linear(each, places, width) for each in node.arguments]:
        case "I", [only]:
            return only
        case "negative", [only]:
            return -only
        case "+", [left, right]:
            return left + right
        case "-", [left, right]:
            return left - right
        case "*", [left, right] if not left[:-1].any():
            return left[-1] * right
        case "*", [left, right] if not right[:-1].any():
            return left * right[-1]
        case "/", [left, right] if right[-1] and not right[:-1].any():
            return left / right[-1]
    raise FormulaError
