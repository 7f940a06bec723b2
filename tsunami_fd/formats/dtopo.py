"""GeoClaw's dtopo files of the seafloor's change. Nothing has moved at 0 s, and the change is complete at 1 s."""

import io
from collections.abc import Callable

import numpy as np

from ..grid import Grid

_STEP_M = 200.0
_STEPS = 500, 10_000  # the fewest and the most
_BEYOND_M = 20e3  # GeoClaw stops unless the file covers its whole domain, which may have a beach of its own


def section_dtopo(start_m: float, end_m: float, uplift_m: Callable[[np.ndarray], np.ndarray]) -> dict[str, str]:
    """Two files of type 1, the only type that GeoClaw's 1D solver reads: rows of t, x and dz, in which x rises.

    In seafloor.dtopo x is the distance from the shore. In seafloor_shore_right.dtopo it is minus that distance.

    Args:
        start_m: The landward end of the profile, land included.
        end_m: Its seaward end. The files reach 20 km beyond both ends.
        uplift_m: The seafloor's rise at distances from the shore.
    """
    start_m, end_m = min(start_m, 0) - _BEYOND_M, end_m + _BEYOND_M
    x_m = np.linspace(start_m, end_m, int(np.clip(round((end_m - start_m) / _STEP_M), *_STEPS)) + 1)
    dz_m = uplift_m(x_m)

    def rows(x_m: np.ndarray, dz_m: np.ndarray) -> str:
        states = enumerate([np.zeros_like(dz_m), dz_m])
        return "".join(f"{t:.1f} {x:.6f} {dz:.9e}\n" for t, state in states for x, dz in zip(x_m, state, strict=True))

    return {"seafloor.dtopo": rows(x_m, dz_m), "seafloor_shore_right.dtopo": rows(-x_m[::-1], dz_m[::-1])}


def ocean_dtopo(uplift_m: Grid) -> str:
    """A file of type 3, with a header and then each time's rows from the north.

    Args:
        uplift_m: The seafloor's rise, on evenly spaced nodes.
    """
    x, y = uplift_m.longitude_deg, uplift_m.latitude_deg
    header = {"mx": len(x), "my": len(y), "mt": 2, "xlower": x[0], "ylower": y[0], "t0": 0}
    header |= {"dx": np.ptp(x) / (len(x) - 1), "dy": np.ptp(y) / (len(y) - 1), "dt": 1}
    text = io.StringIO()
    text.writelines(f"{value:<22.15g} {name}\n" for name, value in header.items())
    np.savetxt(text, np.vstack([np.zeros_like(uplift_m.values), uplift_m.values[::-1]]), fmt="%.6g")
    return text.getvalue()
