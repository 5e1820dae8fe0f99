"""Other forms of a sum of monomials, in which a factor occurs less often."""

from __future__ import annotations

from collections import Counter

from hpcnle.model.graph import ONE, Graph, Sum, add_to, multiple
from hpcnle.model.reals import over, times

LONGEST = 400  # terms
DEEPEST = 12


def _without(graph: Graph, node: int, base: int, exponent: int) -> int:
    powers = [(each, own - exponent * (each == base)) for each, own in graph.powers_of(node)]
    return graph.monomial(pair for pair in powers if pair[1])


def factored(graph: Graph, terms: Sum, depth: int = 0) -> Sum:
    """Horner's form: take out the factor that most terms share, again and again."""
    if len(terms) > LONGEST or depth > DEEPEST or terms.keys().isdisjoint(graph.powers.keys()):
        return terms
    powers = {node: dict(graph.powers_of(node)) for node in terms if node != ONE}
    counts = Counter([base for own in powers.values() for base in own])
    rest, total = dict(terms), Sum()
    while True:
        base = max(counts, key=counts.__getitem__)
        if counts[base] < 2:
            return add_to(total, rest)
        holders = [node for node in rest if node != ONE and base in powers[node]]
        exponent = min(powers[node][base] for node in holders)
        inner = Sum()
        for node in holders:
            add_to(inner, {_without(graph, node, base, exponent): rest.pop(node)})
            counts.subtract(powers[node].keys())
        outer: Sum = {graph.monomial([(base, exponent)]): 1.0}
        add_to(total, graph.multiply(outer, factored(graph, inner, depth + 1)))


def with_shifted_cubics(graph: Graph, terms: Sum) -> Sum:
    """a x^3 + b x^2 as a (x + b/3a)^3 and linear terms, which has an exact affine form."""
    found = terms
    for node, a in terms.items():
        powers = graph.powers.get(node, ())
        if len(powers) != 1 or powers[0][1] != 3:
            continue
        base = powers[0][0]
        square = graph.find(((base, 2),))
        if square is None or square not in terms:
            continue
        shift = over(terms[square], times(3.0, a))
        shifted = graph.power(add_to(graph.terms(base), {ONE: shift}), 3.0)
        found = add_to(dict(found), shifted, a)
        expanded = {node: 1.0, square: times(3.0, shift), ONE: times(shift, times(shift, shift))}
        add_to(expanded, multiple({base: 3.0}, times(shift, shift)))
        add_to(found, expanded, -a)
    return found
