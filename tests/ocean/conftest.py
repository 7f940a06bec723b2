import numpy as np
import pytest

from tsunami_fd import Scenario
from tsunami_fd.formats.grids import netcdf_bytes
from tsunami_fd.grid import Grid
from tsunami_fd.models.ocean import store


@pytest.fixture(scope="module", autouse=True)
def cache(tmp_path_factory):
    """Responses are kept in a folder of their own, so that every run of the tests solves. Compiled code is shared."""
    folder, usual = tmp_path_factory.mktemp("responses"), store._path
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(store, "_path", lambda key: folder / usual(key).name)
        yield folder


@pytest.fixture(scope="session")
def ocean(tmp_path_factory):
    """Builds a scenario on a grid of depth(longitude, latitude), with gauges at (longitude, latitude) pairs."""

    def build(depth, longitudes, latitudes, gauges, step=1 / 32, **tables):
        east, north = (np.arange(low, high + step / 2, step) for low, high in (longitudes, latitudes))
        path = tmp_path_factory.mktemp("grid") / "seabed.nc"
        seabed = Grid(east, north, -np.broadcast_to(depth(east, north[:, None]), (len(north), len(east))))
        path.write_bytes(netcdf_bytes({"elevation": (seabed, "m", "elevation")}))
        keys = {"file": str(path), "positive": "up", "longitude_deg": longitudes, "latitude_deg": latitudes}
        places = [{"longitude_deg": x, "latitude_deg": y} for x, y in gauges]
        return Scenario.from_dict({"ocean": keys, "gauge": places} | tables)

    return build


@pytest.fixture(scope="session")
def coast(ocean):
    """A wavy coast with a slope and a zone of 12 patches, whose western edge is at the longitude `west`."""

    def build(west=10, gauges=((0.75, 31.0), (1.0, 30.5)), **waves):
        def depth(x, y):
            return 3000 * np.tanh((x - west - 0.5 - 0.1 * np.sin(5 * y)) / 1.5)

        trace = [[west + 2.0, 31.6], [west + 1.875, 30.5]]
        return ocean(
            depth,
            [west, west + 3],
            [30, 32],
            [(west + x, y) for x, y in gauges],
            zone={"trace_deg": trace, "top_depth_km": 5, "dip_deg": 15, "width_km": 90, "patch_km": 30},
            waves={"refinement": 0.4, "duration_s": 1500} | waves,
        )

    return build
