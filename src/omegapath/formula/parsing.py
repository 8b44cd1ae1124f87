"""A formula's text, as a response and a list of products of variables."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from omegapath.display.text import quote
from omegapath.formula.calls import FACTORS, SMOOTH, WITH_OPTIONS
from omegapath.formula.contrasts import coded_products
from omegapath.formula.expansion import Expansion, GrammarError, expand
from omegapath.formula.expression import Expression, FormulaError, column, constant
from omegapath.formula.syntax import expression_of
from omegapath.formula.tokens import Token, tokens_of, written
from omegapath.reader.table import key

_EVERY_OTHER = "."
_SIGNS = ("+", "-", "*", "/", ":", "^", "**", "%in%", "(", ")", _EVERY_OTHER)
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_CONSTANTS = {"pi": math.pi, "T": 1.0, "F": 0.0, "Inf": math.inf}  # unless a column has the name
_HINT = "Arithmetic goes inside I(), and a name with spaces or signs between backticks."
_ADVICE = {
    "|": "There are no random effects. For clustered standard errors, give the groups.",
    "$": "Name a column alone, without its table and the $.",
}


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
        left = tokens[: tildes[0]] if tildes else []
        right = tokens[tildes[0] + 1 :] if tildes else tokens
        if not right:
            raise FormulaError("The formula has no predictors after its ~.")
        return cls(written(tokens), _response(left) if left else None, tuple(_items(right)))

    def with_constants(self, columns: Iterable[str]) -> "Formula":
        """Return it with pi, T, F and Inf as numbers, except where they name one of `columns`."""
        names = set(columns)

        def resolved(variable: Variable) -> Variable:
            expression = _with_constants(variable.expression, names)
            # A variable of constants alone was meant as a column, and is reported as missing.
            return variable._replace(expression=expression) if expression.columns else variable

        return self._with_variables(resolved)

    def bound(self, find: Callable[[str], str], others: Callable[[], Sequence[str]]) -> "Formula":
        """Return it with the columns' own names, and with `others` written out for a dot."""

        def renamed(variable: Variable) -> Variable:
            expression = variable.expression.with_columns(lambda name: column(find(name)))
            return Variable(expression.column or variable.label, expression)

        self._refuse_twins(find)
        formula = self._with_variables(renamed)
        right: list[Variable | str] = []
        for item in formula.right:
            right += _sum_of(others()) if item == _EVERY_OTHER else [item]
        return replace(formula, right=tuple(right))

    @property
    def has_dot(self) -> bool:
        return _EVERY_OTHER in self.right

    @property
    def named(self) -> list[Variable]:
        """The predictors as written, even those that are subtracted."""
        firsts: dict[Expression, Variable] = {}
        for item in self.right:
            if isinstance(item, Variable):
                firsts.setdefault(item.expression, item)
        return list(firsts.values())

    def expanded(self) -> "Products":
        variables = self.named
        places = {variable.expression: place for place, variable in enumerate(variables)}
        items = [places[i.expression] if isinstance(i, Variable) else i for i in self.right]
        try:
            products = Products(variables, expand(items))
        except GrammarError:
            raise FormulaError(
                f"{quote(self.text)} is not a formula: its terms must be joined by +, -, *, : or "
                f"/, with matching brackets. {_HINT}"
            ) from None
        if not products.has_intercept and not products.variables:
            raise FormulaError("The formula has no intercept and no predictor, so nothing to fit.")
        # A response of several columns may share one, as in I(after - before) ~ before.
        responses = self.response.expression.columns if self.response else []
        if len(responses) == 1 and responses[0] in products.columns:
            raise FormulaError(f"{responses[0]!r} is the response, so it cannot be a predictor.")
        return products

    def _refuse_twins(self, find: Callable[[str], str]) -> None:
        """In T + t, a table that has only t must not supply both."""
        spellings: dict[str, str] = {}
        for variable in self.named:
            name = variable.expression.column
            if name is None:
                continue
            found = find(name)
            earlier = spellings.setdefault(found, name)
            if earlier != name:
                raise FormulaError(
                    f"The formula has both {earlier!r} and {name!r}, but the table has only "
                    f"{found!r}. If they are one column, spell it in one way."
                )

    def _with_variables(self, change: Callable[[Variable], Variable]) -> "Formula":
        right = tuple(change(item) if isinstance(item, Variable) else item for item in self.right)
        response = None if self.response is None else change(self.response)
        return replace(self, response=response, right=right)


class Products:
    """The terms of a formula, multiplied out: main effects first."""

    def __init__(self, named: list[Variable], expansion: Expansion) -> None:
        self._named = named
        self._products = expansion.products
        self.has_intercept = expansion.has_intercept
        used = dict.fromkeys(place for product in expansion.products for place in product)
        self.variables = [named[place] for place in used]

    @property
    def columns(self) -> list[str]:
        names = (name for each in self.variables for name in each.expression.columns)
        return list(dict.fromkeys(names))

    @property
    def smooths(self) -> list[Variable]:
        return [each for each in self.variables if each.expression.operation == SMOOTH]

    @property
    def label_columns(self) -> list[str]:
        """The columns that are used only as C(column), and so can be read as labels."""
        computed: set[str] = set()
        for variable in self.variables:
            inner = variable.expression
            while inner.operation in FACTORS and inner.arguments:
                inner = inner.arguments[0]
            is_label = inner.column is not None and variable.expression.operation in FACTORS
            if not is_label:
                computed.update(variable.expression.columns)
        return [name for name in self.columns if name not in computed]

    def blocks(self, categories: Collection[Variable]) -> list[list[tuple[Variable, bool]]]:
        """Return each block's variables, and whether each needs a dummy for every level."""
        places = {place for place, each in enumerate(self._named) if each in categories}
        blocks = coded_products(self._products, places, has_intercept=self.has_intercept)
        return [[(self._named[place], is_full) for place, is_full in block] for block in blocks]


def keyword_variable(variable: Variable, keyword: str) -> Variable | None:
    """Return what a call gives under a keyword, such as the g of s(x, by=g), as it was written."""
    node = variable.expression
    given = [each for each in node.arguments if each.operation == "keyword"]
    found = [each.arguments[0] for each in given if each.value == keyword]
    if not found:
        return None
    tokens = tokens_of(variable.label)
    arguments: list[list[Token]] = [[]]
    depth = 0
    for token in tokens[2:-1]:
        depth += _change_of_depth(token)
        if depth == 0 and token.is_sign(","):
            arguments.append([])
        else:
            arguments[-1].append(token)
    texts = [written(each[2:]) for each in arguments if each[2:] and each[0].text == keyword]
    return Variable(found[0].column or texts[-1], found[0])


def _response(tokens: list[Token]) -> Variable:
    """The left side has no terms to join, so any arithmetic but a sum needs no I() there."""
    refusal = FormulaError(
        f"The response must be one variable, not {quote(written(tokens))}. {_HINT}"
    )
    has_call_or_sign = any(token.kind == "sign" for token in tokens)
    if len(tokens) > 1 and not has_call_or_sign:
        raise refusal
    expression = expression_of(tokens)
    is_sum_of_columns = expression.operation == "+" and all(
        each.columns for each in expression.arguments
    )
    if is_sum_of_columns or not expression.columns:
        raise refusal
    return Variable(expression.column or written(tokens), expression)


def _items(tokens: list[Token]) -> list[Variable | str]:
    items: list[Variable | str] = []
    start = 0
    while start < len(tokens):
        token = tokens[start]
        stop = _end_of_variable(tokens, start)
        if stop is not None:
            expression = expression_of(tokens[start:stop])
            if expression.operation == "list":
                raise FormulaError('A list goes inside a condition, as in I(g %in% c("a", "b")).')
            items.append(Variable(expression.column or written(tokens[start:stop]), expression))
            start = stop
            continue
        if token.is_sign("^", "**") and items and isinstance(items[-1], Variable):
            # R would silently take the variable itself.
            power = written(tokens[start + 1 : start + 2])
            raise FormulaError(
                "In a formula, ^ gives interactions. "
                f"For a power, write I({items[-1].label}^{power})."
            )
        if not (token.is_sign(*_SIGNS) or _is_count(token, items)):
            raise FormulaError(
                f"The formula cannot have {quote(token.written.strip())} there. "
                f"{_ADVICE.get(token.text, _HINT)}"
            )
        items.append("^" if token.text == "**" else token.text)
        start += 1
    return items


def _end_of_variable(tokens: list[Token], start: int) -> int | None:
    """Return where the variable that starts here ends, or None if none starts here."""
    token = tokens[start]
    is_call = token.kind == "name" and start + 1 < len(tokens) and tokens[start + 1].is_sign("(")
    if is_call:
        return _end_of_brackets(tokens, start + 1)
    if token.kind in ("name", "quoted"):
        return start + 1
    if token.is_sign("{") or (token.is_sign("(") and _opens_condition(tokens, start)):
        return _end_of_brackets(tokens, start)
    return None


def _opens_condition(tokens: list[Token], opening: int) -> bool:
    """Tell brackets that hold a comparison, such as (x > 3), from those that group terms."""
    depth = 0
    for place in range(opening, len(tokens)):
        depth += _change_of_depth(tokens[place])
        if depth == 0:
            break
        if depth == 1 and tokens[place].is_sign(*_COMPARISONS):
            return True
    return False


def _end_of_brackets(tokens: list[Token], opening: int) -> int:
    depth = 0
    for place in range(opening, len(tokens)):
        depth += _change_of_depth(tokens[place])
        if depth == 0:
            return place + 1
    raise FormulaError(
        f"A bracket is not closed in {quote(written(tokens[max(opening - 1, 0) :]))}."
    )


def _change_of_depth(token: Token) -> int:
    if token.is_sign("(", "[", "{"):
        return 1
    return -1 if token.is_sign(")", "]", "}") else 0


def _is_count(token: Token, before: list[Variable | str]) -> bool:
    """Tell the 1 or 0 of the intercept, and the order of a power."""
    is_order = before[-1:] == ["^"] and token.text.isdigit() and len(token.text) < 3
    return token.kind == "number" and (token.text in ("0", "1") or is_order)


def _sum_of(names: Sequence[str]) -> list[Variable | str]:
    if not names:
        raise FormulaError("The dot stands for the other columns, and there are none.")
    items: list[Variable | str] = ["("]
    for name in names:
        items += ["+", Variable(name, column(name))]
    return [*items, ")"]


def _with_constants(node: Expression, columns: set[str], *, is_exact: bool = False) -> Expression:
    """A name finds a column in any letter case, unless `is_exact`."""
    name = node.column
    if name in _CONSTANTS:
        is_column = name in columns if is_exact else key(name) in map(key, columns)
        return node if is_column else constant(_CONSTANTS[name])
    if name == "NA" and key(name) not in map(key, columns):
        raise FormulaError("A formula cannot give NA. Drop those rows, or compute it as a column.")
    arguments = []
    for place, argument in enumerate(node.arguments):
        if argument.operation == "keyword":
            is_setting = argument.value not in ("x", "by", "test", "yes", "no")
        else:
            is_setting = node.operation in WITH_OPTIONS and place > 0
        value = argument.arguments[0] if argument.operation == "keyword" else argument
        if is_setting and value.column in _CONSTANTS:  # raw=T cannot mean a column
            arguments.append(_with_constants(argument, set()))
        else:  # nor is the T of ifelse(x > 0, T, F) a column t
            is_strict = is_exact or node.operation in ("ifelse", "in")
            arguments.append(_with_constants(argument, columns, is_exact=is_strict))
    return replace(node, arguments=tuple(arguments))
