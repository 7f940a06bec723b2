"""The largest inputs accepted. Each is far above real use, and is checked before the work that it bounds."""

MAX_FILE_BYTES = 50_000_000
MAX_SCENARIO_BYTES = 5_000_000
MAX_ROWS = 500_000
MAX_COLUMNS = 1_000
MAX_FAULT_POINTS = 5_000
MAX_PATCHES = 1_000
MAX_ZONE_PATCHES = 5_000
MAX_ZONES = 100
MAX_SUBFAULTS = 50_000
MAX_CELLS = 200_000
MAX_OCEAN_CELLS = 1_500_000  # triangles
MAX_STEPS = 5_000_000
MAX_MAGNITUDES = 200
MAX_HEIGHTS = 1_000
MAX_GAUGES = 2_000
MAX_BRANCHES = 500
MAX_LATITUDE_DEG = 85  # an ocean's mesh is on longitudes and latitudes, which meet at the poles

# Beyond these, a number is in the wrong unit.
MAX_SEA_DEPTH_M = 11_500
MAX_FAULT_DEPTH_KM = 700
MAX_DISTANCE_KM = 20_000
