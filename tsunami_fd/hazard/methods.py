"""The values of a hazard run's `method`: its own default, and every estimator of `rare_events`."""

from ..rare_events.estimators import ESTIMATORS, SORM, Estimator

AUTO = Estimator(
    "auto",
    "the most likely earthquakes, and samples around them that are shared by all heights",
    formula=SORM.formula,
    module="correction",
    precision=0.04,
)
METHODS = {AUTO.name: AUTO, **ESTIMATORS}
VERIFYING_PRECISION = 0.02
