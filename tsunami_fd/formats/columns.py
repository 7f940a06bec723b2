"""Which columns of a table hold position and depth, from the scenario's keys, the header and the numbers."""

import numpy as np

from ..earthquake.transect import Transect, course
from ..errors import InputError
from . import headings
from .keys import TableFile
from .remarks import Remarks
from .table import Table

_LONGEST_TRACK_M = 5e6
FAR_FROM_TRANSECT_M = 1e6  # points further off than this belong to another coast
_ROLES = ("distance", "depth", "longitude", "latitude", "easting", "northing")

Track = tuple[np.ndarray, np.ndarray]  # longitudes and latitudes


class Columns:
    """The rows of a profile or a fault line that have a place, in the file's own units.

    There is a distance, or a position, or both. A transect tells longitudes from latitudes where nothing else does.

    Attributes:
        keys, section: What the user states about the file, and the scenario's table in which that stands.
        depth: NaN where the row has none.
        distance: As listed, or else from the first row's easting and northing.
        position: The longitudes and the latitudes, in degrees.
        on_map: Easting + i northing, if the distances come from these.
        lines: Each row's line in the file.
        index: The column of each role, from 0.
        depth_name, distance_name: The headings, or blanks.
        preamble: The text above the numbers.
    """

    def __init__(
        self, table: Table, keys: TableFile, section: str, transect: Transect | None, remarks: Remarks
    ) -> None:
        self.keys, self.section, self.preamble = keys, section, table.preamble
        names = table.names(headings.role) if table.headers else []
        values = {i: table.column(i, strict=False) for i in table.numeric}
        self.index = chosen = _chosen(table, values, names, keys, section)
        data, self.lines = _placed_rows({role: table.column(i) for role, i in chosen.items()}, table)
        table.report_skipped(remarks)
        self.depth, self.distance = data["depth"], data.get("distance")
        self.position = self.on_map = None
        if "longitude" in data:
            self.position = self._settled((data["longitude"], data["latitude"]), names, transect, remarks)
        elif "distance" in chosen and names and headings.role(names[chosen["distance"]]) in ("x", "easting"):
            across = [i for i in values if i not in chosen.values() and headings.role(names[i]) in ("y", "northing")]
            if across and _varies(values[across[0]]):
                message = (
                    "its distances are one of two coordinates that both change; remove {key} to measure along both"
                )
                remarks.warn("distances-disagree", message, key=f"{section}.distance_column")
        labels = {role: names[i] if names else "" for role, i in chosen.items()}
        described = (
            f"{role} from column {i + 1}" + (f" ({labels[role][:40]!r})" if labels[role] else "")
            for role, i in sorted(chosen.items(), key=lambda item: item[1])
        )
        remarks.notes.append(f"took {', '.join(described)}")
        self.depth_name, self.distance_name = labels["depth"], labels.get("distance", "")
        if self.distance is None and {"easting", "northing"} <= set(data):
            self.on_map = data["easting"] + 1j * data["northing"]
            self.distance, self.distance_name = np.abs(self.on_map - self.on_map[0]), labels["easting"]

    def _settled(self, position: Track, names: list[str], transect: Transect | None, remarks: Remarks) -> Track | None:
        """Swaps longitude and latitude where the numbers demand it, and drops them where they are of no use."""
        chosen, section, orders = self.index, self.section, _position_orders(*position)
        labelled = bool(names) and headings.role(names[chosen["longitude"]]) == "longitude"
        if self.keys.longitude_column is not None or (labelled and not position[1].any()):
            orders = [False] if np.abs(position[1]).max() <= 90 and np.abs(position[0]).max() <= 360 else []
        if len(orders) == 2 and self.distance is not None:
            orders = _matching_orders(self.distance, *position) or orders
            labelled_y = [headings.role(name) for name in names].count("y") == 1
            orders = orders[:1] if labelled_y else orders
        if len(orders) == 2 and labelled:
            orders = [False]
        if len(orders) == 2 and transect is not None:
            shore = transect.longitude_deg, transect.latitude_deg
            away = [course(*shore, *each)[1].min() for each in (position, position[::-1])]
            orders = [orders[int(np.argmin(away))]] if min(away) < min(FAR_FROM_TRANSECT_M, max(away) / 2) else orders
        if len(orders) != 1:
            columns = f"columns {chosen['longitude'] + 1} and {chosen['latitude'] + 1}"
            cause = f"either of {columns} may be the longitude" if orders else f"{columns} are no track on the globe"
            cure = f"Set {section}.longitude_column and {section}.latitude_column"
            if self.distance is None:
                raise InputError(f"{cause}. {cure}, or {section}.distance_column.")
            remarks.notes.append(f"ignored the positions, since {cause}")
            del chosen["longitude"], chosen["latitude"]
            return None
        if not orders[0]:
            return position
        if labelled:
            remarks.notes.append("swapped longitude and latitude, which the header has the wrong way round")
        chosen["longitude"], chosen["latitude"] = chosen["latitude"], chosen["longitude"]
        return position[::-1]

    def report_gaps(self, gaps: np.ndarray, remarks: Remarks) -> None:
        """Warns that these rows have no depth."""
        if gaps.any():
            remarks.warn(
                "rows-missing",
                "left out {count:,} row(s) with no depth, the first on line {line}; "
                "the line runs straight across such gaps",
                count=gaps.sum(),
                line=self.lines[gaps][0],
            )


def _chosen(table: Table, values: dict[int, np.ndarray], names: list[str], keys: TableFile, section: str) -> dict:
    """The column of each role."""
    chosen = _from_keys(table, keys, section)
    if "depth" not in chosen:
        _check_named_depths(table, names, section)
    if not _enough(chosen):
        named = _from_names(names, values, set(chosen.values()))
        if table.separator == " " and len(named) < 2 and not chosen:
            named = {}  # a title such as "Depth profile" is no header
        if "distance" in chosen:
            named = {role: i for role, i in named.items() if role in ("depth", "longitude", "latitude")}
        chosen = _from_numbers(named | chosen, values, names, section)
    elif "longitude" not in chosen:
        named = _from_names(names, values, set(chosen.values()))
        chosen |= {role: named[role] for role in ("longitude", "latitude") if {"longitude", "latitude"} <= set(named)}
    if not {"longitude", "latitude"} <= set(chosen):
        chosen = {role: i for role, i in chosen.items() if role not in ("longitude", "latitude")}
    return chosen


def track_length_m(longitude: np.ndarray, latitude: np.ndarray) -> float:
    """The distance between the two points that are farthest apart, whatever their order."""
    end = np.argmax(course(longitude[0], latitude[0], longitude, latitude)[1])
    return float(course(longitude[end], latitude[end], longitude, latitude)[1].max())


def unit_of_track(distance: np.ndarray, longitude: np.ndarray, latitude: np.ndarray) -> str | None:
    """The unit in which the distances span the track, if there is one."""
    length = track_length_m(longitude, latitude)
    units = ("m", "km", "nmi", "mi", "ft")
    return next((u for u in units if abs(np.ptp(distance) * headings.METRES[u] - length) < 0.03 * length), None)


def _enough(chosen: dict[str, int]) -> bool:
    pairs = ({"distance"}, {"longitude", "latitude"}, {"easting", "northing"})
    return "depth" in chosen and any(pair <= set(chosen) for pair in pairs)


def _from_keys(table: Table, keys: TableFile, section: str) -> dict[str, int]:
    chosen: dict[str, int] = {}
    for role in _ROLES:
        wanted = getattr(keys, f"{role}_column")
        if wanted is None:
            continue
        found = table.find(wanted, f"{section}.{role}_column")
        if found in chosen.values():
            raise InputError(f"column {wanted!r} is named twice. Give {section}.{role}_column a column of its own.")
        chosen[role] = found
    return chosen


def _check_named_depths(table: Table, names: list[str], section: str) -> None:
    named = [i for i, name in enumerate(names) if headings.role(name) in headings.DEPTH_ROLES]
    if named and not set(named) & set(table.numeric):
        raise InputError(
            f"the column {names[named[0]][:40]!r} holds {table.cells[named[0]][-1][:40]!r}, not plain numbers. "
            f"Correct it, or set {section}.depth_column."
        )


def _from_names(names: list[str], values: dict[int, np.ndarray], taken: set[int]) -> dict[str, int]:
    """The roles that exactly one column claims."""
    roles = {i: headings.role(names[i]) for i in values if names and i not in taken}

    def only(*wanted: str) -> int | None:
        claims = [i for i, role in roles.items() if role in wanted]
        if len(claims) > 1:  # as beside the level third coordinate of a flat mesh
            claims = [i for i in claims if _varies(values[i])]
        return claims[0] if len(claims) == 1 else None

    found = {role: only(role) for role in ("longitude", "latitude", "distance")}
    strong = {"depth", "elevation"} & set(roles.values())
    found["depth"] = only("depth", "elevation") if strong else only("level")
    x, y = only("x"), only("y")
    if y is not None and len(values) == 2:
        found["depth"], y = (y if found["depth"] is None else found["depth"]), None
    if found["distance"] is None and "distance" not in roles.values():
        if x is None or y is None:
            x, y = (x, None) if x is not None else (only("easting"), only("northing"))
        if y is None or np.nanmax(values[y]) == np.nanmin(values[y]) == 0:
            found["distance"] = x
        elif x is not None and found["longitude"] is None and not _position_orders(values[x], values[y]):
            found |= {"easting": x, "northing": y}
    return {role: i for role, i in found.items() if i is not None}


def _from_numbers(chosen: dict[str, int], values: dict[int, np.ndarray], names: list[str], section: str) -> dict:
    """Fills in the roles that no name claims, where the numbers leave only one way."""
    free = [i for i in values if i not in chosen.values()]
    if sum(map(_varies, values.values())) > 2:
        counters = [i for i in free if _is_counter(values[i])]
        free = [i for i in free if i not in counters[:1]]
    if not {"longitude", "latitude", "easting"} & set(chosen) and len(values) > 2:
        for i in free:
            spare = len(free) - 2 >= ("depth" not in chosen)
            if i + 1 in free and spare and _position_orders(values[i], values[i + 1]):
                distances = [chosen["distance"]] if "distance" in chosen else []
                if not distances or _matching_orders(values[distances[0]], values[i], values[i + 1]):
                    chosen = chosen | {"longitude": i, "latitude": i + 1}
                    free = [j for j in free if j not in (i, i + 1)]
                    break
    if {"longitude", "latitude"} <= set(chosen) and "distance" not in chosen:
        position = values[chosen["longitude"]], values[chosen["latitude"]]
        fitting = [i for i in free if _is_ordered(values[i]) and _matching_orders(values[i], *position)]
        if fitting == free and len(free) == 1 and "depth" not in chosen and values[free[0]][0] == 0:
            raise InputError(
                f"it seems to hold positions and distances only. Add depths, or set {section}.depth_column."
            )
        if len(fitting) == 1 and len(free) > ("depth" not in chosen):
            chosen, free = chosen | {"distance": fitting[0]}, [i for i in free if i != fitting[0]]
    if _enough(chosen):
        return chosen

    wanted = [role for role in ("distance", "depth") if role not in chosen]
    if _enough(chosen | {"depth": -1}):
        wanted = ["depth"]
    if len(free) > len(wanted):
        free = [i for i in free if _varies(values[i])]
    if len(free) != len(wanted):
        listed = f" ({', '.join(names)[:200]})" if names else ""
        raise InputError(
            f"it is unclear which of its {len(values)} columns of numbers{listed} hold the {' and the '.join(wanted)}. "
            f"Set {' and '.join(f'{section}.{role}_column' for role in wanted)} to a name, or to a number from 1."
            + f" For coordinates on a map, set {section}.easting_column and {section}.northing_column."
            * ("distance" in wanted)
        )
    if len(free) == 2 and _is_ordered(values[free[1]], strictly=True) and not _is_ordered(values[free[0]]):
        free.reverse()
    return chosen | dict(zip(wanted, free, strict=True))


def _varies(values: np.ndarray) -> bool:
    return np.nanmin(values) < np.nanmax(values)


def _is_counter(values: np.ndarray) -> bool:
    numbers = np.unique(values)
    return numbers[0] in (0, 1) and len(numbers) > len(values) / 2 and bool((np.diff(numbers) == 1).all())


def _is_ordered(values: np.ndarray, *, strictly: bool = False) -> bool:
    """Rising or falling, but for the odd step."""
    steps = np.diff(values[~np.isnan(values)])
    if strictly and (steps == 0).sum() > len(steps) / 2:
        return False
    return min((steps > 0).sum(), (steps < 0).sum()) <= 0.02 * len(steps)


def _position_orders(first: np.ndarray, second: np.ndarray) -> list[bool]:
    """The ways to read two columns as a track on the globe: False is (longitude, latitude), True the reverse."""
    known = ~np.isnan(first + second)
    first, second = first[known], second[known]
    if not first.any() or not second.any():
        return []
    return [
        swapped
        for swapped, (longitude, latitude) in ((False, (first, second)), (True, (second, first)))
        if np.abs(longitude).max() <= 360
        and np.abs(latitude).max() <= 90
        and 0 < track_length_m(longitude, latitude) < _LONGEST_TRACK_M
    ]


def _matching_orders(distance: np.ndarray, first: np.ndarray, second: np.ndarray) -> list[bool]:
    """Those of `_position_orders` in which the track is as long as the distances say."""
    known = ~np.isnan(distance + first + second)
    distance, first, second = distance[known], first[known], second[known]
    return [
        swapped
        for swapped in _position_orders(first, second)
        if unit_of_track(distance, *((second, first) if swapped else (first, second)))
    ]


def _placed_rows(data: dict[str, np.ndarray], table: Table) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The rows that have a place, with NaN for a missing depth, and their lines."""
    complete = ~np.isnan(data["depth"]) & ~_no_data(data["depth"])
    placed = np.ones_like(complete)
    for role, values in data.items():
        if len(lines := table.lines[complete & np.isnan(values)]):
            raise InputError(f"line {lines[0]} has a depth but no {role}. Fill it in, or start the line with #.")
        if role != "depth":
            placed &= complete | ~(np.isnan(values) | (values == data["depth"]))  # no data, in every column
    if complete.sum() < 2:
        raise InputError("it has fewer than two complete rows. Give at least two points.")
    data = data | {"depth": np.where(complete, data["depth"], np.nan)}
    return {role: values[placed] for role, values in data.items()}, table.lines[placed]


def _no_data(depth: np.ndarray) -> np.ndarray:
    """The values that grids put where they have none. -999 and -9999 are real depths if their neighbours agree."""
    size = np.abs(depth)
    certain = np.isin(size, (32767, 32768, 99999, 999999)) | (size > 1e15)
    suspect = np.isin(size, (9999, 9999.9, 9999.99)) | (np.isin(depth, (-999, -999.9, -999.99)) & (len(depth) > 50))
    others = np.flatnonzero(~(suspect | certain | np.isnan(depth)))
    if not len(others):
        return certain
    expected = np.interp(np.arange(len(depth)), others, depth[others])
    return certain | (suspect & (np.abs(depth - expected) > 0.25 * size))
