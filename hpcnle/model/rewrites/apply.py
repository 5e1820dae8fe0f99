"""Adding the rewrites' rows to a system."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable

from hpcnle.errors import InputError
from hpcnle.model.graph import LINEAR, ONE, Graph, Sum, add_to
from hpcnle.model.rewrites.cancel import Cancellation
from hpcnle.model.rewrites.factor import factored, with_shifted_cubics
from hpcnle.model.rewrites.fractions import Summations
from hpcnle.model.rewrites.means import log_means
from hpcnle.model.rewrites.products import multiplied_equations
from hpcnle.model.rewrites.substitute import hidden_linear, substituted
from hpcnle.model.system import Row, System

ROWS_PER_EQUATION = 6  # from each rewrite, at most


def _live_nodes(graph: Graph, rows: list[Row]) -> list[int]:
    """Those below the rows that depend on a variable."""
    is_live = [False] * len(graph)
    for row in rows:
        is_live[row.node] = True
    for node in range(len(graph) - 1, graph.variables - 1, -1):
        if is_live[node]:
            for arg in graph.args[node]:
                is_live[arg] = True
    return [node for node in itertools.compress(range(len(graph)), is_live) if graph.support[node]]


class _Rewriter:
    def __init__(self, system: System) -> None:
        self.graph = system.graph
        self.known = {row.node for row in system.equations}
        self.limit = ROWS_PER_EQUATION * len(system.equations) + 20

    def add(self, rows: list[Row], sums: Iterable[Sum]) -> list[Sum]:
        added = []
        # A rewrite whose coefficients overflow is merely left out.
        with contextlib.suppress(InputError, OverflowError):
            for terms in itertools.islice(sums, self.limit):
                if terms.keys() - {ONE} and (node := self.graph.linear(terms)) not in self.known:
                    self.known.add(node)
                    rows.append(Row(node))
                    added.append(terms)
        return added

    def restatements(self, nodes: Iterable[int], roots: set[int]) -> Iterable[Sum]:
        for node in nodes:
            terms = self.graph.terms(node)
            other = factored(self.graph, terms)
            if other != terms:
                yield other if node in roots else add_to(other, {node: -1.0})


def add_rewrites(system: System, chosen: int = 63) -> None:
    graph, rewriter = system.graph, _Rewriter(system)
    rows = [row for row in system.equations + system.implied if row.is_equation]
    rows = [row for row in rows if graph.support[row.node]]
    equations = [graph.terms(row.node) for row in rows]
    signed = {each for each, (lo, hi) in enumerate(system.model.bounds) if lo < -0.5 and hi > 0.5}
    live = _live_nodes(graph, rows)
    identities, totals, sums_of_rows = [], [], []
    if chosen & 2:
        identities = rewriter.add(
            system.implied, multiplied_equations(graph, equations, live, signed)
        )
        totals = rewriter.add(system.combined, hidden_linear(graph, equations, identities))
    if chosen & 1:
        sums_of_rows = rewriter.add(system.combined, Cancellation(equations + totals).sums())
    known = equations + totals + sums_of_rows
    if chosen & 32:
        linear = [terms for terms in known if max(terms, default=ONE) < graph.variables]
        rewriter.add(
            system.combined if chosen & 64 else system.restated, substituted(graph, known, linear)
        )
    if chosen & 4:
        rewriter.add(system.restated, log_means(graph, live))
        rewriter.add(system.implied, (with_shifted_cubics(graph, each) for each in equations))
    if chosen & 16:
        known += rewriter.add(
            system.combined, Summations(graph, known, signed).component_sums(known)
        )
    sums = [node for node in live if graph.code[node] == LINEAR]
    sums += [row.node for row in system.combined]
    if chosen & 8:
        rewriter.add(system.restated, rewriter.restatements(sums, set(rewriter.known)))
    if chosen & 16:
        mixtures = Summations(graph, known, signed).weighted_sums(sums, set(rewriter.known))
        rewriter.add(system.restated, mixtures)
