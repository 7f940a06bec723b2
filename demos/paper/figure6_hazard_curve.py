"""Figure 6: the hazard curve by optimization, against Monte Carlo.

The full Monte Carlo run solves 40,000 waves. It is kept in the --out folder, and resumes if it is interrupted.
"""

import common
import matplotlib.pyplot as plt
import numpy as np

import tsunami_fd as tf

args = common.arguments(__doc__)
scenario = common.tohoku(args)
samples = 150 if args.quick else 10_000

# Each of these is tf.hazard_curve(scenario, method=...). Neither "sorm" nor "ldt", the paper's formula, samples.
sorm, sorm_seconds = common.hazard(args, scenario, method="sorm")
ldt, _ = common.hazard(args, scenario, method="ldt")
sampled, sampled_seconds = common.hazard(args, scenario, method="monte-carlo", samples=samples, seed=0)
common.show_warnings(sorm.warnings + sampled.warnings)

heights, truth = sorm.heights_m, sampled.annual_probability
low, high = sampled.interval.T
sorm_error, ldt_error = (curve.annual_probability / truth - 1 for curve in (sorm, ldt))
inside = (low <= sorm.annual_probability) & (sorm.annual_probability <= high)
shares = np.array([term.share for term in sorm.magnitudes])
dominant = np.array(scenario.magnitudes)[shares.argmax(axis=0)]
dominant_sampled = np.array(scenario.magnitudes)[np.argmax([term.share for term in sampled.magnitudes], axis=0)]

print("height  Monte Carlo      95% interval      sorm   error  inside  ldt error  dominant Mw (share), sampled")
for i, height in enumerate(heights):
    print(
        f"{height:4g} m  {truth[i]:11.2e}  {low[i] / truth[i] - 1:+6.1%} to {high[i] / truth[i] - 1:+6.1%}  "
        f"{sorm.annual_probability[i]:.2e}  {sorm_error[i]:+6.1%}  {'yes' if inside[i] else 'no':>6}  "
        f"{ldt_error[i]:+9.1%}  {dominant[i]:11g} ({shares[:, i].max():.0%}), {dominant_sampled[i]:g}"
    )
replaced = sum(method != "ldt" for term in ldt.magnitudes for method in term.methods)
print(f"The paper's formula does not apply to {replaced} of {shares.size} terms, for which ldt uses sorm.")

# An exponential tail would fall by the same factor with every metre. A curve that bends upward falls by less and less.
falls = sorm.annual_probability[:-1] / sorm.annual_probability[1:]
print("Each further metre divides the probability by", ", ".join(f"{fall:.2f}" for fall in falls))

# A solve that fails stops the run, so a finished run has lost no sample.
for curve, seconds in [(sorm, sorm_seconds), (sampled, sampled_seconds)]:
    calls = ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in curve.calls.items() if count)
    print(
        f"Cost of {curve.method}: {calls}; " + (f"{seconds:,.1f} CPU seconds" if seconds else "resumed, so not timed")
    )
if sampled_seconds:
    solves = sorm_seconds / sampled_seconds * sampled.calls["values"]
    print(f"The whole sorm curve takes as long as {solves:,.0f} of Monte Carlo's forward solves.")

figure, (ax, error) = plt.subplots(2, 1, figsize=(6, 5.6), height_ratios=[2.8, 1], sharex=True, layout="constrained")
tf.plots.hazard_curve(ax, sorm, legend=False)
ax.lines[0].set(label="Optimization (SORM)", marker="")
label = f"Monte Carlo, {samples:,} samples a magnitude"
ax.errorbar(heights, truth, [truth - low, high - truth], fmt="ko", mfc="w", ms=4.5, lw=0.9, zorder=5, label=label)
ax.set(xlabel="", ylim=(shares[:, -1].min() * sorm.annual_probability[-1] / 2, 0.3))
methods = [ax.lines[0], ax.containers[0]]
ax.add_artist(ax.legend(handles=methods, loc="upper right"))
ax.legend(handles=ax.lines[1 : 1 + len(sorm.magnitudes)], loc="lower left", title="Parts of the sum")
error.fill_between(heights, 100 * (low / truth - 1), 100 * (high / truth - 1), color="0.87", lw=0,
                   label="95% interval of Monte Carlo")  # fmt: skip
error.axhline(0, color="0.5", lw=0.7)
error.plot(heights, 100 * sorm_error, "k.-", label="SORM")
error.plot(heights, 100 * ldt_error, "x--", color="0.35", lw=0.9, ms=4, label="The paper's formula, where it applies")
error.set(xlabel="Height at the gauge (m)", ylabel="Difference (%)", xticks=heights)
error.locator_params(axis="y", nbins=5, steps=[1, 2.5, 5, 10])
error.grid()
figure.legend(*error.get_legend_handles_labels(), loc="outside lower center", ncols=3)
common.save(figure, args, "hazard_curve")
