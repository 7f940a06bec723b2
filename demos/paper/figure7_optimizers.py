"""Figure 7: the most likely earthquakes behind waves of 1 to 5 m."""

import common
import matplotlib.pyplot as plt
import numpy as np

import tsunami_fd as tf

args = common.arguments(__doc__)
scenario = common.tohoku(args)

# For each height, the curve holds the optimizer of the magnitude that adds most to its probability.
curve, _ = common.hazard(args, scenario, method="sorm")
common.show_warnings(curve.warnings)
quakes = common.optimizers(curve)


def roughness(slip_m, mw):
    """The root mean square second difference of ln(slip / mean slip), from patch to patch."""
    return np.sqrt(np.mean(np.diff(np.log(slip_m / scenario.slip_model(mw).mean_slip_m), 2) ** 2, axis=-1))


# Random slips have the same roughness at every magnitude, as they differ only by a factor.
slips = scenario.slip_model(9)
random_roughness = roughness(slips.slip_m(np.random.default_rng(0).standard_normal((10_000, slips.size))), 9)
optimal_roughness = {height: roughness(quake.slip_m, quake.mw) for height, quake in quakes.items()}

print("height  dominant Mw  the slip's own Mw  peak slip (m)  seafloor change (m)  roughness")
for height, quake in quakes.items():
    print(
        f"{height:4g} m  {quake.mw:11g}  {quake.slip_mw:17.2f}  {quake.slip_m.max():13.1f}  "
        f"{quake.uplift_m.min():11.2f} to {quake.uplift_m.max():.2f}  {optimal_roughness[height]:9.4f}"
    )
print(f"Random slips have a median roughness of {np.median(random_roughness):.2f}, and the smoothest of 10,000 has "
      f"{random_roughness.min():.2f}.")  # fmt: skip

figure, (on_fault, seafloor, shore) = plt.subplots(1, 3, figsize=(7.2, 3.1), layout="constrained")
tf.plots.design_slips(on_fault, curve, list(quakes), legend=False).set_xlim(120, 180)
tf.plots.seafloor_changes(seafloor, curve, list(quakes), legend=False).set_xlim(60, 200)
tf.plots.design_waves(shore, curve, list(quakes), legend=False).set_xlim(31, 38)
figure.legend(handles=list(on_fault.lines), loc="outside lower center", ncols=len(quakes), handlelength=2.6)
common.letter([on_fault, seafloor, shore])
common.save(figure, args, "optimizers")
