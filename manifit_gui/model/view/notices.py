"""Which of a fit's warnings deserve a banner. The panels say the others."""

from manifit.fitting.finishing import outlier_warning
from manifit.fitting.fit import Fit
from manifit_gui.model.document.outcome import Outcome

_FEW = 0.02  # every real scan has some


def many_outliers(fit: Fit) -> bool:
    return bool(fit.outliers.sum() > _FEW * len(fit.details.cloud.usable))


def fit_notices(outcome: Outcome) -> list[str]:
    fit, data = outcome.written, outcome.data
    usual = [] if many_outliers(fit) else [outlier_warning(fit.outliers)]
    if data.original.grid is not None and data.conversion.withheld is None:
        usual += data.cloud.warnings()  # a camera's pixels without a reading
    return [each for each in fit.warnings if each not in usual]
