"""Running the walks of one tableau, and certifying their points against all the data."""

import numpy as np
import scipy

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.engine.core.deletions import CHECKED, FAILED, OUTGROWN, Deletions, Log, Rules
from omegapath.engine.tableau.layout import HI, LO, NO_KINK, UNIT, TableauStart, Walk
from omegapath.engine.tableau.point_check import Watched, certify_points
from omegapath.engine.tableau.walk import walk_tableau
from omegapath.engine.tolerances import LEAST_GAP, OUTSIDE_SHARE, TABLEAU_TOLERANCE
from omegapath.solver.delete.batch import Batch, run_walks
from omegapath.solver.delete.bystanders import Bystanders
from omegapath.solver.delete.case_order import Ranking
from omegapath.solver.delete.tableau_builder import build_tableau
from omegapath.solver.delete.vertex import Vertex

_LOG_CELLS = 2**17


class TableauRunner:
    """Walks on the first ``n_cases`` of a ranking and on some of the columns at zero."""

    def __init__(
        self, vertex: Vertex, ranking: Ranking, n_cases: int, held: Ints, rules: Rules
    ) -> None:
        program = vertex.program
        dual = vertex.solution.dual
        size = len(vertex.members)
        n, width = program.X.shape
        self._vertex = vertex
        self.ranking = ranking
        cases = np.concatenate([ranking.order[size:n_cases], vertex.members])
        columns = np.concatenate([held, vertex.active])
        self._is_narrow = len(vertex.active) < width
        self._lacks_columns = len(columns) < width
        is_shared = n_cases == n and self._lacks_columns  # spares each tableau a copy of a wide X
        self._rows = program.X if is_shared else program.X[cases]
        self._by_row = np.argsort(cases) if is_shared else slice(None)
        self._item_rows = program.X[np.ix_(cases, columns)] if self._is_narrow else self._rows
        self._tableau = build_tableau(vertex, cases, self._item_rows, columns, rules)

        item_of = np.full(n, n_cases)
        item_of[cases] = np.arange(n_cases)
        sums = float(vertex.pull[0]), float(vertex.mass)
        self._start = TableauStart(program, dual, item_of, columns, *sums, rules)
        other_pull = np.zeros(width)
        other_mass = 0.0
        is_item = np.zeros(width)
        self.bystanders = None
        if n_cases < n:
            self.bystanders = Bystanders(program, vertex.solution, ranking, n_cases)
            other_pull = vertex.pull - dual[cases] @ self._rows
            other_mass = OUTSIDE_SHARE * vertex.mass
        if rules.is_limit:  # the duals may all be zero, and then only their bounds give a scale
            items = self._tableau.start
            widths = (items[HI] - items[LO]) * np.where(items[UNIT] != NO_KINK, items[UNIT], 0.0)
            other_mass += float(widths[widths > 0].min())
        is_item[columns] = 1.0
        least_gap = rules.allowed_gap if self.bystanders else LEAST_GAP * rules.allowed_gap
        bounds = self._tableau.start[LO, :n_cases], self._tableau.start[HI, :n_cases]
        self._watched = Watched(
            program.y[cases], *bounds, other_pull, other_mass, vertex.l1, is_item, least_gap
        )

    def run(self, deletions: Deletions, trace: bool) -> Batch:
        tableau = self._tableau
        arrays = Walk.allocate(self._tableau, len(self._start.columns))
        watched = self._watched._replace(lo=self._watched.lo.copy(), hi=self._watched.hi.copy())
        n_items = tableau.n_items
        n_columns = len(self._start.columns)
        margins: list[Floats] = []  # half of each intercept's interval

        def walk(log: Log, first: int) -> tuple[int, Floats]:
            done = walk_tableau(tableau, self._start, arrays, deletions, log, first)
            margins.append(log.half_interval[: log.points[0]])
            return done, self._certify(watched, deletions, log)

        shape = len(self._vertex.l1), n_columns, tableau.n_cases
        with np.errstate(all="ignore"):  # a walk that broke down may log anything
            batch = run_walks(walk, deletions, trace, *shape, max(512, _LOG_CELLS // n_items))
            if self.bystanders:
                # A point that failed is looked at too: it may have run off for want of a case.
                halves = np.where(batch.status == CHECKED, np.concatenate(margins), 0.0)
                crossed = self.bystanders.crossings(batch.coef, halves, np.arange(len(halves)))
                np.maximum(batch.violation, crossed, out=batch.violation)
                batch.status[~(crossed <= TABLEAU_TOLERANCE)] = OUTGROWN
        return batch

    def _pull(self, duals: Floats) -> Floats:
        """``duals @ X``. In a large tableau most duals are the same at nearly every point."""
        if self._rows.size < _LOG_CELLS or not len(duals):
            return duals @ self._rows
        changes = duals - duals[0]
        often = np.count_nonzero(changes, axis=0) > len(duals) // 16
        pull = changes[:, often] @ self._rows[often] + duals[0] @ self._rows
        changes[:, often] = 0.0
        return pull + scipy.sparse.csr_array(changes) @ self._rows

    def _certify(self, watched: Watched, deletions: Deletions, log: Log) -> Floats:
        """Check the log's points, and return its coefficients on every column."""
        count = log.points[0]
        coef = log.coef[:count]
        fitted = coef @ self._item_rows.T
        pull = self._pull(log.dual[:count, self._by_row])
        if self._is_narrow:
            coef = np.zeros(pull.shape)
            coef[:, self._start.columns] = log.coef[:count]
            log = log._replace(coef=coef)
        certify_points(self._start, watched, deletions, log, fitted, pull)
        status = log.status[:count]
        is_certified = (status == CHECKED) & (log.violation[:count] <= TABLEAU_TOLERANCE)
        status[~is_certified] = OUTGROWN if self._lacks_columns else FAILED
        return coef
