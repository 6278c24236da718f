"""What a fit can say about each of its points: each a function `(fit, work)`, by fit row."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, nan
from typing import TYPE_CHECKING, Any

from manifit.data.quantity import Kind, Quantity
from manifit.runtime.registry import loaded

if TYPE_CHECKING:
    from manifit.fitting.fit import Fit
    from manifit.runtime.work import Work

HIGHEST_CURVED_DIM = 6
"""Beyond it, the quadratics that give a curvature have too many terms."""


@dataclass(frozen=True, kw_only=True)
class FitQuantity(Quantity):
    function: str
    """Its dotted name, from this package."""
    applies: Callable[["Fit"], bool] = lambda _: True
    unfitted: float = 0
    """Its value in a row that took no part in the fit."""

    def values(self, fit: "Fit", work: "Work") -> Any:
        return loaded(f"{__name__}.{self.function}")(fit, work)


QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        FitQuantity("moved", "Distance moved", length_power=1, function="given.moved"),
        FitQuantity("scale", "Local scale", length_power=1, function="given.scale", unfitted=inf),
        FitQuantity(
            "uncertainty",
            "Uncertainty",
            length_power=1,
            function="uncertainty.values",
            unfitted=inf,
        ),
        FitQuantity(
            "outlier",
            "Outliers",
            Kind.CATEGORY,
            labels={0: "On the manifold", 1: "Outlier"},
            function="given.outlier",
        ),
        FitQuantity(
            "normals",
            "Normals",
            Kind.VECTOR,
            function="directions.normals",
            applies=lambda fit: fit.dim == fit.points.shape[1] - 1,
        ),
        FitQuantity("tangents", "Tangents", Kind.VECTOR, function="directions.tangents"),
        FitQuantity(
            "dimension",
            "Local dimension",
            function="given.local_dimension",
            applies=lambda fit: fit.details.local_dimension is not None,
            unfitted=nan,
        ),
        FitQuantity(
            "curvature",
            "Curvature",
            length_power=-1,
            function="curvature.values",
            applies=lambda fit: fit.dim < min(fit.points.shape[1], HIGHEST_CURVED_DIM + 1),
            unfitted=nan,
        ),
    )
}
