"""Run-up from an ocean, against a plain section on two uniform coasts, and its return heights against plain sampling.

python benchmarks/nested_run_up.py coasts
python benchmarks/nested_run_up.py hazard [SAMPLES]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from coasts import coast

import tsunami_fd as tf
from tsunami_fd.formats.grids import netcdf_bytes
from tsunami_fd.grid import Grid

DEGREE_KM = 111.195
BEACHES = {  # distances in km, depths in m, and the duration in s
    "steep": ([-2, 0, 3, 40, 155, 200, 300], [-60, 0, 90, 300, 4000, 8000, 4000], 2400),
    "gentle": ([-8, 0, 4, 50, 155, 200, 300], [-20, 0, 20, 150, 4000, 8000, 4000], 4800),
}
# The fault of the tohoku scenario, 1,000 km long.
FAULT = {"distance_km": [120, 180], "depth_km": [19.64, 9.75], "length_km": 9 * DEGREE_KM}
ZONE = {
    "trace_deg": [[180 / DEGREE_KM, 4.5], [180 / DEGREE_KM, -4.5]],
    "top_depth_km": 9.75,
    "dip_deg": np.degrees(np.arctan(9.89 / 60)),
    "width_km": np.hypot(60, 9.89),
    "patch_km": 60,
}


def coasts():
    print("Beach   Slip (m)  From the ocean (m)  Plain section (m)  Difference  Crest ratio")
    for name, (distance_km, depth_m, duration_s) in BEACHES.items():
        waves = {"duration_s": duration_s, "horizontal_motion": False, "kajiura_filter": False}
        profile, gauge = {"distance_km": distance_km, "depth_m": depth_m}, {"measure": "run-up"}
        plain = tf.TsunamiModel(
            tf.Scenario.from_dict({"bathymetry": profile, "fault": FAULT, "gauge": gauge, "waves": waves})
        )
        east, north = np.arange(-0.1, 2.7, 1 / 400), np.linspace(-5, 5, 1001)
        seabed = Grid(east, north, np.tile(-np.interp(east * DEGREE_KM, distance_km, depth_m), (len(north), 1)))
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "seabed.nc")).write_bytes(netcdf_bytes({"elevation": (seabed, "m", "elevation")}))
            gauge |= {"longitude_deg": 0, "latitude_deg": 0}
            sea = tf.Scenario.from_dict({"ocean": {"file": path}, "zone": ZONE, "gauge": gauge, "waves": waves})
            nested, patches = tf.TsunamiModel(sea), sea.zones[0].patches
        for slip_m in (2, 6, 12):
            wave = nested.simulate(np.full(patches.subfaults, slip_m))
            line_m = plain.height_m(np.full(20, slip_m))
            print(
                f"{name:7} {slip_m:8} {wave.height_m:19.2f} {line_m:18.2f} {wave.height_m / line_m - 1:+11.1%} "
                f"{wave.crest_ratio:12.2f}"
            )


def hazard(samples="1000"):
    """The idealised coast, on meshes of half the cells so that plain sampling is affordable."""
    scenario = coast("nested").replace({"waves.refinement": 0.5})
    for options in ({}, {"method": "monte-carlo", "samples": int(samples)}):
        curve = tf.hazard_curve(scenario, **options)
        pairs = zip(curve.return_heights_m, curve.return_height_intervals_m, strict=True)
        heights = ", ".join(f"{height:.2f} ({low:.2f} to {high:.2f})" for height, (low, high) in pairs)
        print(f"{curve.method}, {sum(curve.calls.values()):,} solves: {heights} m at {curve.return_periods_yr} years")


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    {"coasts": coasts, "hazard": hazard}[sys.argv[1]](*sys.argv[2:])
