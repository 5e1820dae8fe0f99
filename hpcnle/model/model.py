"""A model: variables with bounds, parameters, equations and inequalities."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from hpcnle.errors import InputError
from hpcnle.model.expression import Expr, Op, Operand, Relation, Symbol, as_expr


@dataclass(frozen=True, eq=False)
class Constraint:
    """`body == 0` or `body <= 0`, with the line of the file that it came from."""

    name: str
    body: Expr
    is_equation: bool
    implied: bool = False
    line: int | None = None


class Model:
    """A system of equations inside a box."""

    def __init__(self, name: str = "model") -> None:
        self.name = name
        self.file: str | None = None
        self.unknowns: list[Symbol] = []
        self.bounds: list[tuple[float, float]] = []
        self.parameters: list[Symbol] = []
        self.constraints: list[Constraint] = []
        self.objective: Expr | None = None
        self._symbols: dict[str, Symbol] = {}

    def variable(self, name: str, lower: float = -math.inf, upper: float = math.inf) -> Symbol:
        """Add an unknown. Either bound may be infinite."""
        bounds = _checked_bounds(name, lower, upper)
        symbol = self._declare(Symbol(Op.VARIABLE, name, len(self.unknowns)))
        self.unknowns.append(symbol)
        self.bounds.append(bounds)
        return symbol

    def variables(
        self,
        name: str,
        *indices: int | Iterable[Any],
        lower: float = -math.inf,
        upper: float = math.inf,
    ) -> dict[Any, Symbol]:
        """Add an unknown `name[i,j]` for each combination of indices; n stands for range(n)."""
        if not indices:
            raise InputError(f"the variables '{name}' need at least one set of indices")
        if any(isinstance(each, float) for each in indices):
            raise InputError(f"give the bounds of the variables '{name}' as lower= and upper=")
        sets = [range(each) if isinstance(each, int) else each for each in indices]
        family = {}
        for key in itertools.product(*sets):
            symbol = self.variable(f"{name}[{','.join(map(str, key))}]", lower, upper)
            family[key if len(key) > 1 else key[0]] = symbol
        return family

    def parameter(self, name: str, value: float) -> Symbol:
        """Add a named constant, which `--set` and sweeps can change."""
        symbol = Symbol(Op.PARAMETER, name, len(self.parameters), _checked_value(name, value))
        self.parameters.append(self._declare(symbol))
        return symbol

    def equation(
        self, relation: Relation | Expr, name: str | None = None, implied: bool = False
    ) -> None:
        """Add `left == right`, or `expression == 0`.

        An implied equation is one that follows from the others. It prunes, and proves no root.
        """
        if isinstance(relation, Expr):
            relation = Relation(relation, is_equation=True)
        if not isinstance(relation, Relation) or not relation.is_equation:
            raise InputError("an equation must be written as left == right, with a variable in it")
        self.add_constraint(relation, name, implied)

    def inequality(self, relation: Relation, name: str | None = None) -> None:
        """Add `left <= right` or `left >= right`."""
        if not isinstance(relation, Relation) or relation.is_equation:
            raise InputError("an inequality must be written with <= or >=, with a variable in it")
        self.add_constraint(relation, name)

    def add_constraint(
        self,
        relation: Relation,
        name: str | None = None,
        implied: bool = False,
        line: int | None = None,
    ) -> None:
        """Add either kind of relation. Readers pass the line that it stands on."""
        if name is None:
            kind = "equation" if relation.is_equation else "inequality"
            name = f"{kind} {len(self.constraints) + 1}"
        constraint = Constraint(str(name), relation.body, relation.is_equation, implied, line)
        self.constraints.append(constraint)

    def minimize(self, objective: Operand) -> None:
        """Set the objective of `hpcnle.minimize`. A search for roots ignores it."""
        self.objective = as_expr(objective)

    def set_bounds(self, name: str, lower: float, upper: float) -> None:
        """Give a variable other bounds."""
        index = _find(name, self._symbols, self.unknowns, "variable").index
        self.bounds[index] = _checked_bounds(name, lower, upper)

    def set_parameter(self, name: str, value: float) -> None:
        """Give a parameter another value."""
        parameter = _find(name, self._symbols, self.parameters, "parameter")
        parameter.value = _checked_value(name, value)

    def __getitem__(self, name: str) -> Symbol:
        if name in self._symbols:
            return self._symbols[name]
        return _find(name, self._symbols, self.unknowns + self.parameters, "variable or parameter")

    @property
    def names(self) -> list[str]:
        """The variables' names, in the order of their declaration."""
        return [symbol.name for symbol in self.unknowns]

    def owns(self, symbol: Symbol) -> bool:
        return self._symbols.get(symbol.name) is symbol

    def __repr__(self) -> str:
        sizes = f"{len(self.unknowns)} variables, {len(self.constraints)} constraints"
        return f"<Model {self.name!r}: {sizes}>"

    def _declare(self, symbol: Symbol) -> Symbol:
        if not isinstance(symbol.name, str) or not symbol.name:
            raise InputError(f"a name must be a non-empty string, not {symbol.name!r}")
        if symbol.name in self._symbols:
            raise InputError(f"the name '{symbol.name}' is declared twice")
        self._symbols[symbol.name] = symbol
        return symbol


def _find(name: str, symbols: dict[str, Symbol], among: list[Symbol], kind: str) -> Symbol:
    symbol = symbols.get(name)
    if symbol is not None and symbol.index < len(among) and among[symbol.index] is symbol:
        return symbol
    close = get_close_matches(name, [each.name for each in among], n=1)
    hint = f"; did you mean '{close[0]}'?" if close else ""
    raise InputError(f"the model has no {kind} '{name}'{hint}")


def _checked_value(name: str, value: float) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"the parameter '{name}' must be a finite number, not {value!r}")
    return number


def _checked_bounds(name: str, lower: float | None, upper: float | None) -> tuple[float, float]:
    try:
        low = -math.inf if lower is None else float(lower)
        high = math.inf if upper is None else float(upper)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the bounds of '{name}' must be plain numbers") from None
    if math.isnan(low) or math.isnan(high):
        raise InputError(f"a bound of '{name}' is NaN")
    if low > high:
        raise InputError(f"the bounds of '{name}' are crossed: {low!r} is above {high!r}")
    if low == math.inf or high == -math.inf:
        raise InputError(f"the bounds of '{name}' hold no real number: [{low}, {high}]")
    return low, high
