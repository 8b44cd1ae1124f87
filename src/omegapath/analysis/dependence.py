"""Which columns no one coefficient describes, and with which others they go."""

from omegapath.analysis.links import Link
from omegapath.formula.features import Feature
from omegapath.models.interface import Cases


class Dependence:
    def __init__(self, cases: Cases, links: list[Link]) -> None:
        self._cases = cases
        self.links = links
        self._features = {each.name: each for each in cases.coding.predictors}
        self._partners: dict[str, dict[str, None]] = {name: {} for name in self._features}
        self._blocks: dict[str, int] = dict.fromkeys(self._features, 0)
        for block in cases.coding.blocks:
            is_curve = any(factor.basis for factor in block.factors) and block.width > 1
            for name in block.columns:
                self._blocks[name] += 2 if is_curve else 1  # a curve is linked with itself
        products = [b.columns for b in cases.coding.blocks if len(b.factors) > 1]
        # I(a / b) alone is one variable, but beside a it ties the two.
        products += [
            b.columns for b in cases.coding.blocks if any(self._blocks[n] > 1 for n in b.columns)
        ]
        for names in (*products, *(link.sources for link in links)):
            for name in names:
                self._partners[name] |= dict.fromkeys(other for other in names if other != name)
        self._linked = {name for link in links for name in (link.column, *link.sources)}

    def is_plain(self, term: int) -> bool:
        """Tell a term that can change while all the other blocks stay as they are."""
        columns = self._cases.coding.block_of_term[term].columns
        return not any(
            self._blocks[name] > 1 or self._partners[name] or name in self._linked
            for name in columns
        )

    def linked_columns(self) -> list[Feature]:
        """Return the columns that have no plain term, less those that were computed from others."""
        derived = {link.column for link in self.links}
        coding = self._cases.coding
        places = (at for at in range(len(coding.terms)) if not self.is_plain(at))
        names = dict.fromkeys(name for at in places for name in coding.block_of_term[at].columns)
        return [self._features[name] for name in names if name not in derived]

    def partners(self, name: str) -> list[str]:
        return list(self._partners[name])

    def terms(self, name: str) -> list[int]:
        names = [name, *(link.column for link in self.links if name in link.sources)]
        return sorted({at for each in names for at in self._cases.coding.terms_of(each)})
