"""Which categories of each product need a term for every level.

A category's dummies are a constant, plus the contrasts of its other levels with its reference. So
a product with k categories is made of 2ᵏ *pieces*: each category takes part by its contrasts, or
not at all. A product gives only the pieces that no earlier one gave, so no term is redundant. This
is patsy's rule.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from omegapath.formula.expansion import Product, check_count


class Coded(NamedTuple):
    variable: int
    has_every_level: bool


def coded_products(
    products: Iterable[Product], categories: Collection[int], *, has_intercept: bool
) -> list[list[Coded]]:
    """Return the blocks of terms that the products give, each as its variables."""
    given: set[frozenset[int]] = {frozenset()} if has_intercept else set()
    blocks = []
    for product in products:
        own = [variable for variable in product if variable in categories]
        pieces = _new_pieces(frozenset(product), own, given)
        # The smallest come first, and among equals those with the earlier categories.
        pieces.sort(key=lambda piece: (len(piece), [each not in piece for each in product]))
        for variables, full in _merged(pieces, own).items():
            blocks.append([Coded(each, each in full) for each in product if each in variables])
    return blocks


def _new_pieces(
    whole: frozenset[int], categories: list[int], given: set[frozenset[int]]
) -> list[frozenset[int]]:
    """Return the pieces of a product that are not yet `given`, and add them to those."""
    pieces = []
    waiting = [whole]
    while waiting:
        piece = waiting.pop()
        if piece in given:  # then so are all the pieces within it
            continue
        given.add(piece)
        check_count(len(given) - (frozenset() in given))
        pieces.append(piece)
        waiting.extend(piece - {each} for each in categories if each in piece)
    return pieces


def _merged(
    pieces: list[frozenset[int]], categories: list[int]
) -> dict[frozenset[int], frozenset[int]]:
    """Join two blocks that differ only by one category's contrasts, by giving it every level.

    Returns each block's variables, with those of them that have every level.
    """
    blocks: dict[frozenset[int], frozenset[int]] = {}
    for piece in pieces:
        full: frozenset[int] = frozenset()
        while True:
            partners = {piece - {each} for each in categories if each in piece - full}
            found = [other for other in blocks if other in partners and blocks[other] == full]
            if not found:
                break
            del blocks[found[0]]
            full |= piece - found[0]
        blocks[piece] = full
    return blocks
