"""Find totals, subtotals and averages among the cases.

Arithmetic decides. A row that also stands out, by a word such as Total, a blank or a label of its
own, needs less of it than one that looks like any other.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from omegapath.display.text import listing
from omegapath.reader.cells.column import Kind
from omegapath.reader.cells.values import Values
from omegapath.reader.rows.arithmetic import Claims, Quantity, running_sums, weigh, weigh_statistics
from omegapath.reader.rows.looks import Looks
from omegapath.reader.rows.rough_totals import find_rough_totals
from omegapath.reader.table import Dialect, Table

# The bits that a row needs beyond the cost of searching, by the number of ways that it stands out.
# A sum with half as many gets a warning.
_BITS_NEEDED = np.array([20, 13, 8])
_BITS_OF_POOLING = 6  # the cost of choosing which subtotals to weigh together
_COVERED = 0.7  # the share of the cases that totals must take in
_MOST_QUANTITIES = 12
_MOST_LEVEL_TOTALS = 200
_EDGE_ROWS = 10  # the longest block of statistics above or below the cases
_ROUNDS = 6  # each uncovers one more level of subtotals


def find_totals(table: Table, known_name: str, dialect: Dialect) -> np.ndarray:
    """Return which rows sum up others. Adds to the table's notices and warnings."""
    columns = [c.labelled if c.declared == "category" else c for c in table.columns]
    table = replace(table, columns=columns)
    values = Values(table, dialect)
    numeric = [column for column in table.columns if column.is_mostly(Kind.NUMBER)]
    response = [column for column in table.matches(known_name) if column in numeric][:1]
    chosen = [*response, *(column for column in numeric if column not in response)]
    numbers = (values.likely_numbers(column) for column in chosen[: 4 * _MOST_QUANTITIES])
    quantities = [Quantity(each) for each in numbers if np.isfinite(each).any()]
    if len(table.rows) < 3 or not quantities:
        return np.zeros(len(table.rows), dtype=bool)
    quantities[1:] = sorted(quantities[1:], key=lambda each: -each.variety)[: _MOST_QUANTITIES - 1]

    looks = Looks(table, numeric, quantities)
    protected = np.isin(table.rows, np.array(dialect.keep_rows, dtype=int))
    search = _Search(quantities, bool(response), looks, protected)
    with np.errstate(all="ignore"):
        search.run()
        rough = find_rough_totals(quantities, looks.labels, np.flatnonzero(~search.found))
    search.doubtful[rough] = True
    skipped = table.rows[search.found].tolist()
    if skipped:
        table.notices.append(
            f"Skipped totals or averages of other rows: row {listing(skipped)}. "
            "If one is a case, list it in --keep-rows."
        )
    doubted = table.rows[search.doubtful & ~search.found & ~search.protected].tolist()
    if doubted:
        table.warnings.append(
            f"Row {listing(doubted)} may be a total or average of other rows, "
            "but was kept as a case. List it in --skip-rows or --keep-rows."
        )
    return search.found


class _Search:
    def __init__(
        self, quantities: list[Quantity], has_response: bool, looks: Looks, protected: np.ndarray
    ) -> None:
        self._quantities = quantities
        self._has_response = has_response
        self._looks = looks
        # In how many ways each row stands out: 0, 1 or 2.
        self._signs = looks.says_statistic.astype(int) + looks.is_unlike
        self._has_subtotals = False
        self._is_counted = np.zeros_like(protected)  # in a total, and so a case
        self.protected = protected
        self.found = np.zeros_like(protected)
        self.doubtful = np.zeros_like(protected)

    def run(self) -> None:
        for _ in range(_ROUNDS):
            new = self._round() & ~self.found & ~self.protected
            new &= ~self._is_counted | (self._signs == 2)
            if not new.any():
                break
            self.found |= new
            # Other rows with the label of those found, such as "Subtotal", stand out too.
            for places in self._looks.labels:
                shares = np.bincount(places, self.found) / np.bincount(places)
                self._signs[(shares >= 0.5)[places]] = 2
        self.doubtful &= ~self._is_counted
        self._judge_by_words()

    def _round(self) -> np.ndarray:
        rest = ~self.found
        new = np.zeros_like(rest)
        # Rows that stand out may be totals that are still to be found, or may be cases.
        bases = [rest & (self._signs < least) for least in (1, 2, 3)]
        bases.append(rest & ~self._looks.says_statistic)
        for k, base in enumerate(bases):
            order = np.flatnonzero(base)
            is_minority = len(order) < max(2, rest.sum() / 2)
            if is_minority or any(np.array_equal(base, other) for other in bases[:k]):
                continue
            outside = np.flatnonzero(rest & ~base)
            for claims in self._between(outside, order):
                new[self._accept(claims, len(outside))] = True
            for claims in self._of_levels(outside, order):
                new[self._accept(claims, len(claims.rows))] = True
            for claims in self._by_running_sums(np.flatnonzero(rest), order):
                new[self._accept(claims, 2 * len(order), sums_only=True)] = True
        for order in (np.flatnonzero(rest), np.flatnonzero(rest)[::-1]):
            new[self._closing_block(order)] = True
        new[self._named_statistics()] = True
        return new

    def _accept(self, claims: Claims, tried: int, *, sums_only: bool = False) -> np.ndarray:
        """Return the rows of the claims that hold, out of so many tried."""
        claims = claims.take(claims.stop > claims.start)
        if not len(claims.rows):
            return claims.rows
        bits, is_complete, is_sum = weigh(claims, self._quantities, self._has_response)
        signs = self._signs[claims.rows]
        parts = claims.stop - claims.start
        bits[((parts < 3) & ~is_complete) | (sums_only & ~is_sum)] = -np.inf
        marked = min(tried, 2 * int(np.count_nonzero(self._signs)))
        cost = np.log2(np.where(signs > 0, marked, tried))
        # A mean needs more proof: a case labelled Average, as a grade, is likely to be near it.
        needed = _BITS_NEEDED[np.where(is_sum, signs, np.minimum(signs, 1))]
        margin = bits - cost - needed
        is_worded = self._looks.says_statistic[claims.rows]
        is_broad = parts >= _COVERED * len(claims.order)
        is_suspect = is_sum & is_complete & (is_broad | (signs > 0) | (margin >= 0))
        self._doubt(claims.rows[is_suspect], margin[is_suspect])

        # A case can be an exact sum of its neighbours, as a large box is of two small ones.
        # Subtotals differ in that, between them, they take in the table.
        holds = (margin >= 0) & (is_worded | is_broad | self._has_subtotals)
        likely = (bits - cost >= 3) | (is_complete & (signs > 0) & (bits >= 0) & (not sums_only))
        if self._has_subtotals:  # such as the subtotal of one case
            holds |= likely & (signs == 2)
        likely &= parts < len(claims.order) - 1
        likely &= ~np.isin(claims.rows, _parts(claims.take(likely)))
        pooled = (bits - cost)[likely].sum() - needed[likely].max(initial=0)
        covered = len(_parts(claims.take(likely))) / max(1, len(claims.order) - likely.sum())
        if likely.sum() > 1 and pooled >= _BITS_OF_POOLING and covered >= _COVERED:
            holds |= likely
            self._has_subtotals = True
        self._is_counted[_parts(claims.take(holds & is_sum & (margin >= 0)))] = True
        return claims.rows[holds]

    def _doubt(self, rows: np.ndarray, margin: np.ndarray) -> None:
        self.doubtful[rows[margin >= -_BITS_NEEDED[self._signs[rows]] / 2]] = True

    def _between(self, rows: np.ndarray, order: np.ndarray) -> Iterator[Claims]:
        """Claim that each row sums up all the cases, or those as far as the next such row."""
        at = np.searchsorted(order, rows)
        found = np.searchsorted(order, np.flatnonzero(self.found))
        ends = np.unique(np.r_[0, at, found, len(order)])
        place = np.searchsorted(ends, at)
        yield Claims(rows, np.zeros_like(at), np.full_like(at, len(order)), order)
        yield Claims(rows, ends[np.maximum(place - 1, 0)], at, order)
        yield Claims(rows, at, ends[np.minimum(place + 1, len(ends) - 1)], order)

    def _of_levels(self, rows: np.ndarray, order: np.ndarray) -> Iterator[Claims]:
        """Claim that each row sums up the cases of one level, wherever they are."""
        if not 0 < len(rows) <= _MOST_LEVEL_TOTALS:
            return
        for places in self._looks.labels[:_MOST_QUANTITIES]:
            sizes = np.bincount(places[order])
            stop = np.cumsum(sizes)[sizes > 1]
            start = stop - sizes[sizes > 1]
            by_level = order[np.argsort(places[order], kind="stable")]
            start, stop = np.tile([start, stop], len(rows))
            yield Claims(np.repeat(rows, np.count_nonzero(sizes > 1)), start, stop, by_level)

    def _by_running_sums(self, rows: np.ndarray, order: np.ndarray) -> Iterator[Claims]:
        """Claim the runs just above and below each row that add up to it in some column.

        Running sums of a column with no negative value are sorted, so bisection finds them.
        """
        keys = sorted((q for q in self._quantities if not q.is_signed), key=lambda q: -q.variety)
        sums = [(key, running_sums(key.values[order])) for key in keys[:3]]
        for k, (key, running) in enumerate(sums[:2]):
            # A sum of several rows is seldom among the smaller values.
            large = rows[key.values[rows] > np.nanquantile(key.values, 0.25)]
            for direction in (-1, 1):
                near = np.searchsorted(order, large + (direction > 0))
                target = running[near] + direction * key.values[large]
                far = np.clip(np.searchsorted(running, target), 1, len(order))
                far -= target - running[far - 1] < running[far] - target
                claims = Claims(large, np.minimum(near, far), np.maximum(near, far), order)
                claims = claims.take(claims.stop - claims.start > 1)
                claims = claims.take(_adds_up(claims, key, running))
                if len(claims.rows) > 1000 and len(sums) > 1:
                    others = [_adds_up(claims, *other) for other in sums if other is not sums[k]]
                    claims = claims.take(np.any(others, axis=0))
                yield claims

    def _closing_block(self, order: np.ndarray) -> np.ndarray:
        """Return the last rows of `order` if each is a statistic of the rows before them all."""
        sizes = np.arange(1, min(_EDGE_ROWS, len(order) - 2) + 1)
        stop = np.repeat(len(order) - sizes, sizes)
        rows = order[stop + np.concatenate([np.arange(0), *map(np.arange, sizes)])]
        claims = Claims(rows, np.zeros_like(stop), stop, order)
        bits, is_complete, _ = weigh(claims, self._quantities, self._has_response)
        signs = self._signs[rows]
        margin = bits - _BITS_NEEDED[signs] - np.log2(len(order) - stop)
        is_last = is_complete & (stop == len(order) - 1)
        self._doubt(rows[is_last], margin[is_last])
        for size in sizes[::-1]:
            block = stop == len(order) - size
            holds = margin[block] >= 0
            is_worded = self._looks.says_statistic[rows[block]]
            if not holds.any() and not is_worded.all():
                continue
            # A case may well tie with an extreme or a median, so such a row counts only if it is
            # labelled, or if its block also has a sum or a mean.
            other = weigh_statistics(rows[block], order[:-size], self._quantities)
            other = np.where(is_complete[block], np.maximum(other, bits[block]), other)
            needed = np.where(is_worded, 0, _BITS_NEEDED[np.minimum(signs[block] + 1, 2)])
            agrees = holds | (other >= needed)
            is_proven = holds.any() or (other[signs[block] == 2] >= _BITS_NEEDED[1]).any()
            # The first row is a case if the others sum up the table as well with it included.
            is_part = (margin[stop == len(order) - size + 1] >= margin[block][1:])[holds[1:]].any()
            if is_proven and agrees[0] and (holds[0] or is_worded[0] or not is_part):
                self.doubtful[rows[block]] = True
                return rows[block][agrees]
        return rows[:0]

    def _named_statistics(self) -> np.ndarray:
        """Return the rows named like Median that are such, of all the cases or the run beside."""
        looks = self._looks
        rows = np.flatnonzero(looks.says_other & ~self.found & ~self.protected)
        cases = np.flatnonzero(~(looks.says_other | looks.says_statistic | self.found))
        if not 0 < len(rows) <= min(len(cases), _MOST_LEVEL_TOTALS):
            return rows[:0]
        runs = np.split(cases, np.flatnonzero(np.diff(cases) > 1) + 1)
        is_inner = (cases[0] < rows) & (rows < cases[-1])
        bits = weigh_statistics(rows, cases, self._quantities)
        for k, at in enumerate(np.searchsorted([run[0] for run in runs], rows)):
            beside = runs[max(at - 1, 0) : at + 1] if is_inner.any() else []
            for run in beside:
                bits[k] = max(bits[k], *weigh_statistics(rows[[k]], run, self._quantities))
            if is_inner[k] and bits[k] < 0:  # the name is a level, or a case's own
                return rows[:0]
        holds = bits >= np.where(looks.says_statistic[rows], 0, _BITS_NEEDED[2])
        holds[is_inner] = bits[is_inner].sum() >= _BITS_NEEDED[1]
        self.doubtful[rows[(bits >= 0) | holds.any()]] = True
        return rows[holds]

    def _judge_by_words(self) -> None:
        """Judge the labelled rows whose arithmetic fails, as when only some cases are listed."""
        looks = self._looks
        rest = np.flatnonzero(~self.found)
        labelled = looks.says_statistic & (looks.is_unlike | (looks.says_statistic[rest].sum() < 3))
        for order in (rest, rest[::-1]):
            for row in order[: len(order) // 3]:
                if not labelled[row] or self.protected[row]:
                    break
                is_large = looks.says_sum[row] and self._is_sum_sized(row, rest[~labelled[rest]])
                self.found[row] = looks.is_no_case[row] or is_large
                self.doubtful[row] = True

    def _is_sum_sized(self, row: int, cases: np.ndarray) -> bool:
        """Tell a row that is on the scale of a sum, in most of its columns."""
        ratios = [
            each.values[row] / np.nansum(each.values[cases])
            for each in self._quantities
            if not each.is_signed and not np.isnan(each.values[row])
        ]
        return len(cases) >= _EDGE_ROWS and 2 * sum(ratio > 0.8 for ratio in ratios) > len(ratios)


def _adds_up(claims: Claims, quantity: Quantity, running: np.ndarray) -> np.ndarray:
    error = np.abs(running[claims.stop] - running[claims.start] - quantity.values[claims.rows])
    return error <= quantity.slack(claims.rows, claims.stop - claims.start)


def _parts(claims: Claims) -> np.ndarray:
    """Return the rows that some claim sums up."""
    size = len(claims.order) + 1
    steps = np.bincount(claims.start, minlength=size) - np.bincount(claims.stop, minlength=size)
    return claims.order[np.cumsum(steps[:-1]) > 0]
