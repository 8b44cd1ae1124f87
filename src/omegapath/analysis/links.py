"""Columns that were computed from others, such as a square or a product.

One cannot be held fixed while its source moves, so neither has an effect of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from omegapath.models.cases import Cases
from omegapath.models.formula.expression import Cells

_SAMPLED = 300
_FEWEST_VALUES = 6  # among fewer, a curve fits by chance
_ROUNDING = 0.01  # of a column's mean deviation: how far rounding may take it from its formula
_MOST_MULTIPLIED = 80  # columns, among which products are sought
_CURVES = (
    lambda x: [x, x**2],
    lambda x: [x, x**2, x**3],
    lambda x: [x, x**2, x**3, x**4],
    lambda x: [np.log(x)],
    lambda x: [np.log1p(x)],
    lambda x: [np.sqrt(x)],
    lambda x: [1 / x],
)


@dataclass(frozen=True)
class Link:
    column: str
    sources: tuple[str, ...]  # it is a function of one, or a multiple of the product of two

    def at(self, cells: Cells, fitted: Cells) -> np.ndarray:
        """Return the column's values where its sources have these."""
        known, wanted = (
            np.prod([c[name] for name in self.sources], axis=0) for c in (fitted, cells)
        )
        order = np.argsort(known)
        return np.interp(wanted, known[order], fitted[self.column][order])


def find_links(cases: Cases) -> list[Link]:
    """A square comes from its root, and not the root from it, if the root's name is shorter."""
    numeric = [each.name for each in cases.coding.predictors if not each.levels]
    names = sorted((name for name in numeric if np.ptp(cases.cells[name])), key=len)
    if len(names) < 2:
        return []
    rows = np.random.default_rng(0).permutation(len(cases.y))[:_SAMPLED]
    sample = np.column_stack([cases.cells[name][rows] for name in names])
    links: dict[str, Link] = {}
    for sources, place, curve in _candidates(sample):
        link = Link(names[place], tuple(names[source] for source in sources))
        is_taken = any(link.column in each.sources for each in links.values())
        if link.column in links or is_taken or links.keys() & set(link.sources):
            continue
        source = np.prod([cases.cells[name] for name in link.sources], axis=0)
        if _follows(source, cases.cells[link.column][:, None], curve)[0]:
            links[link.column] = link
    return list(links.values())


def _candidates(sample: np.ndarray) -> Iterator[tuple[tuple[int, ...], int, int | None]]:
    """Yield the sources, the column and the curve of each link that holds in the sample."""
    for source, x in enumerate(sample.T):
        if len(np.unique(x)) >= _FEWEST_VALUES:
            for curve in range(len(_CURVES)):
                for place in np.flatnonzero(_follows(x, sample, curve)):
                    if place != source:
                        yield (source,), int(place), curve
    if sample.shape[1] <= _MOST_MULTIPLIED:
        for pair in combinations(range(sample.shape[1]), 2):
            product = sample[:, pair].prod(axis=1)
            if np.ptp(product) and not (alike := _follows(product, sample, None))[[*pair]].any():
                yield from ((pair, int(place), None) for place in np.flatnonzero(alike))


def _follows(x: np.ndarray, columns: np.ndarray, curve: int | None) -> np.ndarray:
    """Tell which columns are that curve of x, or with None a straight line in it."""
    with np.errstate(all="ignore"):
        if curve is None or curve < 3:
            x = (x - x.mean()) / x.std()
        terms = np.column_stack([np.ones(len(x)), *([x] if curve is None else _CURVES[curve](x))])
    if not np.isfinite(terms).all() or len(x) < 2 * terms.shape[1] + 4:
        return np.zeros(columns.shape[1], bool)
    axes = np.linalg.qr(terms)[0]
    centred = columns - np.median(columns, axis=0)
    misses = np.abs(centred - axes @ (axes.T @ centred))
    return misses.max(axis=0) < _ROUNDING * np.abs(centred).mean(axis=0)
