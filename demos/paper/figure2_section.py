"""Figure 2: the set-up, a slice through the sea off Tohoku."""

import common
import matplotlib.pyplot as plt
import numpy as np

import tsunami_fd as tf

args = common.arguments(__doc__)
scenario = common.tohoku(args)
profile, fault, (gauge,) = scenario.profile, scenario.fault_model, scenario.gauges

# The uplift matrix turns the slip on each patch into the seafloor's rise. None of this needs a wave solve.
x_m = np.linspace(profile.distance_m[0], profile.distance_m[-1], 801)
uplift_m = fault.uplift_matrix(x_m) @ scenario.slip_model(9).mean_slip_m
moving_m = x_m[np.abs(uplift_m) > 0.05 * np.abs(uplift_m).max()]
gauge_depth_m = profile.depth_at((gauge.start_m + gauge.end_m) / 2)
print(f"The gauge spans {gauge.start_m / 1e3:g} to {gauge.end_m / 1e3:g} km, in {gauge_depth_m:g} m of water.")
print(f"The fault has {fault.patches} patches and is {fault.width_m / 1e3:.1f} km wide.")
print(
    f"The Mw 9 mean slip moves the seafloor by {uplift_m.min():.2f} to {uplift_m.max():.2f} m, "
    f"and by over 5% of that from {moving_m[0] / 1e3:.0f} to {moving_m[-1] / 1e3:.0f} km."
)

figure, ax = plt.subplots(figsize=(7.2, 2.7), layout="constrained")
tf.plots.section(ax, scenario)
moving_m = np.linspace(moving_m[0], moving_m[-1], 200)
ax.plot(moving_m / 1e3, -profile.depth_at(moving_m) / 1e3, color="#7b3294", lw=3, label="Main uplift and subsidence")
ax.legend(loc="lower right")
common.save(figure, args, "section")
