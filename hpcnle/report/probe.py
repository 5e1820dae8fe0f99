"""The questions that a check and an explanation put to a model."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from hpcnle.model.expression import Expr
from hpcnle.model.model import Model
from hpcnle.search.findings import Floats
from hpcnle.search.inspect import Inspector, enclose
from hpcnle.structure.incidence import pattern
from hpcnle.structure.outline import Outline, outline


class Probe:
    """Constraints are numbered as in the model."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.names = model.names
        self.box = np.array(model.bounds, dtype=float).reshape(-1, 2)
        self.equations = [
            number
            for number, each in enumerate(model.constraints)
            if each.is_equation and not each.implied
        ]

    @cached_property
    def pattern(self) -> Any:
        return pattern(self.model)

    @cached_property
    def outline(self) -> Outline:
        return outline(self.pattern, self.equations)

    @cached_property
    def _inspector(self) -> Inspector:
        return Inspector(self.model)

    def contract(self, box: Floats, constraints: Sequence[int]) -> tuple[Floats, int | None]:
        """The smaller box; or the constraint that emptied it, and the box just before."""
        active = np.zeros(len(self.model.constraints), dtype=bool)
        active[list(constraints)] = True
        contraction = self._inspector.contract(box, active)
        return contraction.box, contraction.culprit

    def linearize(self, point: Floats) -> tuple[Floats, Any]:
        """The residuals and the sparse Jacobian, with a row for each of `equations`."""
        residuals, jacobian = self._inspector.linearize(point)
        return residuals[self.equations], jacobian.tocsr()[self.equations]

    def enclose(self, expressions: Sequence[Expr], box: Floats) -> Floats:
        return enclose(self.model, expressions, box)
