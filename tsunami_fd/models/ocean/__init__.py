"""An earthquake's waves in a 2D ocean: forward from one source, or by the adjoint from each gauge."""
