"""Long waves in UFL, and their meshes. Knows nothing of scenarios or probability."""

GRAVITY = 9.81  # m/s2
