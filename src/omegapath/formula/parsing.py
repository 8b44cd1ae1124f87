"""A formula's text, as a response and a list of products of variables.

formulaic expands the products, and says which categories need all their levels. It evaluates what
it is given, so it is given placeholders: no name, level or call of the user's reaches it.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, takewhile
from typing import Any, NamedTuple

import pandas as pd

from omegapath.formula.expression import Expression, FormulaError, column
from omegapath.formula.syntax import Token, expression_of, tokens_of, written
from omegapath.reader.table import quote

_EVERY_OTHER = "."
_MOST_PRODUCTS = 200_000  # that a power may have to multiply out
_HINT = "Arithmetic goes inside I(), and a name with spaces or signs between backticks."


class Variable(NamedTuple):
    """A column, or a call such as log(x)."""

    label: str
    expression: Expression


@dataclass(frozen=True)
class Formula:
    text: str
    response: Variable | None
    right: tuple[Variable | str, ...]  # the variables, and the signs between them

    @classmethod
    def parse(cls, text: str) -> "Formula":
        """Without a tilde, or with nothing before it, there is no response."""
        tokens = tokens_of(text)
        tildes = [place for place, token in enumerate(tokens) if token.is_sign("~")]
        if len(tildes) > 1:
            raise FormulaError("A formula has one ~, between the response and the predictors.")
        left, right = (tokens[: tildes[0]], tokens[tildes[0] + 1 :]) if tildes else ([], tokens)
        if not right:
            raise FormulaError("The formula has no predictors after its ~.")
        return cls(written(tokens), _response(left) if left else None, tuple(_items(right)))

    def bound(self, find: Callable[[str], str], others: Callable[[], Sequence[str]]) -> "Formula":
        """Return it with the columns' own names, and with `others` written out for a dot."""
        right: list[Variable | str] = []
        for item in self.right:
            if isinstance(item, Variable):
                right.append(_renamed(item, find))
            elif item == _EVERY_OTHER:
                if not (names := others()):
                    raise FormulaError("The dot stands for the other columns, and there are none.")
                right += _sum_of(names)
            else:
                right.append(item)
        return replace(
            self, response=self.response and _renamed(self.response, find), right=tuple(right)
        )

    @property
    def has_dot(self) -> bool:
        return _EVERY_OTHER in self.right

    @property
    def named(self) -> list[Variable]:
        """The predictors as written, even those that are subtracted."""
        variables = (item for item in self.right if isinstance(item, Variable))
        firsts: dict[Expression, Variable] = {}
        return [*{firsts.setdefault(each.expression, each): None for each in variables}]

    def expanded(self) -> "Products":
        import formulaic  # slow to import

        variables = self.named
        places = {variable.expression: place for place, variable in enumerate(variables)}
        signs = [
            f"v{places[item.expression]}" if isinstance(item, Variable) else item
            for item in self.right
        ]
        _check_powers(signs, self.right)
        try:
            terms = formulaic.Formula(" ".join(signs))
        except (formulaic.errors.FormulaicError, ValueError, TypeError, StopIteration):
            raise FormulaError(
                f"{quote(self.text)} is not a formula: its terms must be joined by +, -, *, : or "
                f"/, with matching brackets. {_HINT}"
            ) from None
        products = Products(variables, terms)
        # One of several, as in I(after - before) ~ before, is known before the response is.
        responses = self.response.expression.columns if self.response else []
        if len(responses) == 1 and responses[0] in products.columns:
            raise FormulaError(f"{responses[0]!r} is the response, so it cannot be a predictor.")
        return products


class Products:
    """The terms of a formula, multiplied out: main effects first."""

    def __init__(self, variables: list[Variable], terms: Any) -> None:
        self._named = {f"v{place}": variable for place, variable in enumerate(variables)}
        self._terms = terms
        self._products = [[factor.expr for factor in term.factors] for term in terms]
        if ["1"] not in self._products:
            raise FormulaError(
                "A model always has an intercept, so the formula cannot drop it with 0 or -1. "
                "For a fit without one, see fit_intercept in omegapath.fit."
            )
        self._products.remove(["1"])
        self._used = list(dict.fromkeys(name for names in self._products for name in names))
        if not self._named.keys() >= set(self._used):
            raise FormulaError(f"A number cannot multiply a term. {_HINT}")

    @property
    def variables(self) -> list[Variable]:
        return [self._named[name] for name in self._used]

    @property
    def columns(self) -> list[str]:
        return [*{name: None for each in self.variables for name in each.expression.columns}]

    def blocks(self, categories: Collection[Variable]) -> list[list[tuple[Variable, bool]]]:
        """Return each product's variables, and whether each needs a dummy for every level."""
        if all(len(names) == 1 for names in self._products):
            return [[(self._named[name], False)] for (name,) in self._products]
        stand_ins = {
            name: pd.Categorical(["a", "b"]) if self._named[name] in categories else [0.0, 1.0]
            for name in self._used
        }
        structure = self._terms.get_model_matrix(pd.DataFrame(stand_ins)).model_spec.structure
        return [
            [(self._named[each.factor.expr], not each.reduced) for each in scoped.factors]
            for term in structure
            for scoped in term.scoped_terms
            if scoped.factors
        ]


def _response(tokens: list[Token]) -> Variable:
    response, *rest = _items(tokens)
    if rest or not isinstance(response, Variable) or not response.expression.columns:
        raise FormulaError(
            f"The response must be one variable, not {quote(written(tokens))}. {_HINT}"
        )
    return response


def _items(tokens: list[Token]) -> list[Variable | str]:
    items: list[Variable | str] = []
    start = 0
    while start < len(tokens):
        token, stop = tokens[start], start + 1
        is_call = token.kind == "name" and any(t.is_sign("(") for t in tokens[stop : stop + 1])
        if is_call or token.is_sign("{"):
            stop = _closed(tokens, start + is_call)
        if token.kind in ("name", "quoted") or token.is_sign("{"):
            expression = expression_of(tokens[start:stop])
            items.append(Variable(expression.column or written(tokens[start:stop]), expression))
        elif token.is_sign(*"+-*/:^().", "**") or _is_count(token, items):
            items.append("^" if token.text == "**" else token.text)
        else:
            raise FormulaError(
                f"The formula cannot have {quote(token.written.strip())} there. {_HINT}"
            )
        start = stop
    return items


def _is_count(token: Token, before: list[Variable | str]) -> bool:
    """Tell the 1 or 0 of the intercept, and the order of a power."""
    is_order = before[-1:] == ["^"] and token.text.isdigit() and len(token.text) < 3
    return token.kind == "number" and (token.text in ("0", "1") or is_order)


def _closed(tokens: list[Token], opening: int) -> int:
    depth = 0
    for place in range(opening, len(tokens)):
        depth += tokens[place].is_sign(*"([{") - tokens[place].is_sign(*")]}")
        if not depth:
            return place + 1
    raise FormulaError(
        f"A bracket is not closed in {quote(written(tokens[max(opening - 1, 0) :]))}."
    )


def _check_powers(signs: list[str], items: Sequence[Variable | str]) -> None:
    for place in (place for place in range(1, len(signs) - 1) if signs[place] == "^"):
        base, order = items[place - 1], signs[place + 1]
        if isinstance(base, Variable):  # R would silently take the variable itself
            raise FormulaError(
                f"In a formula, ^ gives interactions. For a power, write I({base.label}^{order})."
            )
        depths = accumulate((sign == ")") - (sign == "(") for sign in signs[place - 1 :: -1])
        inside = signs[place - sum(1 for _ in takewhile(bool, depths)) : place]
        terms = sum(sign.startswith("v") for sign in inside)
        terms = 2**terms if {"^", "*"} & set(inside) else terms
        if order.isdigit() and terms ** int(order) > _MOST_PRODUCTS:
            raise FormulaError(f"There are too many interactions of order {order}.")


def _sum_of(names: Sequence[str]) -> list[Variable | str]:
    """In halves, as formulaic copies the terms so far at each plus sign."""
    if (half := len(names) // 2) == 0:
        return ["(", Variable(names[0], column(names[0])), ")"]
    return ["(", *_sum_of(names[:half]), "+", *_sum_of(names[half:]), ")"]


def _renamed(variable: Variable, find: Callable[[str], str]) -> Variable:
    expression = variable.expression.with_columns(lambda name: column(find(name)))
    return Variable(expression.column or variable.label, expression)
