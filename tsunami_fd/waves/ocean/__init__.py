"""Linear long waves on the sphere: their mesh, their form in UFL, and its time stepping."""

WIDTH = 8  # solves that are stepped together. So many values fill a cache line, and cost about twice as much as one.
