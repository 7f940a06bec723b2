"""Shallow-water waves on a section: the equations, the mesh and the gauge."""

GRAVITY = 9.81  # m/s2
