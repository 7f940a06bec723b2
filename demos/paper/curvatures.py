"""Few curvatures matter: the whole spectrum at three design points.

The estimates find only the large curvatures. With 20 parameters the whole Hessian is affordable, so this checks them.
"""

import common
import matplotlib.pyplot as plt
import numpy as np
from scipy.linalg import null_space

import tsunami_fd as tf

args = common.arguments(__doc__)
model = tf.TsunamiModel(common.tohoku(args))
common.show_warnings(model.warnings)
cases = [(9.0, 10.0)] if args.quick else [(8.0, 3.0), (8.5, 5.0), (9.0, 10.0)]

figure, (spectrum, truncation) = plt.subplots(1, 2, figsize=(7.2, 2.9), layout="constrained")
for (mw, height), marker in zip(cases, "^Dv", strict=False):
    f = model.response(mw)
    estimate = tf.exceedance(f, height, thorough=False)
    common.show_warnings(estimate.warnings)
    design = estimate.design_points[0]

    # The curvatures are the eigenvalues of -Hessian / |gradient| in the plane normal to the gradient.
    plane = null_space(design.gradient[None, :])
    hessian = np.array([f.hessian_action(design.point, direction) for direction in plane.T]) @ plane
    curvatures = np.linalg.eigvalsh(-hessian / np.linalg.norm(design.gradient))
    curvatures = curvatures[np.argsort(-np.abs(curvatures))]

    # Each multiplies the paper's prefactor by (1 + reliability index x curvature)^(-1/2). Keep the first 0, 1, 2, ...
    factors = np.cumprod(np.append(1, (1 + design.reliability_index * curvatures) ** -0.5))
    errors = factors / factors[-1] - 1
    print(f"Mw {mw:g}, {height:g} m: reliability index {design.reliability_index:.2f}")
    print("  largest curvatures:     ", np.round(curvatures[:5], 3))
    print("  those of the estimate:  ", np.round(design.curvatures[:5], 3))
    print("  error with the first 0 to 5:", ", ".join(f"{error:+.1%}" for error in errors[:6]))

    style = {"color": tf.plots.magnitude_colour(mw), "marker": marker, "ms": 3.5, "lw": 1}
    spectrum.semilogy(np.arange(curvatures.size) + 1, np.abs(curvatures), label=f"{height:g} m, Mw {mw:g}", **style)
    truncation.plot(100 * errors, **style)

spectrum.set(xlabel="Rank", ylabel="|Curvature| (1/standard deviation)", xticks=[1, 5, 10, 15, 19])
truncation.set(xlabel="Curvatures kept", ylabel="Error of the probability (%)", xticks=[0, 3, 5, 10, 15, 19])
spectrum.legend()
spectrum.grid()
truncation.grid()
common.letter([spectrum, truncation])
common.save(figure, args, "curvatures")
