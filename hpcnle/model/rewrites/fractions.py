"""Sums weighted by mole fractions lie between their least and greatest weight.

Writing such a sum about each of those two weights lets plain propagation find the bounds of
Baharev and Rév (2008).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hpcnle.model.graph import LINEAR, ONE, Graph, Sum, add_to
from hpcnle.model.reals import over


def _is_summation(terms: Sum) -> bool:
    factors = {factor for node, factor in terms.items() if node != ONE}
    return len(factors) == 1 and len(terms) > 2 and ONE in terms


def weighted_sums(graph: Graph, equations: Sequence[Sum], live: list[int]) -> Iterator[Sum]:
    """Rows that equate a sum with its other forms."""
    summations = [terms for terms in equations if _is_summation(terms)]
    summation_of = {node: terms for terms in summations for node in terms if node != ONE}
    for node in live:
        if graph.code[node] != LINEAR or summation_of.keys().isdisjoint(graph.args[node]):
            continue
        terms = graph.terms(node)
        for summation in {id(s): s for s in map(summation_of.get, terms) if s}.values():
            fractions = [each for each in summation if each != ONE]
            weights = [terms.get(each, 0.0) for each in fractions]
            if terms == summation or sum(map(bool, weights)) < max(len(fractions) - 1, 2):
                continue
            for weight in {min(weights), max(weights)} - {0.0}:
                other = add_to(dict(terms), summation, -over(weight, summation[fractions[0]]))
                yield add_to(other, {node: -1.0})
