"""The USGS's FFM.geojson: each subfault is a polygon of four corners with depths, and its slip is a property."""

import numpy as np

from ... import limits
from ...earthquake.transect import east_and_north_m
from ...errors import InputError
from ...grid import near_longitude
from ..remarks import Remarks
from ..text import features
from .subfaults import SEA_LEVEL, FaultKeys, Model, Segment, check_count, rigidity_from_moments

_PROPERTIES = {
    "slip_m": "slip",
    "rake_deg": "rake",
    "rupture_time_s": "trup",
    "rise_time_s": "rise",
    "moment": "sf_moment",
}
_FLAT = 2e-3  # a slope that no fault has, and that a dip of 60 degrees has if its drop is read in the wrong unit


def read_geojson(text: str, keys: FaultKeys, remarks: Remarks) -> Model:
    """Size, strike and dip are measured from the corners."""
    polygons = features(text, "Polygon")
    check_count(len(polygons))
    try:
        corners = np.array([rings[0][:4] for rings, _ in polygons], dtype=float).reshape(len(polygons), 4, 3)
        values: dict = {
            key: np.array([properties.get(name) for _, properties in polygons], dtype=float)
            for key, name in _PROPERTIES.items()
        }
    except (ValueError, TypeError, LookupError):
        raise InputError(
            "each polygon needs four corners of longitude, latitude and depth, and numbers for slip and rake."
        ) from None
    values |= _rectangles(corners, remarks)
    if np.isfinite(moments := values.pop("moment")).all() and (area := values["length_m"] * values["width_m"]).all():
        values["rigidity_pa"] = rigidity_from_moments(moments, area, values["slip_m"])
    return Model([Segment(values, 1 + np.arange(len(corners)), "centroid", row="polygon")], datum=SEA_LEVEL)


def _rectangles(corners: np.ndarray, remarks: Remarks) -> dict[str, np.ndarray]:
    longitude, latitude, depth = corners.T  # each [corner, subfault]
    longitude = near_longitude(longitude - longitude[0], 0) + longitude[0]
    depth = depth * (1e3 if np.abs(depth).max() <= limits.MAX_FAULT_DEPTH_KM else 1) * (-1 if depth.sum() < 0 else 1)
    centre = longitude.mean(axis=0), latitude.mean(axis=0)
    east, north = east_and_north_m(*centre, longitude, latitude)
    points = np.stack([east + 1j * north, depth])
    edges = np.roll(points, -1, axis=1) - points
    sides = (edges[:, :2] - edges[:, 2:]).swapaxes(0, 1) / 2  # the means of opposite edges
    (along, _), (across, drop) = np.where(np.abs(sides[0, 1]) <= np.abs(sides[1, 1]), sides, sides[::-1])
    across, drop = across * np.sign(drop.real), np.abs(drop)
    if np.median(drop - _FLAT * np.abs(across)) < 0:
        drop = 1e3 * drop
        remarks.notes.append("took the drop across each subfault as kilometres, as in the USGS's early files")
    # The fault dips to the right of its strike. A vertical one has the strike in which its corners are listed.
    along = np.where((along.conj() * across).imag > _FLAT * np.abs(along) * drop, -along, along)
    return {
        "longitude_deg": centre[0],
        "latitude_deg": centre[1],
        "depth_m": depth.mean(axis=0),
        "length_m": np.abs(along),
        "width_m": np.hypot(np.abs(across), drop),
        "strike_deg": (90 - np.angle(along, deg=True)) % 360,
        "dip_deg": np.degrees(np.arctan2(drop, np.abs(across))),
    }
