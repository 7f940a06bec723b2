"""The values of a hazard run's `method`: its own default, and every estimator of `rare_events`."""

from ..rare_events.estimators import ESTIMATORS, IMPORTANCE, SORM, Estimator

PRECISION, VERIFYING_PRECISION = 0.04, 0.02
AUTO = Estimator(
    "auto",
    "the most likely earthquakes, and samples around them that are shared by all heights",
    formula=SORM.formula,
    module="multifidelity",
    precision=PRECISION,
)
METHODS = {AUTO.name: AUTO, **ESTIMATORS}
OCEAN_METHODS = [AUTO.name, IMPORTANCE.name, *(entry.name for entry in ESTIMATORS.values() if entry.pooled)]
ROUGH_LEEWAY = 2.5  # on the default precision of a measure that is not smooth: a run-up takes twenty times as long
