"""Which start a fit takes and which routes a deletion takes, and a record of those that ran.

Every route ends in a certificate, so the plan decides the wait for a result and not its value.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from threading import Lock
from typing import Any, Literal

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints, Program
from omegapath.engine.core.deletions import Deletions

_Start = Literal["band", "smoothed", "interior", "sparse"]
Route = Literal["tableau", "stage", "qr", "band refit", "refit", "retrace", "double", "decimals"]
_Aid = Literal["obstacles", "box", "merged columns", "fainter stand-in", "confirmed", "sample"]


@dataclass(frozen=True)
class Plan:
    without: tuple[_Start | Route, ...] = ()  # starts and routes that are switched off

    # Starts
    least_band: float = 200  # cases; fewer are too often on the wrong side of the next fit
    band_growth: float = 0.5  # per root of the cells, which is how a guess's error grows
    smoothed_from: int = 900  # dimensions; below, pivots are as quick
    sparse_from: int = 150  # columns; below, pivots are as quick
    most_entries: float = 0.3  # the share of a table that may be non-zero, for it to be sparse
    sparse_overhead: float = 1e8  # cells that pivots could pass over while a sparse start sets up
    worth_factorising: int = 16  # changes of side that a smoothed guess must spare
    all_columns_to: int = 65  # up to this width, choosing ℓ1 columns costs more than it saves
    fewest_columns_added: int = 24  # in a round; with more past their bounds, the fit is far off
    one_product_from: int = 256  # dimensions at which LAPACK is slow to build a whole Q

    # Deletions
    all_watched_to: int = 512  # cases or columns; this many keep the breakpoint counts exact
    # The first tableau holds the members and these spare cases, which serve nearly every deletion.
    least_spare: float = 28
    spare_per_member: float = 1.5
    growths: tuple[int, ...] = (1, 2, 4, 8, 16, 50)  # of the spare cases, in each tableau
    least_growth: float = 0.35  # for each unit of pull; about half of the deletions need more
    first_scouts: int = 32  # deletions in the first sample that looks for obstacles
    # The share of a sample that must outgrow the tableau for a larger sample to be taken: before
    # any obstacle has been found, and after.
    lost_scouts: tuple[float, ...] = (0.5, 0.2)
    boxed_from: int = 512  # cases within a fit's reach; fewer are quicker to check than to bound
    most_spare: int = 2400  # a larger tableau is no quicker than QR updates
    most_items: int = 12_000  # a tableau of this many takes a gigabyte
    free_axes_to: int = 64  # beyond twice the members; with more, a tableau is built without them
    widest_l1_walk: int = 400  # QR updates need every column, and with more a refit is quicker
    largest_walked_group: int = 24  # cases; a walk pays for each, and a refit does not
    most_walked_pull: float = 30  # a refit on a band costs about this many ordinary deletions
    long_path: int = 60  # breakpoints; a walk that gets this far has failed only by its length
    most_repair_work: float = 1.2e7  # decimal multiplications in one call, or about ten seconds

    # The search for a penalty
    thrifty_from: float = 100_000  # cells; below, scoring every penalty is no wait
    sampled_from: float = (
        8  # breakpoints a deletion; with fewer, a tableau costs more than its walks
    )

    def band_size(self, program: Program) -> int:
        n, width = program.X.shape
        return int(self.least_band + 6 * width + self.band_growth * (n * width) ** 0.5)

    def is_long(self, program: Program) -> bool:
        """Whether the cases near the fit are a small part of all."""
        return len(program.y) > 4 * self.band_size(program)

    def start(
        self, program: Program, is_limit: bool = False, is_l1: bool = False, is_sparse: bool = False
    ) -> _Start | None:
        """The guess for a fit that is far from the last one. None leaves it to the descent."""
        n, width = program.X.shape
        start: _Start | None = None
        if is_sparse and "sparse" not in self.without:
            start = "sparse"
        elif self.is_long(program):
            start = "band"
        elif is_l1:
            start = "interior"
        elif width >= self.smoothed_from and program.n_real == n <= 3 * width and not is_limit:
            start = "smoothed"
        return None if start in self.without else start

    def warm_steps(self, program: Program) -> int:
        """How many pivots to try from the last fit. A sparse start costs about twice as many.

        Part of its cost is fixed, and on a small table that part buys hundreds of pivots.
        """
        return 50 + program.X.shape[1] // 8 + int(self.sparse_overhead / program.X.size)

    def spare_cases(self, n_members: int) -> float:
        return self.least_spare + int(self.spare_per_member * n_members)

    def tableaus(
        self, program: Program, n_members: int, n_active: int, is_l1: bool, n_walks: int | None
    ) -> list[tuple[int, int]]:
        """The cases and the columns at zero of each tableau to try. None is for one long walk."""
        n, width = program.X.shape
        sizes = list[tuple[int, int]]()
        # QR updates screen as they go, and so beat a tableau of all the cases of a narrow table.
        is_narrow = n_walks and not is_l1 and 20 * width + 200 < n <= self.all_watched_to
        if is_narrow or "tableau" in self.without:
            return sizes
        for growth in self.growths if n_walks else (10,):
            spare = int(min(growth * self.spare_cases(n_members), self.most_spare))
            is_all = n <= max(self.all_watched_to, n_members + 1.3 * spare, 3 * n_active)
            is_whole = width <= max(self.all_watched_to, n_active + 1.3 * spare)
            size = n if is_all else n_members + spare, width - n_active if is_whole else spare
            n_items = sum(size) + n_active
            pays = is_l1 or n_walks is None or n_items <= 8 * n_walks + 800
            if pays and n_items <= self.most_items and size not in sizes:
                sizes.append(size)
            if is_all and is_whole:
                break
        return sizes

    def least_cases(self, n_members: int, n_active: int, pulls: Floats) -> Floats:
        """A smaller tableau is seldom enough. A strong penalty, with few members, holds the fit."""
        share = min(2.0 * n_members / n_active, 1.0)
        return n_members + self.least_growth * self.spare_cases(n_members) * share * pulls

    def are_walked(self, program: Program, sizes: Ints, pulls: Floats) -> np.ndarray:
        """Which deletions, of these many cases and this pull in all, end sooner by a walk."""
        if self.is_long(program):
            narrowness = np.clip(20 / program.X.shape[1], 0.6, 3.5) ** 1.5  # steps are cheap there
            return pulls <= self.most_walked_pull * narrowness
        return sizes <= self.largest_walked_group

    def refit_band(self, n_members: int, pulls: Floats) -> Floats:
        """How many of the nearest cases a refit is likely to need."""
        return n_members + self.spare_cases(n_members) * np.maximum(0.6 * pulls, 2.0)

    def resample_band(self, program: Program) -> int:
        """A resample moves the fit by about a standard error, and so past this many cases."""
        return 3 * self.band_size(program)

    def fits_in_band(self, program: Program, count: int) -> bool:
        """With a larger band, it is quicker to guess the new fit and take the band around that."""
        return 5 * count < len(program.y)

    def retrace_charge(self, program: Program) -> float:
        """What one refit of a retraced path counts for, in decimal multiplications.

        A call may make 40,000 of them, or on a long table twenty for each case.
        """
        return 300 * min(1.0, 2000 / len(program.y))

    def screens(self, program: Program) -> bool:
        """Whether walks by QR updates gain from sorting the cases by their distance."""
        return len(program.y) > 8 * program.X.shape[1] + 64

    def is_thrifty(self, program: Program, is_wild: bool) -> bool:
        """Whether the search skips penalties. A wild table has more of them, and each is slower."""
        n, width = program.X.shape
        cost = n * width * (20 if is_wild else 1)
        return cost >= self.thrifty_from and n >= 4 * width

    def pays_to_sample(self, n_deletions: int, mean_breakpoints: float) -> bool:
        return n_deletions >= 500 and mean_breakpoints >= self.sampled_from

    def batch_size(self, program: Program, deletions: Deletions) -> int:
        """Enough deletions to hide Python's share of the time, and few enough to share out."""
        width = program.X.shape[1]
        cases = max(2**17 // (width + 16), min(2**20 // width, 512), 8)
        return max(1, cases * deletions.size // len(deletions.cases))


current = Plan()
_records: list[Counter[str]] = []
_lock = Lock()


def took(route: _Start | Route | _Aid, count: int = 1) -> None:
    """Note that a start gave a guess, a route this many solutions, or an aid served this often."""
    for record in _records if count else ():
        with _lock:
            record[route] += count


@contextmanager
def following(**changes: Any) -> Iterator[Counter[str]]:
    """Change the plan for the whole process, and count what runs. For tests and diagnosis."""
    global current
    usual = current
    current = replace(current, **changes)
    _records.append(Counter())
    try:
        yield _records[-1]
    finally:
        current = usual
        _records.pop()
