"""The run-up of 2011 along north-east Japan, from Yamazaki et al.'s slip and a 1-minute grid, beside the surveys.

    python benchmarks/run_up_2011.py FOLDER

FOLDER holds grids/etopo1min139E147E34N41N.asc and faults/yamazaki2018_Data_S2.txt. The places are chosen by rule:
the easternmost shoreline on every quarter degree of latitude. Every setting but the duration is the default.
"""

import sys
from pathlib import Path

import numpy as np

import tsunami_fd as tf
from tsunami_fd.formats.grids import read_seabed
from tsunami_fd.parallel import cores
from tsunami_fd.scenario.shore import shores

# By the southern edge of each half degree: the 16th, 50th and 84th percentiles of the heights surveyed on land, as
# tabulated in github.com/rjleveque/tohoku2011-paper1. They mix run-up with the heights of the flow on its way there.
SURVEYED_M = {
    36.5: (3.5, 4.8, 7.3),
    37.0: (3.8, 6.7, 12.1),
    37.5: (3.4, 6.2, 10.3),
    38.0: (1.6, 3.3, 7.6),
    38.5: (5.7, 12.1, 15.9),
    39.0: (8.2, 13.3, 17.8),
    39.5: (8.1, 17.6, 26.3),
    40.0: (7.5, 10.8, 16.9),
}
LATITUDES_DEG = np.arange(36.625, 40.5, 0.25)


def main(folder):
    grid = folder / "grids/etopo1min139E147E34N41N.asc"
    seabed, east = read_seabed(grid), np.arange(140, 143, 0.001)
    gauges = [
        {"longitude_deg": east[seabed.at(east, north) > 0].max(), "latitude_deg": north, "measure": "run-up"}
        for north in LATITUDES_DEG
    ]
    ocean = {"file": str(grid), "longitude_deg": [140, 147], "latitude_deg": [34, 41]}
    scenario = tf.Scenario.from_dict({"ocean": ocean, "gauge": gauges, "waves": {"duration_s": 6000}})
    fault = tf.read_finite_fault(folder / "faults/yamazaki2018_Data_S2.txt")
    waves = tf.simulate_ocean(scenario, fault, jobs=cores()).waves

    print("Latitude  Azimuth  Length (km)  Run-up (m)  at (s)  Flooded (m)  Crest ratio  Surveyed (m)       Warnings")
    ratios, within = [], 0
    for north, shore, wave in zip(LATITUDES_DEG, shores(scenario).values(), waves, strict=True):
        low, median, high = SURVEYED_M[north // 0.5 / 2]
        ratios.append(wave.run_up_m / median)
        within += low <= wave.run_up_m <= high
        print(
            f"{north:8.3f} {shore.transect.azimuth_deg:8.0f} {shore.end_m / 1e3:12.1f} {wave.run_up_m:11.1f} "
            f"{wave.peak_time_s:7.0f} {wave.inundation_m:12.0f} {wave.crest_ratio:12.2f}  "
            f"{median:4.1f} ({low:3.1f} to {high:4.1f})  {' '.join(warning.code for warning in wave.diagnostics)}"
        )
    print(f"Run-up over the surveys' median: {np.median(ratios):.2f}, from {min(ratios):.2f} to {max(ratios):.2f}.")
    print(f"{within} of {len(ratios)} places lie between the surveys' 16th and 84th percentiles.")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else sys.exit(__doc__))
