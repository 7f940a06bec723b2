"""Figure 8: the waves of figure 7, by the nonlinear equations and by the linearised ones."""

import common
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.lines import Line2D

import tsunami_fd as tf

args = common.arguments(__doc__)
scenario = common.tohoku(args)
curve, _ = common.hazard(args, scenario, method="sorm")
quakes = common.optimizers(curve)

# The same slips go through both models, on finer meshes than the heights need, to draw the whole wave well.
models = [tf.TsunamiModel(scenario), tf.TsunamiModel(scenario.replace({"waves.equations": "linear"}))]
models = [model.refined(1 if args.quick else 4) for model in models]
waves = {height: [model.simulate(quake.slip_m) for model in models] for height, quake in quakes.items()}
common.show_warnings(text for pair in waves.values() for wave in pair for text in wave.warnings)


def steepest(wave):
    """The front's largest slope at the time of the peak, in m/km."""
    return 1e3 * np.max(np.diff(wave.peak_profile_m) / np.diff(wave.distance_m))


excess = np.array([linear.height_m / nonlinear.height_m - 1 for nonlinear, linear in waves.values()])
steepening = np.array([steepest(nonlinear) / steepest(linear) for nonlinear, linear in waves.values()])
print("nonlinear (m)  linear (m)  excess  steepest slope (m/km): nonlinear  linear")
for (nonlinear, linear), more in zip(waves.values(), excess, strict=True):
    print(
        f"{nonlinear.height_m:13.2f}  {linear.height_m:10.2f}  {more:+6.1%}  "
        f"{steepest(nonlinear):32.1f}  {steepest(linear):6.1f}"
    )

# Ten lines would hide each other, so each height has a panel.
figure, axes = plt.subplots(1, len(waves), figsize=(7.2, 2.9), sharex=True, sharey=True, layout="constrained")
for ax, (height, (nonlinear, linear)) in zip(axes, waves.items(), strict=True):
    colour = tf.plots.magnitude_colour(quakes[height].mw)
    ax.plot(nonlinear.distance_m / 1e3, nonlinear.peak_profile_m, color=colour)
    ax.plot(linear.distance_m / 1e3, linear.peak_profile_m, "k--", lw=1)
    common.shade_gauge(ax, scenario)
    ax.set_title(f"{height:g} m, Mw {quakes[height].mw:g}", fontsize="medium")
    ax.set(xlim=(31, 38), xticks=[32, 34, 36])
    ax.grid()
axes[0].set_ylabel("Sea surface (m)")
axes[len(axes) // 2].set_xlabel(common.DISTANCE)
keys = [
    Line2D([], [], color="0.5", label="Nonlinear, in the magnitude's colour"),
    Line2D([], [], color="black", ls="--", lw=1, label="Linear"),
]
figure.legend(handles=keys, loc="outside lower center", ncols=2)
common.save(figure, args, "linear_waves")
