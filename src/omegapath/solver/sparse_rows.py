"""The rows of a table of many dummies, stored so that products with them are cheap."""

from typing import NamedTuple, Self

import numpy as np
import scipy

from omegapath.engine.core.arrays import Floats

_DENSE_SHARE = 0.2  # a column with more non-zero entries is quicker in a dense block


class Unrotated(NamedTuple):
    """Rows that are ``(1, (features − centre) @ rotation)``. The rotation hides their zeros."""

    features: Floats
    centre: Floats
    rotation: Floats


class SparseRows:
    """A matrix as a sparse part and a few dense columns. It has the products of `DenseRows`."""

    def __init__(self, X: Floats, is_entry: np.ndarray, is_dense: np.ndarray) -> None:
        self.shape = X.shape
        self._dense_columns = np.flatnonzero(is_dense)
        self._dense = X[:, is_dense]
        rows, columns = np.nonzero(is_entry & ~is_dense)
        self._sparse = scipy.sparse.csr_array((X[rows, columns], (rows, columns)), shape=X.shape)
        self._transposed = self._sparse.T.tocsr()
        self.typical_entry = float(np.median(np.abs(self._sparse.data))) if len(rows) else 1.0

    @classmethod
    def of(cls, X: Floats, most_share: float) -> Self | None:
        """None if more than a share of the entries would have to be stored."""
        is_entry = X != 0
        counts = np.count_nonzero(is_entry, axis=0)
        is_dense = counts > _DENSE_SHARE * len(X)
        if np.where(is_dense, len(X), counts).sum() > most_share * X.size:
            return None
        return cls(X, is_entry, is_dense)

    def fitted(self, coef: Floats) -> Floats:
        return self._sparse @ coef + self._dense @ coef[self._dense_columns]

    def pull(self, dual: Floats) -> Floats:
        pull = self._transposed @ dual
        pull[self._dense_columns] = dual @ self._dense
        return pull

    def column_gram(self, weights: Floats) -> Floats:
        """``XᵀWX``, in Fortran order."""
        weighted = self._transposed.copy()
        weighted.data *= weights[weighted.indices]
        gram = (weighted @ self._sparse).toarray()
        across = weighted @ self._dense
        across[self._dense_columns] = (self._dense.T * weights) @ self._dense
        gram[:, self._dense_columns] = across
        gram[self._dense_columns] = across.T
        return gram.T
