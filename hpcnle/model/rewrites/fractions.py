"""What follows from summations, the equations that make mole fractions add up to a constant."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from hpcnle.model.codes import Code
from hpcnle.model.graph import LINEAR, ONE, PRODUCT, Graph, Sum, add_to
from hpcnle.model.reals import Real, over

MOST_FRACTIONS = 12


class Summations:
    def __init__(self, graph: Graph, equations: Sequence[Sum], signed: set[int]) -> None:
        """`signed` are the variables whose bounds are not those of a fraction."""
        self.graph = graph
        self.of_fraction: dict[int, int] = {}
        self.rows: list[Sum] = []  # each with factors of 1
        for terms in equations:
            factors = {factor for node, factor in terms.items() if node != ONE}
            if (
                len(factors) == 1
                and 2 < len(terms) <= MOST_FRACTIONS + 1
                and ONE in terms
                and signed.isdisjoint(terms)
            ):
                (factor,) = factors
                self.of_fraction.update(dict.fromkeys(terms.keys() - {ONE}, len(self.rows)))
                self.rows.append({node: over(own, factor) for node, own in terms.items()})

    def component_sums(self, equations: Sequence[Sum]) -> Iterator[Sum]:
        """Add up one balance for each component, where the summations leave little of that."""
        alike: dict[tuple[int, Real, frozenset[int]], list[Sum]] = defaultdict(list)
        for terms in equations:
            held = [node for node in terms if node in self.of_fraction]
            summations = frozenset(self.of_fraction[node] for node in held)
            if held and len(summations) == len(held) and len(terms) <= len(held) + 2:
                node = min(held, key=self.of_fraction.__getitem__)
                alike[self.of_fraction[node], terms[node], summations].append(terms)
        for (summation, _, summations), rows in alike.items():
            if len(rows) != len(self.rows[summation]) - 1:
                continue
            total = Sum()
            for terms in rows:
                add_to(total, terms)
            for each in summations:
                if factor := total.get(max(self.rows[each])):
                    add_to(total, self.rows[each], -factor)
            if 2 < len(total) <= len(rows) + 1:
                yield total

    def weighted_sums(self, nodes: Sequence[int], equations: set[int]) -> Iterator[Sum]:
        """Rows that equate each sum with a mixture node, which knows the fractions' total."""
        graph = self.graph
        for node in nodes if self.rows else ():
            if graph.code[node] != LINEAR:
                continue
            terms = graph.terms(node)
            holders: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
            for arg in graph.args[node]:
                parts = graph.args[arg] if graph.code[arg] == PRODUCT else ()
                for fraction in {*parts, arg} & self.of_fraction.keys():
                    holders[self.of_fraction[fraction]][fraction].append(arg)
            for summation, found in holders.items():
                if len(found) >= max(len(self.rows[summation]) - 2, 2):
                    row = self._as_mixture(terms, self.rows[summation], found)
                    if row is not None:
                        yield row if node in equations else add_to(row, {node: -1.0})

    def _as_mixture(self, terms: Sum, summation: Sum, holders: dict[int, list[int]]) -> Sum | None:
        graph, rest = self.graph, dict(terms)
        args: list[int] = []
        for fraction in sorted(summation.keys() - {ONE}):
            weight = Sum()
            for node in holders.get(fraction, ()):
                if node in rest:
                    left, right = (fraction, ONE) if node == fraction else graph.args[node]
                    add_to(weight, {right if left == fraction else left: rest.pop(node)})
            args += [fraction, graph.whole(weight)]
        if len(set(args[1::2])) == 1:
            return None
        return add_to(rest, {graph.node(Code.MIXTURE, tuple(args), -summation[ONE]): 1.0})
