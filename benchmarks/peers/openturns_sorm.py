"""OpenTURNS's SORM (Tvedt's formula) by finite differences. It calls our solver, so only the method differs."""

import numpy as np
import openturns as ot


def probability(response, threshold):
    function = ot.PythonFunction(response.size, 1, lambda x: [response.value(np.array(x))])
    # The cheapest differences that it offers, with steps that suit standard normals.
    function.setGradient(ot.NonCenteredFiniteDifferenceGradient(1e-5, function.getEvaluation()))
    function.setHessian(ot.CenteredFiniteDifferenceHessian(1e-2, function.getEvaluation()))
    output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(response.size)))
    search = ot.AbdoRackwitz()
    search.setStartingPoint([0.0] * response.size)
    for name in ("Absolute", "Relative", "Residual", "Constraint"):
        getattr(search, f"setMaximum{name}Error")(1e-2)
    sorm = ot.SORM(search, ot.ThresholdEvent(output, ot.GreaterOrEqual(), threshold))
    sorm.run()
    return sorm.getResult().getEventProbabilityTvedt()
