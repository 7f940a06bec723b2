"""The sections on which the hazard curve is measured."""

import tsunami_fd as tf

TOHOKU = tf.load_scenario("tohoku")
_SHELF = {
    "bathymetry": {"distance_km": [0, 15, 50, 110, 300], "depth_m": [30, 30, 200, 2900, 2800]},
    "fault": {"distance_km": [30, 105], "depth_km": [22, 5]},
    "gauge": {"distance_km": [8, 10]},
}
_STEEP = {
    "bathymetry": {"distance_km": [0, 12, 40, 95, 130, 250], "depth_m": [40, 120, 2200, 6000, 4200, 4000]},
    "fault": {"distance_km": [35, 92], "depth_km": [17, 1.5]},
    "gauge": {"distance_km": [4, 5]},
}
COASTS = {
    "tohoku": TOHOKU,
    "wide-shelf": tf.Scenario.from_dict(_SHELF),
    "steep": tf.Scenario.from_dict(_STEEP),
    "shallow-fault": TOHOKU.replace({"fault.depth_km": [11.4, 1.5], "waves.duration_s": None}),
    "heavy-tailed": TOHOKU.replace({"slip.distribution": "heavy-tailed"}),
}


def coast(name):
    """One of the above, or a scenario file."""
    return COASTS[name] if name in COASTS else tf.load_scenario(name)
