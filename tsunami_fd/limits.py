"""The largest inputs accepted. Each is far above real use, and is checked before the work that it bounds."""

MAX_FILE_BYTES = 50_000_000
MAX_SCENARIO_BYTES = 5_000_000
MAX_ROWS = 500_000
MAX_COLUMNS = 1_000
MAX_LINE_CHARACTERS = 100_000
MAX_GRID_NODES = 60_000_000  # 480 MB of values: a region of 32 by 32 degrees at 15 seconds
MAX_FAULT_POINTS = 5_000
MAX_PATCHES = 1_000
MAX_ZONE_PATCHES = 5_000
MAX_ZONES = 100
MAX_SUBFAULTS = 50_000
MAX_CELLS = 200_000
MAX_OCEAN_CELLS = 1_500_000  # triangles
MAX_STEPS = 5_000_000
MAX_CELL_STEPS = 2e11  # minutes for one solve of a section
MAX_RECORD_VALUES = 1_000_000_000  # an ocean's gauges times patches times steps: about 6 GB, with the coarse mesh's
MAX_SNAPSHOTS = 1_000
MAX_MAGNITUDES = 200
MAX_HEIGHTS = 1_000
MAX_GAUGES = 2_000
MAX_BRANCHES = 500
MAX_SAMPLES = 10**9
MAX_LATITUDE_DEG = 85  # an ocean's mesh is on longitudes and latitudes, which meet at the poles

# Beyond these, a number is in the wrong unit.
MAX_SEA_DEPTH_M = 11_500
MAX_SLIP_M = 1_000
MAX_FILE_SLIP_M = 500  # a file may be in centimetres without saying so
MAX_FAULT_DEPTH_KM = 700
MAX_DISTANCE_KM = 20_000
