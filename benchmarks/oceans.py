"""The real coasts of the ocean's hazard benchmarks. Their grids are in the folder that TSUNAMI_FD_SAMPLES names."""

import os
import sys
from pathlib import Path

if "TSUNAMI_FD_SAMPLES" not in os.environ:
    sys.exit("Set TSUNAMI_FD_SAMPLES to the folder of sample files.")
GRIDS = Path(os.environ["TSUNAMI_FD_SAMPLES"]).absolute() / "grids"

# The GPS buoys of NOWPHAS off north-east Japan.
BUOYS = {
    "801": (141.6856, 38.2325),
    "802": (142.0969, 39.2586),
    "803": (141.8944, 38.8578),
    "804": (142.1867, 39.6272),
    "806": (141.1856, 36.9714),
    "807": (142.0667, 40.1167),
}


def buoys(*names):
    return [{"name": name, "longitude_deg": BUOYS[name][0], "latitude_deg": BUOYS[name][1]} for name in names or BUOYS]


# A plane under the Japan Trench. Its rates are for testing, and are no assessment.
JAPAN = {
    "ocean": {
        "file": str(GRIDS / "etopo1min139E147E34N41N.asc"),
        "longitude_deg": [140, 147],
        "latitude_deg": [34, 41],
    },
    "zone": {"trace_deg": [[144.4, 40.3], [143.0, 36.0]], "top_depth_km": 2, "dip_deg": 12, "width_km": 200},
    "earthquakes": {"magnitudes": [7.5, 8, 8.5, 9], "annual_rates": [0.04, 0.012, 0.004, 0.0015]},
    "gauge": buoys(),
    "waves": {"duration_s": 5400},
}

# The sources of these numbers are in docs/validation.md.
CASCADIA = {
    "ocean": {"file": str(GRIDS / "etopo1_6min_134W122W38N52N.asc")},
    "zone": {"file": str(GRIDS / "cas_slab2_dep_02.24.18.grd"), "max_depth_km": 25},
    "earthquakes": {
        "magnitudes": [7.5, 7.7, 7.9, 8.1, 8.3, 8.5, 8.7, 8.9, 9.1],
        "convergence_mm_yr": 35,
        "coupling": 0.8,
        "gutenberg_richter_b": 0.95,
        "max_magnitude": 9.2,
    },
    "gauge": {"contour_depth_m": 100, "spacing_km": 34, "longitude_deg": [-125.5, -123.8], "latitude_deg": [41, 48]},
    "waves": {"duration_s": 7200},
    "hazard": {"heights_m": [2, 4, 8], "return_periods_yr": [2500]},
}
