from dataclasses import replace

import numpy as np
import pytest

import tsunami_fd as tf
from tsunami_fd.earthquake.uplift_grid import uplift_grid


@pytest.mark.parametrize(("east", "north"), [(0, 0), (178, 55)], ids=["at the equator", "across the date line"])
def test_the_grid_holds_okadas_uplift_and_all_of_it(east, north):
    patches = tf.load_scenario("ideal-coast").zones[0].patches
    fault = replace(
        patches,
        longitude_deg=(patches.longitude_deg + east + 180) % 360 - 180,
        latitude_deg=patches.latitude_deg + north,
        slip_m=np.random.default_rng(0).lognormal(size=patches.subfaults),
    )
    grid = uplift_grid(fault, 0.3)
    exact = fault.uplift_at(grid.longitude_deg[::5], grid.latitude_deg[::5, None], poisson_ratio=0.3)
    assert np.abs(grid.values[::5, ::5] - exact).max() < 1e-3 * exact.max()
    assert np.abs(np.concatenate([*grid.values[[0, -1]], *grid.values.T[[0, -1]]])).max() < 0.02 * exact.max()
