"""A fit: which viscosity, or which fault length, would give the paper's lower waves?

The paper states neither. Its optimizers need half as much slip again as ours, so each setting is varied in turn and
then fitted to those slips. A fit does not show what the authors used, and changes no default.
"""

from dataclasses import dataclass

import common
import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import PchipInterpolator

import tsunami_fd as tf

args = common.arguments(__doc__)

# From the paper's figure 7: each height's dominant magnitude, and its peak slip, read from where its label stands.
# The 1 m label stands too near the axis to tell its slip.
HEIGHTS_M = [1, 2, 3, 4, 5]
PAPER_MW = [7.5, 8.5, 9, 9, 9]
PAPER_SLIP_M = {2: 7, 3: 10, 4: 14, 5: 20}

scenario = common.tohoku(args)
SWEEPS = {
    "waves.viscosity_m2_s": [1000, 3000] if args.quick else [300, 600, 1000, 3000, 5000],
    "fault.length_km": [18, 35] if args.quick else [12, 18, 35, 50, 100, 400],
}


@dataclass
class Outcome:
    height_m: float  # of the Mw 9 mean slip
    peak_slips_m: np.ndarray  # of the optimizers for the heights of PAPER_SLIP_M, each at the paper's magnitude
    seafloor_m: np.ndarray  # the seafloor change of the 5 m optimizer
    dominant_mw: list[float]  # at each of HEIGHTS_M; a quick run leaves them out


def study(changes):
    changed = scenario.replace(changes)
    model = tf.TsunamiModel(changed)
    guide = model.refined(0.5)  # searches run on this cheaper mesh, and are corrected on the model's own
    slips, annual, warnings = {}, {}, list(model.warnings)
    for mw, rate in zip(changed.magnitudes, changed.annual_rates, strict=True):
        own = [height for height in PAPER_SLIP_M if PAPER_MW[HEIGHTS_M.index(height)] == mw]
        if args.quick and not own:
            continue
        f, heights = model.response(mw), own if args.quick else HEIGHTS_M
        for estimate in tf.exceedance_curve(f, heights, guide=guide.response(mw), thorough=False):
            annual[mw, estimate.threshold] = rate * estimate.probability
            warnings += [f"Mw {mw:g} at {estimate.threshold:g} m: {text}" for text in estimate.warnings]
            if estimate.threshold in own:
                slips[estimate.threshold] = changed.slip_model(mw).slip_m(estimate.design_point)
    outcome = Outcome(
        height_m=model.simulate(changed.slip_model(9).mean_slip_m).height_m,
        peak_slips_m=np.array([slips[height].max() for height in PAPER_SLIP_M]),
        seafloor_m=model.simulate(slips[5]).uplift_m,
        dominant_mw=[] if args.quick else [max(changed.magnitudes, key=lambda mw: annual[mw, z]) for z in HEIGHTS_M],
    )
    name = ", ".join(f"{key} = {value:,.0f}" for key, value in changes.items()) or "the defaults"
    print(
        f"{name:30}{outcome.height_m:7.2f}  " + "".join(f"{slip:6.1f}" for slip in outcome.peak_slips_m)
        + f"{misfit(outcome.peak_slips_m):8.0%}  " + " ".join(f"{mw:3g}" for mw in outcome.dominant_mw),
        flush=True,
    )  # fmt: skip
    common.show_warnings(warnings)
    return outcome


def misfit(peak_slips_m):
    """The root mean square of ln(our slip / the paper's)."""
    return np.sqrt(np.mean(np.log(peak_slips_m / list(PAPER_SLIP_M.values())) ** 2, axis=-1))


print("The height is that of the Mw 9 mean slip. Peak slips are for 2 to 5 m, and dominant magnitudes for 1 to 5 m.")
print(f"{'':27}height (m)  {'peak slips (m)':>24}  misfit  dominant Mw")
print(f"{'the paper':39}" + "".join(f"{slip:6.1f}" for slip in PAPER_SLIP_M.values()), " " * 8,
      *(f"{mw:3g}" for mw in PAPER_MW))  # fmt: skip
baseline = study({})
sweeps = {key: {value: study({key: value}) for value in values} for key, values in SWEEPS.items()}

# Interpolate the slips between the values tried, take the value with the least misfit, and solve again there.
print("The fits:")
fitted, fits = {}, {}
for key, sweep in sweeps.items():
    log_slips = PchipInterpolator(np.log(list(sweep)), np.log([each.peak_slips_m for each in sweep.values()]))
    trials = np.geomspace(min(sweep), max(sweep), 500)
    fitted[key] = float(f"{trials[misfit(np.exp(log_slips(np.log(trials)))).argmin()]:.2g}")
    fits[key] = sweep[fitted[key]] = study({key: fitted[key]})

# Checks that the fits were not aimed at.
mean_slip_m = scenario.slip_model(9).mean_slip_m
linear = scenario.replace({"waves.equations": "linear"})
linear_height_m = tf.TsunamiModel(linear).simulate(mean_slip_m).height_m
for key, fit in fits.items():
    damping = tf.TsunamiModel(linear.replace({key: fitted[key]})).simulate(mean_slip_m).height_m / linear_height_m - 1
    print(
        f"With {key} = {fitted[key]:,.0f}, the 5 m optimizer moves the seafloor by {fit.seafloor_m.min():.1f} to "
        f"{fit.seafloor_m.max():.1f} m, and a linear wave changes by {damping:+.0%}."
    )

figure, axes = plt.subplots(
    3, 2, figsize=(7.2, 6.9), sharex="col", sharey="row", height_ratios=[2, 3, 2], layout="constrained"
)
labels = ["Constant viscosity (m²/s)", "Fault length along strike (km)"]
for (top, middle, bottom), (key, sweep), label in zip(axes.T, sweeps.items(), labels, strict=True):
    values = sorted(sweep)
    top.plot(values, [sweep[value].height_m for value in values], "v-", color=tf.plots.magnitude_colour(9), ms=4)
    top.axhline(baseline.height_m, color="0.4", ls="-.", lw=0.9, label="Inviscid, infinitely long")
    for i, ((height, slip), marker) in enumerate(zip(PAPER_SLIP_M.items(), "DvoP", strict=True)):
        mw = PAPER_MW[HEIGHTS_M.index(height)]
        style = {"color": tf.plots.magnitude_colour(mw), "marker": marker}
        middle.plot(values, [sweep[value].peak_slips_m[i] for value in values], ms=3.5, lw=1.1,
                    label=f"{height} m, Mw {mw:g}", **style)  # fmt: skip
        middle.plot(fitted[key], slip, marker, ms=8, mfc="none", color="black", mew=0.8)
    dominant = np.array([sweep[value].dominant_mw for value in values])
    for mw, marker in zip(scenario.magnitudes, "s^Dv", strict=True):
        i, j = np.nonzero(dominant == mw)
        bottom.plot(np.take(values, i), np.take(HEIGHTS_M, j), marker, color=tf.plots.magnitude_colour(mw), ms=5,
                    label=f"Mw {mw:g}")  # fmt: skip
    for ax in (top, middle, bottom):
        ax.axvline(fitted[key], color="0.4", ls=":", lw=0.9, zorder=1, label="The fit" if ax is top else None)
        ax.grid()
    bottom.set(xscale="log", xlabel=label, ylim=(0.4, 5.6), yticks=HEIGHTS_M)
    bottom.xaxis.set_major_formatter("{x:,.0f}")
    bottom.set_xticks([tick for tick in (10, 30, 100, 300, 1000, 3000) if values[0] / 1.3 < tick < 1.3 * values[-1]])
    bottom.tick_params(axis="x", which="minor", labelbottom=False)
axes[0, 0].set(ylabel="Height at the Mw 9\nmean slip (m)", ylim=(0, 5))
axes[1, 0].set(ylabel="Peak optimal slip (m)", ylim=(0, None))
axes[2, 0].set_ylabel("Height (m)")
axes[1, 1].plot([], [], "o", ms=8, mfc="none", color="black", mew=0.8, label="The paper's slips")
axes[0, 1].legend(loc="lower right")
axes[1, 1].legend(loc="upper right", ncols=2)
keys = axes[2, 1].get_legend_handles_labels()
figure.legend(*keys, loc="outside lower center", ncols=4, title="The dominant magnitude at each height, in (E) and (F)")
common.letter(axes.flat)
common.save(figure, args, "viscosity_and_length")
