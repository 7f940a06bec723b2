"""Linear long waves on the sphere: their mesh, their form in UFL, and its time stepping."""
