"""The C time loop that is generated from a UFL form.

`kernels` runs the form's TSFC kernels on the symbols of `graph`; `sweeps` combines them into a stage of the forward,
tangent and adjoint equations; `emit` writes that stage as C; `compiler` builds and caches it; `loop` and `block`
run it.
"""
