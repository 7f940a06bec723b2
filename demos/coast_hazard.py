"""From a seabed and a slab to a map of the hazard along a coast.

    ./install.sh python demos/coast_hazard.py
    ./install.sh python demos/coast_hazard.py --seabed gebco.nc --slab cas_slab2_dep_02.24.18.grd \\
        --latitudes 41 48 --max-depth-km 25 --convergence-mm-yr 35 --max-magnitude 9.2

The seabed is any grid of elevation, such as GEBCO's or NOAA's ETOPO. The slab is a depth grid of the USGS's Slab2.
Without them, the demo makes up a pair.
"""

import argparse
from pathlib import Path

import numpy as np

import tsunami_fd as tf

parser = argparse.ArgumentParser(description="The tsunami hazard along a coast, from two grids.")
parser.add_argument("--seabed", type=Path, help="a grid of elevation")
parser.add_argument("--slab", type=Path, help="a grid of the depth of the subducting plate")
parser.add_argument("--latitudes", type=float, nargs=2, help="the stretch of the zone and of the coast")
parser.add_argument("--max-depth-km", type=float, default=40, help="where the fault stops breaking")
parser.add_argument("--convergence-mm-yr", type=float, default=60)
parser.add_argument("--coupling", type=float, default=0.8)
parser.add_argument("--max-magnitude", type=float, default=8.8)
parser.add_argument("--spacing-km", type=float, default=40, help="between gauges")
parser.add_argument("--quick", action="store_true", help="a coarse mesh, a short run and few samples")
parser.add_argument("--out", type=Path, default=Path("results/demos/coast"))
arguments = parser.parse_args()
if (arguments.seabed is None) != (arguments.slab is None):
    parser.error("give both --seabed and --slab, or neither")

# 1. Two grids. The made-up ones are lists of longitude, latitude and value: the built-in idealised coast, and a slab
# that starts at its trench and steepens towards the land. Like Slab2's, its depths are in km below sea level.
if arguments.seabed is None:
    arguments.out.mkdir(parents=True, exist_ok=True)
    arguments.seabed, arguments.slab = arguments.out / "seabed.xyz", arguments.out / "slab.xyz"
    x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(0, 4, 161), np.linspace(-2, 2, 161)))
    np.savetxt(arguments.seabed, np.column_stack([x, y, tf.load_scenario("ideal-coast").ocean.seabed.at(x, y)]), "%.3f")
    inland_km = 111.2 * (2.5 - x)
    slab = np.column_stack([x, y, -(9 + 0.12 * inland_km + 0.0007 * inland_km**2)])
    np.savetxt(arguments.slab, slab[(inland_km >= 0) & (np.abs(y) <= 1.4)], "%.3f")

# 2. A scenario. The same tables can stand in a TOML file, for `tsunami-fd hazard`. The magnitudes are the middles of
# bins 0.2 wide, and their rates release the moment that the plates store up.
magnitudes = np.arange(arguments.max_magnitude - 0.1, 7.4, -0.2)[::-1].round(2)
scenario = tf.Scenario.from_dict(
    {
        "name": arguments.slab.stem,
        "ocean": {"file": arguments.seabed},
        "zone": {"file": arguments.slab, "latitude_deg": arguments.latitudes, "max_depth_km": arguments.max_depth_km},
        "earthquakes": {
            "magnitudes": magnitudes,
            "magnitude_range": [magnitudes[0] - 0.1, arguments.max_magnitude],
            "convergence_mm_yr": arguments.convergence_mm_yr,
            "coupling": arguments.coupling,
        },
        "gauge": {"contour_depth_m": 100, "spacing_km": arguments.spacing_km, "latitude_deg": arguments.latitudes},
        "waves": {"refinement": 0.3, "duration_s": 2400} if arguments.quick else {},
        "hazard": {"heights_m": [0.5, 1, 2, 4, 8], "return_periods_yr": [500, 2500]},
    }
)
# Read the notes once: they say how each file was understood, and what was assumed.
print(*scenario.notes, sep="\n")
for mw, rate in zip(scenario.magnitudes, scenario.annual_rates, strict=True):
    print(f"Mw {mw:g}: once in {1 / rate:,.0f} years")

# 3. The hazard. One adjoint solve gives a gauge's record for every patch of the fault. After that an earthquake costs
# microseconds, and the solves stay in a cache.
precision = 0.2 if arguments.quick else None
curve = tf.hazard_curve(scenario, precision=precision)
for warning in curve.warnings:
    print("Warning:", warning)
gauges = [gauge for gauge in curve.gauges if gauge.return_height_intervals_m[-1]]
for gauge in gauges:
    (x, y), (low, high) = gauge.gauge_position_deg, gauge.return_height_intervals_m[-1]
    print(f"{x:8.3f} {y:7.3f}  once in 2,500 years: {gauge.return_heights_m[-1]:.2f} m ({low:.2f} to {high:.2f})")

# 4. What makes the hazard where it is worst, at the curve's height that is nearest to that of 2,500 years?
worst = max(gauges, key=lambda gauge: gauge.return_heights_m[-1])
row = np.abs(worst.heights_m - worst.return_heights_m[-1]).argmin()
leader = max(worst.magnitudes, key=lambda term: term.share[row])
print(
    f"At {worst.gauge}, {leader.share[row]:.0%} of the waves of {worst.heights_m[row]:g} m come from Mw {leader.mw:g}."
)
for each in worst.sensitivities:
    print(f"  1% more {each.setting} changes their probability by {each.log_derivative[row] * each.value:+.1f}%")

# 5. Another assumption about the rates or the slip takes no new wave solve.
weaker = tf.hazard_curve(scenario.replace({"earthquakes.coupling": arguments.coupling / 2}), precision=precision)
height = weaker.gauges[curve.gauges.index(worst)].return_heights_m[-1]
print(f"With half the coupling, its 2,500-year height falls from {worst.return_heights_m[-1]:.2f} to {height:.2f} m.")

# 6. The map and the profile along the coast, tables for a GIS, the report, and an earthquake for GeoClaw.
for path in tf.save_hazard(curve, arguments.out):
    print("Wrote", path)
