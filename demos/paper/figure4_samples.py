"""Figure 4: random slips of each magnitude, their seafloor changes and their waves."""

import common
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.lines import Line2D

import tsunami_fd as tf

args = common.arguments(__doc__)
scenario = common.tohoku(args)
model = tf.TsunamiModel(scenario)
fine = model.refined(1 if args.quick else 4)  # finer than the heights need, to draw the whole wave well
rng = np.random.default_rng(0)

# A slip model maps standard normals to the slip on each patch, and the wave model maps a slip to a wave.
slips, waves = {}, {}
for mw in scenario.magnitudes:
    slip_model = scenario.slip_model(mw)
    slips[mw] = [slip_model.mean_slip_m, *slip_model.slip_m(rng.standard_normal((2, slip_model.size)))]
    waves[mw] = [fine.simulate(slip) for slip in slips[mw]]
    mean = waves[mw][0]
    print(
        f"Mw {mw:g}: the mean slip peaks at {slips[mw][0].max():.2f} m and gives {mean.height_m:.3f} m.",
        "The two samples are of Mw {:.2f} and {:.2f}.".format(*slip_model.magnitude(slips[mw][1:])),
    )
common.show_warnings(text for three in waves.values() for wave in three for text in wave.warnings)

# The paper finds that the trough always comes first. Count how often it does, among many more samples.
count, trough_first = 2 if args.quick else 50, 0
for mw in scenario.magnitudes:
    slip_model = scenario.slip_model(mw)
    for slip in slip_model.slip_m(rng.standard_normal((count, slip_model.size))):
        wave = model.simulate(slip)
        trough_first += wave.trough_time_s < wave.peak_time_s
count *= len(scenario.magnitudes)
print(f"The lowest water comes before the highest in {trough_first} of {count} samples.")

figure, (on_fault, seafloor, shore) = plt.subplots(1, 3, figsize=(7.2, 3.1), layout="constrained")
styles = {"Mean": {"lw": 2.6, "alpha": 0.45}, "Sample": {"lw": 1}, "Another sample": {"lw": 1, "ls": "--"}}
# Thin lines that cross are hard to tell by colour alone, so samples carry their magnitude's marker too.
markers = dict(zip(scenario.magnitudes, "s^Dv", strict=True))
for mw in scenario.magnitudes:
    for slip, wave, (name, style) in zip(slips[mw], waves[mw], styles.items(), strict=True):
        style = style | {"color": tf.plots.magnitude_colour(mw)}
        if name != "Mean":
            style |= {"marker": markers[mw], "ms": 3, "markevery": (0.12, 0.25)}
        on_fault.plot(scenario.fault_model.centres_m / 1e3, slip, **style)
        tf.plots.seafloor_change(seafloor, wave, **style)
        if name != "Another sample":
            shore.plot(wave.distance_m / 1e3, wave.peak_profile_m, **style)
on_fault.set(xlabel=common.DISTANCE, ylabel="Slip (m)", xlim=(120, 180), ylim=(0, None))
seafloor.set_xlim(60, 200)
shore.set(xlabel=common.DISTANCE, ylabel="Sea surface (m)", xlim=(31, 38))
common.shade_gauge(shore, scenario)
on_fault.grid()
shore.grid()
keys = [
    Line2D([], [], color=tf.plots.magnitude_colour(mw), marker=marker, ms=4, label=f"Mw {mw:g}")
    for mw, marker in markers.items()
]
keys += [Line2D([], [], color="black", label=name, **style) for name, style in styles.items()]
figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
common.letter([on_fault, seafloor, shore])
common.save(figure, args, "samples")
