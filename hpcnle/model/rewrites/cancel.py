"""Sums of equations in which terms cancel. A column's stage balances give its envelope balances."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hpcnle.model.graph import ONE, Sum, add_to
from hpcnle.model.reals import is_simple, over

NEIGHBOURS = 2  # of the equations that share a term, this many on each side are tried
RAREST = 8  # terms of an equation that are followed to others
SLACK = 2  # terms that a chain's sum may have beyond those of the equation just added


@dataclass(frozen=True, order=True)
class Pairing:
    size: int  # of the sum
    partner: int
    term: int  # one of those that cancel


def _size(terms: Sum) -> int:
    return len(terms) - (ONE in terms)


class Cancellation:
    def __init__(self, equations: Sequence[Sum]) -> None:
        self.equations = equations
        self.users: dict[int, list[int]] = defaultdict(list)
        self.place: dict[tuple[int, int], int] = {}
        for row, terms in enumerate(equations):
            for node in terms.keys() - {ONE}:
                self.place[node, row] = len(self.users[node])
                self.users[node].append(row)

    def sums(self) -> Iterator[Sum]:
        """Chains start at an equation with one partner; any other is added to its best partner."""
        for row, terms in enumerate(self.equations):
            pairings = self._pairings(terms, row, {row})
            if len(pairings) == 1:
                yield from self._chain(terms, row)
            elif pairings:
                later = [each for each in pairings if each.partner > row]
                best = min(later or pairings)
                if best.size < max(_size(terms), _size(self.equations[best.partner])):
                    yield self._combine(terms, best)

    def _chain(self, terms: Sum, row: int) -> Iterator[Sum]:
        used = {row}
        while pairings := self._pairings(terms, row, used):
            best = min(pairings)
            terms, row = self._combine(terms, best), best.partner
            if not all(map(is_simple, terms.values())):
                return
            used.add(row)
            yield terms

    def _combine(self, terms: Sum, pairing: Pairing) -> Sum:
        other = self.equations[pairing.partner]
        return add_to(dict(terms), other, -over(terms[pairing.term], other[pairing.term]))

    def _pairings(self, terms: Sum, row: int, used: set[int]) -> list[Pairing]:
        """The equations near `row` that cancel two or more terms at once, and leave few."""
        users, near = self.users, []
        shared = [node for node in terms if node != ONE and len(users[node]) > 1]
        if len(shared) > RAREST:
            shared = sorted(shared, key=lambda node: len(users[node]))[:RAREST]
        for node in shared:
            place = self.place.get((node, row), 0)
            near += users[node][max(place - NEIGHBOURS, 0) : place + NEIGHBOURS + 1]
        found = []
        for partner, count in Counter(near).items():
            if count < 2 or partner in used:
                continue
            other = self.equations[partner]
            common = (terms.keys() & other.keys()) - {ONE}
            by_ratio = defaultdict(list)
            for node in common:
                # Coefficients that were rounded apart still nearly cancel.
                by_ratio[f"{float(terms[node]) / (float(other[node]) or 1.0):.11e}"].append(node)
            cancelled = max(by_ratio.values(), key=len)
            size = _size(terms) + _size(other) - len(common) - len(cancelled)
            if len(cancelled) > 1 and size <= _size(other) + SLACK:
                found.append(Pairing(size, partner, max(cancelled)))
        return found
