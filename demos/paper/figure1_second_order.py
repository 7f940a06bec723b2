"""Figure 1: the second-order approximation, for a tsunami with two random parameters.

The paper sketches the idea. Here the slip keeps only its two largest random modes, so the set of earthquakes whose
wave exceeds a height can be drawn, and its probability integrated directly.
"""

import common
import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import newton
from scipy.special import ndtr

import tsunami_fd as tf

args = common.arguments(__doc__)
MW, HEIGHT_M = 9.0, 8.0
scenario = common.tohoku(args)
model, slips = tf.TsunamiModel(scenario), scenario.slip_model(MW)

# The modes of ln(slip): the first scales the whole slip, and the second moves it towards the shallow end.
median = np.zeros(slips.size)
modes = np.linalg.svd(slips.jacobian(median) / slips.slip_m(median)[:, None]).Vh[:2].T
modes *= np.sign(modes[-1])

# The wave's height as a function of their two amplitudes, with its derivatives by the chain rule.
height = model.response(MW)
f = tf.Response.from_function(
    lambda x: height.value(modes @ x),
    size=2,
    gradient=lambda x: height.gradient(modes @ x) @ modes,
    hessian_action=lambda x, v: height.hessian_action(modes @ x, modes @ v) @ modes,
)

# The design point is the most likely earthquake that reaches the height. The curvature there gives the probability.
estimate = tf.exceedance(f, HEIGHT_M, method="sorm")
common.show_warnings(model.warnings + estimate.warnings)
design = estimate.design_points[0]
beta, curvature = design.reliability_index, design.curvatures[0]
normal, tangent = design.normal, design.directions[:, 0]


# The true boundary: at each offset y along the tangent, the distance t along the normal at which the height is reached.
def crossing(y):
    return newton(lambda t: np.log(f.value(t * normal + y * tangent) / HEIGHT_M), beta, x1=beta - 0.2, tol=1e-3)


offsets = np.linspace(-5, 5, 9 if args.quick else 31)
boundary = CubicSpline(offsets, [crossing(y) for y in offsets])

# Beyond a boundary t(y) lies the probability  integral of phi(y) Phi(-t(y)) dy.
y = np.linspace(offsets[0], offsets[-1], 401)
exact = np.trapezoid(np.exp(-(y**2) / 2) / np.sqrt(2 * np.pi) * ndtr(-boundary(y)), y)
first_order, second_order = ndtr(-beta), estimate.probability
print(f"P(height > {HEIGHT_M:g} m | Mw {MW:g}): reliability index {beta:.3f}, curvature {curvature:.3f}")
for name, probability in [("true boundary", exact), ("second order", second_order), ("first order", first_order)]:
    print(f"  {name:14} {probability:.5f}  {probability / exact - 1:+.1%}")


def in_plane(t):
    return np.outer(normal, t) + np.outer(tangent, y)


figure, ax = plt.subplots(figsize=(4.6, 4.9), layout="constrained")
colour = tf.plots.magnitude_colour(MW)
for radius in (1, 2, 3, 4):
    label = "Equal density" if radius == 1 else None
    ax.add_patch(plt.Circle((0, 0), radius, fill=False, color="0.55", ls=":", lw=1, label=label))
ax.fill(*np.hstack([in_plane(boundary(y)), in_plane(y * 0 + 9)[:, ::-1]]), color=colour, alpha=0.12, lw=0)
ax.plot(*in_plane(boundary(y)), color=colour, lw=2.2, label=f"Height = {HEIGHT_M:g} m: P = {exact:.4f}")
ax.plot(*in_plane(beta + curvature * y**2 / 2), "k--", label=f"Second order: P = {second_order:.4f}")
ax.plot(*in_plane(beta + 0 * y), "-.", color="0.4", lw=1, label=f"First order: P = {first_order:.4f}")
ax.plot(*design.point, "ko", ms=5)
ax.plot(0, 0, "+", color="0.4")
ax.annotate(
    "", design.point + 0.55 * normal, design.point, arrowprops={"arrowstyle": "-|>", "color": "k", "shrinkA": 0}
)
ax.annotate("θ*", design.point - 0.35 * normal, ha="center", va="center")
ax.annotate("n*", design.point + 0.78 * normal, ha="center", va="center")
ax.set(xlim=(-3.6, 4), ylim=(-3.8, 3.8), aspect="equal")
ax.set(xlabel="Mode 1: more slip (standard deviations)")
ax.set(ylabel="Mode 2: shallower slip (standard deviations)")
figure.legend(loc="outside lower center", ncols=2)
common.save(figure, args, "second_order")
