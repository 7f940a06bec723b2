"""The paper's own numerics, beside the defaults.

That is: 5,000 equal cells, a step of 0.0714 s and a global Lax-Friedrichs flux; BFGS; Hessian actions by differences
of gradients; and the large-deviation prefactor. With --quick, both searches use the same coarse mesh instead.
"""

import common
import matplotlib.pyplot as plt
import numpy as np

import tsunami_fd as tf

args = common.arguments(__doc__)
MW, HEIGHTS_M = 9.0, [5.0, 10.0]
default = common.tohoku(args)
original = default if args.quick else tf.load_scenario("paper")
slips = default.slip_model(MW)


def prefactor_formula(design):
    """The paper's D0 exp(-I), where I = beta^2 / 2. The curvatures too small to be listed enter by their sum."""
    beta = design.reliability_index
    log_determinant = np.log1p(beta * design.curvatures).sum() + beta * design.remaining_trace
    return np.exp(-(beta**2 + log_determinant) / 2) / (np.sqrt(2 * np.pi) * beta)


def solve(name, scenario, hessian, **options):
    """Each search starts from the median slip, and knows nothing of the other."""
    model = tf.TsunamiModel(scenario)
    print(f"{name}: {model.numerics.cells:,} cells and {model.numerics.steps:,} steps", flush=True)
    f, start = model.response(MW, hessian=hessian), common.cpu_seconds()
    estimates = tf.exceedance_curve(f, HEIGHTS_M, thorough=False, **options)
    calls = ", ".join(f"{count} {kind.replace('_', ' ')}" for kind, count in estimates[0].calls.items())
    print(f"  {calls}; {common.cpu_seconds() - start:.1f} CPU seconds")
    for estimate in estimates:
        print(
            f"  {estimate.threshold:2g} m: P = {estimate.probability:.4f} by {estimate.method}, "
            f"prefactor formula {prefactor_formula(estimate.design_points[0]):.4f}, "
            f"reliability index {estimate.reliability_index:.3f}, curvatures {np.round(estimate.curvatures[:3], 3)}, "
            f"peak slip {slips.slip_m(estimate.design_point).max():.2f} m"
        )
    common.show_warnings(model.warnings + [text for estimate in estimates for text in estimate.warnings])
    return estimates, [model.simulate(slips.slip_m(estimate.design_point)) for estimate in estimates]


ours, our_waves = solve("Default", default, "tape")
theirs, their_waves = solve("The paper's", original, "differences", method="ldt", search="bfgs")

our_slips, their_slips = (slips.slip_m([each.design_point for each in found]) for found in (ours, theirs))
differences = np.abs(their_slips - our_slips).max(axis=1) / our_slips.max(axis=1)
for height, difference in zip(HEIGHTS_M, differences, strict=True):
    print(f"At {height:g} m the two slips differ by at most {difference:.1%} of the peak.")

figure, (on_fault, shore) = plt.subplots(1, 2, figsize=(7.2, 3.1), layout="constrained")
x_km = default.fault_model.centres_m / 1e3
for found, waves, style in [
    (our_slips, our_waves, {"color": tf.plots.magnitude_colour(MW), "lw": 1.8, "label": "Default"}),
    (their_slips, their_waves, {"color": "black", "ls": "--", "lw": 1, "label": "The paper's numerics"}),
]:
    on_fault.plot(x_km, found.T, **style)
    for wave in waves:
        shore.plot(wave.distance_m / 1e3, wave.peak_profile_m, **style)
for height, slip in zip(HEIGHTS_M, np.maximum(our_slips, their_slips), strict=True):
    on_fault.annotate(
        f"{height:g} m", (x_km[slip.argmax()], slip.max()), (0, 4), textcoords="offset points", ha="center"
    )
on_fault.set(xlabel=common.DISTANCE, ylabel="Slip (m)", xlim=(120, 180), ylim=(0, 1.12 * their_slips.max()))
shore.set(xlabel=common.DISTANCE, ylabel="Sea surface (m)", xlim=(31, 38))
common.shade_gauge(shore, default)
on_fault.grid()
shore.grid()
figure.legend(handles=on_fault.lines[:: len(HEIGHTS_M)], loc="outside lower center", ncols=2)
common.letter([on_fault, shore])
common.save(figure, args, "original_numerics")
