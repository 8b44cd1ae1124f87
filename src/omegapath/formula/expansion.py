"""The algebra of a formula's right side: a * b is a + b + a:b.

Variables are numbers here. A product is a tuple of them, in the order in which they were written.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from omegapath.formula.expression import FormulaError
from omegapath.formula.syntax import MOST_NESTED

MAX_TERMS = 20_000
_MOST_PAIRS = 2_000_000  # that are multiplied in all, of which many may give the same product
_STRENGTHS = {"*": 1, "/": 1, "%in%": 2, ":": 3}  # the stronger binds first

Product = tuple[int, ...]
_Sum = dict[frozenset[int], Product]  # a:b and b:a are one product, spelled as it came first


class Expansion(NamedTuple):
    products: list[Product]  # main effects first, then pairs, and so on
    has_intercept: bool


class GrammarError(FormulaError):
    """The signs and the variables are in no order that means something."""


def expand(items: Sequence[int | str]) -> Expansion:
    """Multiply out variables and the signs between them. It stops as soon as there are too many."""
    return _Expander(items).whole()


def check_count(terms: int) -> None:
    if terms > MAX_TERMS:
        raise FormulaError(
            f"The formula has too many interactions: it gives more than {MAX_TERMS:,} terms, "
            "which is the limit. For the pairs alone, write (a + b + c)^2."
        )


class _Expander:
    def __init__(self, items: Sequence[int | str]) -> None:
        self._items = items
        self._place = 0
        self._nesting = 0
        self._pairs = 0
        self._has_intercept = True
        self._is_subtracting = False

    def whole(self) -> Expansion:
        total = self._sum()
        if self._place < len(self._items):
            raise GrammarError
        return Expansion(sorted(total.values(), key=len), self._has_intercept)

    def _sum(self) -> _Sum:
        total: _Sum = {}
        was_subtracting = self._is_subtracting
        while True:
            is_minus = False
            while self._next() in ("+", "-"):
                is_minus ^= self._take() == "-"
            self._is_subtracting = was_subtracting ^ is_minus
            part = self._joined()
            if is_minus:
                for variables in part:
                    total.pop(variables, None)
            else:
                _add(total, part.values())
            if self._next() not in ("+", "-"):
                self._is_subtracting = was_subtracting
                return total

    def _joined(self, weakest: int = 1) -> _Sum:
        """Read operands, for as long as the signs between them are at least this strong."""
        left = self._power()
        while _STRENGTHS.get(str(self._next()), 0) >= weakest:
            sign = str(self._take())
            right = self._joined(_STRENGTHS[sign] + 1)
            if not (left and right):
                raise FormulaError(
                    f"A number cannot multiply a term, so {sign!r} needs a variable on each side. "
                    "Arithmetic goes inside I()."
                )
            left = self._combined(sign, left, right)
        return left

    def _combined(self, sign: str, left: _Sum, right: _Sum) -> _Sum:
        if sign == ":":
            return self._multiplied(left, right)
        if sign == "%in%":
            return self._multiplied(left, _all_together(right))
        total = dict(left)
        if sign == "*":
            _add(total, right.values())
            _add(total, self._multiplied(left, right).values())
        else:
            _add(total, self._multiplied(_all_together(left), right).values())
        return total

    def _power(self) -> _Sum:
        base = self._operand()
        if self._next() != "^":
            return base
        self._take()
        order = self._take()
        if not (isinstance(order, str) and order.isdigit() and int(order) > 0):
            raise FormulaError("After ^ comes the highest order of interaction, such as 2.")
        power = base
        for _ in range(int(order) - 1):
            higher = self._multiplied(power, base)
            if list(higher.values()) == list(power.values()):
                break
            power = higher
        return power

    def _operand(self) -> _Sum:
        item = self._take()
        if isinstance(item, int):
            return {frozenset([item]): (item,)}
        if item in ("0", "1"):
            self._has_intercept = (item == "1") != self._is_subtracting
            return {}
        if item != "(":
            raise GrammarError
        self._nesting += 1
        if self._nesting > MOST_NESTED:
            raise FormulaError("The formula's brackets are nested too deeply.")
        inside = self._sum()
        if self._take() != ")":
            raise GrammarError
        self._nesting -= 1
        return inside

    def _multiplied(self, left: _Sum, right: _Sum) -> _Sum:
        total: _Sum = {}
        for variables, product in left.items():
            for others, factors in right.items():
                both = variables | others
                if both not in total:
                    total[both] = (*product, *(each for each in factors if each not in variables))
            check_count(len(total))
            self._pairs += len(right)
            if self._pairs > _MOST_PAIRS:
                raise FormulaError(
                    f"The formula has too many interactions: more than {_MOST_PAIRS:,} pairs of "
                    "terms would have to be multiplied, which is the limit."
                )
        return total

    def _next(self) -> int | str | None:
        return self._items[self._place] if self._place < len(self._items) else None

    def _take(self) -> int | str | None:
        item = self._next()
        self._place += 1
        return item


def _add(total: _Sum, products: Iterable[Product]) -> None:
    for product in products:
        total.setdefault(frozenset(product), product)
    check_count(len(total))


def _all_together(terms: _Sum) -> _Sum:
    """Return the one product of every variable in a sum."""
    product = tuple(dict.fromkeys(each for product in terms.values() for each in product))
    return {frozenset(product): product}
