"""The .fsp files of SRCMOD and the USGS: a header in % comments, then the subfaults of one or more segments."""

import re
from collections.abc import Callable

import numpy as np

from ...earthquake.magnitudes import seismic_moment
from ...errors import InputError
from ..remarks import Remarks
from .subfaults import (
    SEA_LEVEL,
    UNKNOWN,
    FaultKeys,
    Lines,
    Model,
    Segment,
    check_rows,
    limited_lines,
    numbers,
    rigidity_from_moments,
    rows_of_numbers,
    split_at,
    stated,
)

_WATER_PA = 1e8  # a layer with less rigidity than this is the sea


def read_fsp(text: str, keys: FaultKeys, remarks: Remarks) -> Model:
    """The segments, and the moment that the header states."""
    lines = limited_lines(text)
    above, *blocks = split_at(lines, r"\W*SEGMENT\s*#\s*\d+")
    header = "\n".join(line for _, line in (above if blocks else lines[: _heading(lines)]))
    if 0 < len(blocks) < (_known("Nsg", header) or 0):
        raise InputError(f"it announces {_known('Nsg', header):g} segments and has {len(blocks)}. Is it cut short?")

    centres = re.search(r"given\s+for\s+(the\s+)?cent", header, re.I)
    rigidity_at = _rigidity_model(header)
    segments = [
        Segment(*_subfaults(block, header, bool(blocks)), "centroid" if centres else "top center", rigidity_at)
        for block in blocks or [lines]
    ]
    moment, magnitude = _known("Mo", header), _known("Mw", header)
    if not (moment and moment > 0):
        moment = float(seismic_moment(magnitude)) if magnitude and 4 < magnitude < 10 else None
    if rigidity_at is not None and rigidity_at(np.zeros(1))[0] < _WATER_PA:
        return Model(segments, moment, ("sea-level", "since its crust starts with a layer of water"))
    # Only the USGS lists each subfault's moment. SRCMOD keeps whatever datum the authors had.
    return Model(segments, moment, SEA_LEVEL) if "rigidity_pa" in segments[0].values else Model(segments, moment)


def _known(name: str, text: str) -> float | None:
    value = stated(name, text)
    return None if value is None or abs(value) == UNKNOWN else value


def _heading(lines: Lines) -> int:
    """The index of the line that names the columns."""
    for i, (_, line) in enumerate(lines):
        if re.match(r"\W*(LAT\W+LON|LON\W+LAT)\b.*\bSLIP", line, re.I):
            return i
    raise InputError(f"no line from {lines[0][0]} on names the columns, as in % LAT LON X==EW Y==NS Z SLIP. Add one.")


def _subfaults(block: Lines, header: str, segmented: bool) -> tuple[dict[str, np.ndarray | float], np.ndarray]:
    heading = _heading(block)
    own = "\n".join(line for _, line in block[:heading])
    names = re.findall(r"[^\s%,;]+", re.sub(r"^\W+", "", block[heading][1].upper()))
    used = [i for i, name in enumerate(names) if name in ("LAT", "LON", "Z", "DEPTH", "SLIP")]
    rows, lines = rows_of_numbers(block[heading + 1 :], max(used) + 1)
    column = dict(zip(names, rows.T, strict=False))
    if len(used) != 4 or "SLIP" not in column:
        raise InputError(f"line {block[heading][0]} must name LAT, LON, Z and SLIP once each. Correct it.")

    def angle(name: str, label: str) -> np.ndarray | float:
        if name in column and (np.abs(column[name]) != UNKNOWN).all():
            return column[name]
        value = next((v for v in (_known(label, own), _known(label, header)) if v is not None), None)
        if value is None:
            raise InputError(f"it does not give the {name.lower()}. Add {name} = ... to the line '% Mech'.")
        return np.where(np.abs(column[name]) == UNKNOWN, value, column[name]) if name in column else value

    depth = column["Z" if "Z" in column else "DEPTH"]
    length, width = _size_km(own, header, segmented, depth, block[0][0])
    in_cm = re.search(r"SLIP in cm", header, re.I)
    slip = column["SLIP"] * (0.01 if in_cm else 1.0)
    window_rake = None if "RAKE" in column else _rake_of_time_windows(column)
    values = {
        "longitude_deg": column["LON"],
        "latitude_deg": column["LAT"],
        "depth_m": 1e3 * depth,
        "length_m": 1e3 * length,
        "width_m": 1e3 * width,
        "strike_deg": angle("STRIKE", "STRIKE|STRK"),
        "dip_deg": angle("DIP", "DIP"),
        "rake_deg": angle("RAKE", "RAKE") if window_rake is None else window_rake,
        "slip_m": slip,
    }
    values |= {
        key: column[name] for key, name in (("rupture_time_s", "TRUP"), ("rise_time_s", "RISE")) if name in column
    }
    if "SF_MOMENT" in column and column["SF_MOMENT"].any():
        values["rigidity_pa"] = rigidity_from_moments(column["SF_MOMENT"], 1e6 * length * width, slip)
    return values, lines


def _size_km(own: str, header: str, segmented: bool, depth: np.ndarray, line: int) -> tuple[float, float]:
    """A subfault's length and width. Also checks that none is missing."""
    length, width = _known("(?:in)?Dx", own), _known("(?:in)?Dz", own)
    extent = _known("LEN", own), _known("WID", own)  # the first LEN; a later one is that of a time window
    if not length or not width:
        length, width = _known("(?:in)?Dx", header), _known("(?:in)?Dz", header)
        # The file's header may describe its first segment only.
        levels = len(np.unique(np.round(depth, 2)))
        if extent[0] and extent[1] and len(depth) % levels == 0 and len(depth) == (_known("Nsbfs", own) or len(depth)):
            own_size = extent[0] * levels / len(depth), extent[1] / levels
            if not length or not width or not np.allclose((length, width), own_size, rtol=0.02):
                length, width = own_size
    if not length or not width or min(length, width) < 0:
        check_rows([_known("Nsbfs", own)], len(depth), line)
        raise InputError("it does not give the subfaults' size. Add Dx = ... km and Dz = ... km to the header.")

    counts = [_known("Nsbfs", own)]
    if not segmented:
        counts.append((_known("Nx", own) or 0) * (_known("Nz", own) or 0))
    elif extent[0] and extent[1]:
        counts.append(round(extent[0] / length) * round(extent[1] / width))
    check_rows(counts, len(depth), line)
    return length, width


def _rake_of_time_windows(column: dict[str, np.ndarray]) -> np.ndarray | None:
    """The direction of the windows' summed slip, where each has its own rake."""
    windows = [name for name in column if re.fullmatch(r"TW\d+", name) and f"RAKE{name}" in column]
    if not windows:
        return None
    total = np.sum([column[name] * np.exp(1j * np.radians(column[f"RAKE{name}"])) for name in windows], axis=0)
    return np.degrees(np.angle(total))


def _rigidity_model(header: str) -> Callable[[np.ndarray], np.ndarray] | None:
    """Density times the square of the S velocity in the layer at each depth, or the one modulus that is given."""
    section = re.search(r"VELOCITY-DENSITY(.*?)(?:-{10}|SOURCE MODEL|\Z)", header, re.S | re.I)
    if section is None:
        return None
    rows = [numbers(line.lstrip("% \t")) for line in section[1].split("\n")]
    rows = [row for row in rows if row and not np.isnan(row).any()]
    if re.search(r"shear\s+modulus", section[1], re.I) and len(rows) == 1 and len(rows[0]) == 1:
        modulus = rows[0][0] * (1e10 if rows[0][0] < 10 else 1.0)  # SRCMOD writes it in 10^10 N/m2
        return (lambda depth_m: np.full(len(depth_m), modulus)) if 1e9 < modulus < 1e11 else None
    layers = np.array([row[:4] for row in rows if len(row) >= 4]).reshape(-1, 4)
    tops, _, speed, density = layers.T
    if len(layers) < max(1, stated("layers", section[1]) or 0) or (np.diff(tops) < 0).any():
        return None
    if not ((speed >= 0) & (speed < 10) & (density > 0) & (density < 10)).all():
        return None
    moduli = 1e9 * density * speed**2
    return lambda depth_m: moduli[np.maximum(np.searchsorted(1e3 * tops, depth_m, side="right") - 1, 0)]
