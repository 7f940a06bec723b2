"""Figure 3: the most likely 4 m wave, on its way to the shore."""

import common
import matplotlib.pyplot as plt
import numpy as np

import tsunami_fd as tf

args = common.arguments(__doc__)
scenario = common.tohoku(args)

# A hazard curve holds the most likely earthquake behind each of its heights. Run the one for 4 m again, with snapshots.
curve, _ = common.hazard(args, scenario, method="sorm")
quake = common.optimizers(curve)[4]
model = tf.TsunamiModel(scenario, refinement=1 if args.quick else 4)  # finer than the height needs, for the shape
wave = model.simulate(quake.slip_m, snapshot_times_s=[200, 500, 1000])
common.show_warnings(wave.warnings)


def shape(surface_m, x_m=wave.distance_m):
    """The extent (km), the distance from trough to crest (km) and the front's steepest slope (m/km).

    The extent runs from where the trough has a quarter of its depth to where the crest has a quarter of its height.
    """
    trough = np.argmin(np.where(x_m < scenario.fault_model.distance_m[0], surface_m, 0))
    # The crest is the first one behind the trough: a higher one may be heading out to sea.
    highest = np.maximum.accumulate(surface_m[trough:])
    end = trough + np.argmax((highest > 0) & (surface_m[trough:] < highest / 4))
    crest = trough + np.argmax(surface_m[trough:end])
    start = np.argmax(surface_m < surface_m[trough] / 4)
    slope = np.max(np.diff(surface_m)[trough:crest] / np.diff(x_m)[trough:crest])
    return (x_m[end] - x_m[start]) / 1e3, (x_m[crest] - x_m[trough]) / 1e3, 1e3 * slope


times_s = [*wave.snapshot_times_s, wave.peak_time_s]
extents_km, spacings_km, slopes = np.transpose([shape(each) for each in [*wave.snapshots_m, wave.peak_profile_m]])
print(f"Mw {quake.mw:g}, peak slip {quake.slip_m.max():.1f} m, smoothed height {wave.height_m:.2f} m")
print("time (s)  extent (km)  trough to crest (km)  steepest slope (m/km)")
for row in zip(times_s, extents_km, spacings_km, slopes, strict=True):
    print("{:8.0f}  {:11.1f}  {:20.1f}  {:21.2f}".format(*row))
print(
    f"At the gauge, the trough ({wave.trough_m:.2f} m) passes at {wave.trough_time_s:.0f} s "
    f"and the crest ({wave.peak_m:.2f} m) at {wave.peak_time_s:.0f} s."
)

figure, (along, record) = plt.subplots(2, 1, figsize=(7.2, 4.4), height_ratios=[3, 2], layout="constrained")
tf.plots.snapshots(along, wave, legend=False)
common.shade_gauge(along, scenario).set_label("Gauge")
along.set_xlim(25, 200)
along.legend(loc="upper right", ncols=5, handlelength=2.6, columnspacing=1.2)
tf.plots.gauge_record(record, wave, color=tf.plots.magnitude_colour(quake.mw))
common.letter([along, record])
common.save(figure, args, "snapshots")
