"""Linear equations hidden among nonlinear ones, and their use inside products.

A stage's component balances add up to L = V + B. With that, L h - V H - B b becomes
V (h - H) + B (h - b), in which large flows and large enthalpies no longer cancel each other.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from hpcnle.model.graph import ONE, PRODUCT, Graph, Sum, add_to, multiple
from hpcnle.model.reals import is_simple, over

LONGEST = 60  # terms of a row during elimination
SHORT = 4  # variables of a linear equation that is substituted


def _nonlinear(graph: Graph, terms: Sum) -> list[int]:
    return [node for node in terms if node >= graph.variables]


def hidden_linear(
    graph: Graph, equations: Sequence[Sum], identities: Sequence[Sum]
) -> Iterator[Sum]:
    """Eliminate the identities' products from the equations, and yield what comes out linear."""
    covered = {node for terms in identities for node in _nonlinear(graph, terms)}
    pivots: dict[int, Sum] = {}
    for terms in [*identities, *equations]:
        nodes = _nonlinear(graph, terms)
        if not nodes or not covered.issuperset(nodes):
            continue
        terms = dict(terms)
        while nodes and len(terms) <= LONGEST and all(map(is_simple, terms.values())):
            lead = max(nodes)
            if lead not in pivots:
                pivots[lead] = terms
                break
            add_to(terms, pivots[lead], -over(terms[lead], pivots[lead][lead]))
            nodes = _nonlinear(graph, terms)
        if not nodes:
            yield terms


def _odd_one_out(relation: Sum) -> list[int]:
    """The variables that the relation gives as a sum of the others, with positive factors."""
    rising = [node for node, factor in relation.items() if node != ONE and factor > 0]
    falling = [node for node, factor in relation.items() if node != ONE and factor < 0]
    return [side[0] for side in (rising, falling) if len(side) == 1]


def substituted(graph: Graph, equations: Sequence[Sum], linear: Sequence[Sum]) -> Iterator[Sum]:
    relations: dict[int, list[Sum]] = defaultdict(list)
    for relation in linear:
        if 2 <= len(relation.keys() - {ONE}) <= SHORT:
            for variable in _odd_one_out(relation):
                relations[variable].append(relation)
    for terms in equations if relations else ():
        partners: dict[int, dict[int, int]] = defaultdict(dict)  # [variable][product]: the rest
        for node in terms:
            if node != ONE and graph.code[node] == PRODUCT:
                left, right = graph.args[node]
                partners[left][node], partners[right][node] = right, left
        for variable in sorted(partners.keys() & relations.keys()):
            fitting = [r for r in relations[variable] if partners.keys() >= r.keys() - {ONE}]
            if fitting:
                yield _regrouped(graph, terms, partners, variable, min(fitting, key=len))
                break


def _regrouped(
    graph: Graph, terms: Sum, partners: dict[int, dict[int, int]], variable: int, relation: Sum
) -> Sum:
    rest = dict(terms)

    def take_cofactor(of: int) -> Sum:
        cofactor = Sum()
        for node, other in partners[of].items():
            if node in rest:
                add_to(cofactor, graph.terms(other), rest.pop(node))
        return cofactor

    own = take_cofactor(variable)
    total = Sum()
    for other, factor in relation.items():
        if other != variable:
            cofactor = multiple(own, -over(factor, relation[variable]))
            if other != ONE:
                add_to(cofactor, take_cofactor(other))
            add_to(total, graph.multiply({other: 1.0}, cofactor))
    return add_to(total, rest)
