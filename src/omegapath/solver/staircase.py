"""Products with rows that end alike, as the rows of a kernel's centred Cholesky factor do."""

import numpy as np

from omegapath.engine.state import Floats, Ints

_ROWS_PER_STEP = 160


class Staircase:
    """The rows of X, sorted by where they begin to equal ``tail``. Those ends are summed once."""

    def __init__(self, X: Floats, tail: Floats) -> None:
        lengths = X.shape[1] - (tail != X)[:, ::-1].argmax(axis=1)
        order = np.argsort(lengths, kind="stable")
        steps = np.array_split(order, 1 + len(X) // _ROWS_PER_STEP)
        self._heads = [X[cases, : lengths[cases].max()] for cases in steps]
        self._tail, self._position = tail, np.argsort(order)

    def fitted(self, coefs: Floats, cases: Ints) -> Floats:
        """``coefs @ X[cases].T``."""
        fitted, first = np.empty((len(coefs), len(self._position))), 0
        for head in self._heads:
            count, length = head.shape
            step = np.matmul(coefs[:, :length], head.T, out=fitted[:, first : first + count])
            step += coefs[:, length:] @ self._tail[length:, None]
            first += count
        return fitted.take(self._position[cases], axis=1)
