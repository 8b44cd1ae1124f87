"""Columns that were computed from others, such as a square or a product.

One cannot be held fixed while its source moves, so neither has an effect of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial, reduce
from itertools import combinations

import numpy as np

from omegapath.formula.expression import Expression, call, column, constant
from omegapath.models.interface import Cases

_SAMPLED = 300
_FEWEST_VALUES = 6  # among fewer, a curve fits by chance
_ROUNDING = 0.01  # of a column's mean deviation: how far rounding may take it from its formula
_EXACT = 1e-9
_MOST_COMPARED = 400  # columns, among which curves are sought
_MOST_MULTIPLIED = 80  # columns, among which products are sought
_X = column("x")
_POWERS = [call("**", column("standardised"), constant(power)) for power in range(1, 5)]
# Where each of two columns is a curve of the other, the earlier curve is believed.
_CURVES = {
    "square": _POWERS[:2],
    "log": [call("log", _X)],
    "log1p": [call("log1p", _X)],
    "inverse": [call("/", constant(1), _X)],
    "root": [call("sqrt", _X)],
    "quartic": _POWERS,
    "product": _POWERS[:1],
}


@dataclass(frozen=True)
class Link:
    column: str
    sources: tuple[str, ...]  # it is a function of one, or a multiple of the product of two
    expression: Expression  # of the sources, which gives the column but for rounding


def find_links(cases: Cases) -> list[Link]:
    numeric = [each.name for each in cases.coding.predictors if not each.levels]
    names = [name for name in numeric if np.ptp(cases.cells[name])]
    if len(names) < 2:
        return []
    rows = np.random.default_rng(0).permutation(len(cases.y))[:_SAMPLED]
    sample = np.column_stack([cases.cells[name][rows] for name in names])
    found = []
    for sources, place, curve in _candidates(sample):
        name = names[place]
        source_names = tuple(names[source] for source in sources)
        x = np.prod([cases.cells[each] for each in source_names], axis=0)
        (miss,) = _misses(x, cases.cells[name][:, None], curve)
        if miss < _ROUNDING:
            link = Link(name, source_names, _formula(source_names, x, cases.cells[name], curve))
            found.append(((miss > _EXACT, list(_CURVES).index(curve), sources), link))
    links: dict[str, Link] = {}
    for _, link in sorted(found, key=lambda each: each[0]):
        is_source = any(link.column in each.sources for each in links.values())
        if not (is_source or links.keys() & {link.column, *link.sources}):
            links[link.column] = link
    return list(links.values())


def _candidates(sample: np.ndarray) -> Iterator[tuple[tuple[int, ...], int, str]]:
    """Yield the sources, the column and the curve of each link that holds in the sample."""
    for source, x in enumerate(sample.T if sample.shape[1] <= _MOST_COMPARED else ()):
        if len(np.unique(x)) >= _FEWEST_VALUES:
            for curve in list(_CURVES)[:-1]:
                places = np.flatnonzero(_misses(x, sample, curve) < _ROUNDING).tolist()
                yield from (((source,), place, curve) for place in places if place != source)
    if sample.shape[1] <= _MOST_MULTIPLIED:
        for pair in combinations(range(sample.shape[1]), 2):
            alike = _misses(sample[:, pair].prod(axis=1), sample, "product") < _ROUNDING
            if not alike[[*pair]].any():
                yield from ((pair, place, "product") for place in np.flatnonzero(alike).tolist())


def _misses(x: np.ndarray, columns: np.ndarray, curve: str) -> np.ndarray:
    """Return how far each column strays from that curve of x, over its mean deviation."""
    with np.errstate(all="ignore"):
        terms = _terms(x, curve)
        if not np.isfinite(terms).all() or len(x) < 2 * terms.shape[1] + 4:
            return np.full(columns.shape[1], np.inf)
        axes = np.linalg.qr(terms)[0]
        centred = columns - columns.mean(axis=0)
        misses = np.abs(centred - axes @ (axes.T @ centred))
        return misses.max(axis=0) / np.abs(centred).mean(axis=0)


def _terms(x: np.ndarray, curve: str) -> np.ndarray:
    cells = {"x": x, "standardised": (x - x.mean()) / x.std()}
    return np.column_stack([np.ones(len(x)), *(term.evaluate(cells) for term in _CURVES[curve])])


def _formula(sources: tuple[str, ...], x: np.ndarray, values: np.ndarray, curve: str) -> Expression:
    """Return the curve of x, the product of the sources, that lies nearest the values."""
    product = reduce(partial(call, "*"), map(column, sources))
    standardised = call("/", call("-", product, constant(x.mean())), constant(x.std()))
    parts = {"x": product, "standardised": standardised}
    intercept, *slopes = np.linalg.lstsq(_terms(x, curve), values)[0]
    formula = constant(intercept)
    for slope, term in zip(slopes, _CURVES[curve], strict=True):
        formula = call(
            "+", formula, call("*", constant(slope), term.with_columns(parts.__getitem__))
        )
    return formula
