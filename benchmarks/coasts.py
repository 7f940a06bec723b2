"""The made-up coasts and sections on which the hazard curve is measured."""

import json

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
_BEACH = {
    "bathymetry": {"distance_km": [-2, 0, 3, 40, 155, 200, 300], "depth_m": [-60, 0, 90, 300, 4000, 8000, 4000]},
    "gauge": {"measure": "run-up"},
    "waves.duration_s": 2400,
    "hazard": {"heights_m": [2, 5, 10, 15, 20, 25, 30], "return_periods_yr": [100, 500, 2500]},
}
IDEAL = tf.load_scenario("ideal-coast")
_NESTED = {
    "gauge": {"longitude_deg": 0.75, "latitude_deg": -0.6, "measure": "run-up"},
    "waves": {"duration_s": 2700},
    "hazard": {"heights_m": [2, 5, 10, 15], "return_periods_yr": [100, 500, 2500]},
}
OCEANS = {"ideal-coast": IDEAL, "nested": IDEAL.replace(_NESTED)}
COASTS = {
    "tohoku": TOHOKU,
    "wide-shelf": tf.Scenario.from_dict(_SHELF),
    "steep": tf.Scenario.from_dict(_STEEP),
    "shallow-fault": TOHOKU.replace({"fault.depth_km": [11.4, 1.5], "waves.duration_s": None}),
    "heavy-tailed": TOHOKU.replace({"slip.distribution": "heavy-tailed"}),
    "beach": TOHOKU.replace(_BEACH),
}


def coast(name):
    """One of the above, "japan" from oceans.py, or a scenario file."""
    if name == "japan":
        from oceans import JAPAN

        return tf.Scenario.from_dict(JAPAN)
    return (COASTS | OCEANS).get(name) or tf.load_scenario(name)


def toml(scenario):
    """The scenario as a file."""

    def text(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{key} = {text(item)}" for key, item in value.items()) + "}"
        return f"[{', '.join(map(text, value))}]" if isinstance(value, list) else json.dumps(value)

    return "".join(f"{key} = {text(value)}\n" for key, value in scenario.to_dict().items())
