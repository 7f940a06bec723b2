"""Nonlinear shallow-water waves on a section: the equations, the mesh and the gauge."""
