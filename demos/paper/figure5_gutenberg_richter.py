"""Figure 5: the four slip distributions together, against the Gutenberg-Richter law.

A random slip has a magnitude of its own, which scatters around that of its distribution's mean.
"""

import common
import matplotlib.pyplot as plt
import numpy as np

import tsunami_fd as tf

args = common.arguments(__doc__)
scenario = common.tohoku(args)
rng = np.random.default_rng(0)
samples = 20_000 if args.quick else 400_000  # they are cheap: no wave is solved
magnitudes = np.linspace(6.7, 9.5, 57)


def annual_rates(fixed_area):
    """For each distribution, the yearly number of its earthquakes above each of `magnitudes`."""
    parts = {}
    for mw, rate in zip(scenario.magnitudes, scenario.annual_rates, strict=True):
        slips = scenario.slip_model(mw)
        drawn = slips.magnitude(slips.slip_m(rng.standard_normal((samples, slips.size))), fixed_area=fixed_area)
        parts[mw] = rate * (drawn[:, None] >= magnitudes).mean(axis=0)
    return parts


# The paper does not say which rupture area a sample has. By default it is the area of the sample's own magnitude,
# by the scaling law. The other reading keeps the area of the distribution's mean.
parts = annual_rates(fixed_area=False)
total, total_at_fixed_area = sum(parts.values()), sum(annual_rates(fixed_area=True).values())
law = 10 ** (6.456 - magnitudes)

ratios = {mw: np.interp(mw, magnitudes, total / law) for mw in (7, 7.5, 8, 8.5, 9)}
print("  Mw  sum / law  with a fixed area")
for mw, ratio in ratios.items():
    print(f"{mw:4g}  {ratio:9.2f}  {np.interp(mw, magnitudes, total_at_fixed_area / law):17.2f}")

figure, ax = plt.subplots(figsize=(5.4, 3.8), layout="constrained")
ax.plot(magnitudes, law, "--", color="0.4", label="Gutenberg–Richter law")
ax.plot(magnitudes, total, color="black", lw=2, label="Sum")
for (mw, part), marker in zip(parts.items(), "s^Dv", strict=True):
    ax.plot(
        magnitudes, part, color=tf.plots.magnitude_colour(mw), marker=marker, markevery=6, ms=3.2, label=f"Mw {mw:g}"
    )
ax.set(yscale="log", xlim=(6.7, 9.5), ylim=(1e-4, 1))
ax.set(xlabel="Moment magnitude, Mw", ylabel="Annual probability of exceedance (1/yr)")
ax.grid()
ax.legend(loc="upper right", ncols=2)
common.save(figure, args, "gutenberg_richter")
