"""What the formats share: rows of numbers, and the step from their subfaults to a checked FiniteFault."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ... import limits
from ...earthquake import FiniteFault
from ...earthquake.transect import moved
from ...errors import InputError
from ..numerals import to_number
from ..remarks import Remarks
from ..table import numbered_lines

#: Where the centre lies: along strike from the given position, in lengths; down dip from it, in widths; and down dip
#: from the given depth.
REFERENCES = {
    "centroid": (0.0, 0.0, 0.0),
    "top center": (0.0, 0.5, 0.5),
    "bottom center": (0.0, -0.5, -0.5),
    "top corner": (0.5, 0.5, 0.5),
    "noaa sift": (0.0, -0.5, 0.5),
}
DATUMS = {"seafloor": "the seafloor", "sea-level": "sea level"}
#: The USGS's and UCSB's models lie in a layered Earth whose top layer is the sea.
SEA_LEVEL = "sea-level", "as is usual in this format"
UNKNOWN = 999  # SRCMOD's mark for a value that the authors did not give
DEFAULT_RIGIDITY_PA = 4e10  # GeoClaw's
NUMBER = r"[-+]?(?:\d+[.,]\d+|\d+\.?|\.\d+)(?:[eEdD][-+]?\d+)?"

_RANGES = {
    "longitude_deg": (-360, 360),
    "latitude_deg": (-89, 89),
    "depth_m": (-1e4, 1e3 * limits.MAX_FAULT_DEPTH_KM),
    "length_m": (1, 2e6),
    "width_m": (1, 1e6),
    "strike_deg": (-360, 720),
    "dip_deg": (0, 180),
    "rake_deg": (-360, 720),
    "slip_m": (-200, 200),
}
_TIMES = ("rupture_time_s", "rise_time_s")
_LONGEST_RUPTURE_S = 7200  # the longest known, of 2004, took about 600 s
_ROCK_PA = 3e9, 1e11  # from wet sediments to the upper mantle

Lines = list[tuple[int, str]]  # each with its number in the file


class FaultKeys(NamedTuple):
    """The arguments of `read_finite_fault`."""

    path: Path
    reference: str | None
    depth_below: str | None
    columns: dict[str, str | int]
    units: dict[str, str]
    unit_slip: bool


@dataclass
class Segment:
    """Subfaults as a file places them, by FiniteFault's names. A single number holds for all of them."""

    values: dict[str, np.ndarray | float]
    lines: np.ndarray
    reference: str
    #: The rigidity at the depths of the centres, where `values` has none.
    rigidity_at: Callable[[np.ndarray], np.ndarray] | None = None
    #: What `lines` counts.
    row: str = "line"


class Model(NamedTuple):
    """What a reader finds: the segments, the stated moment, and the depths' datum with the reason to take it."""

    segments: list[Segment]
    moment_n_m: float | None = None
    datum: tuple[str, str] = "seafloor", "since the file does not say"


def limited_lines(text: str, per_subfault: int = 1) -> Lines:
    lines = numbered_lines(text)
    check_count(sum(line.lstrip()[0] not in "#%" for _, line in lines) // per_subfault - 1000)
    return [(number, line.strip()) for number, line in lines]


def check_count(subfaults: int) -> None:
    if subfaults > limits.MAX_SUBFAULTS:
        raise InputError(f"it has more subfaults than the limit of {limits.MAX_SUBFAULTS:,}. Merge neighbouring ones.")


def split_at(lines: Lines, pattern: str) -> list[Lines]:
    """The lines before the first that starts with the pattern, and then those from each such line to the next."""
    starts = [i for i, (_, line) in enumerate(lines) if re.match(pattern, line, re.I)]
    return [lines[start:end] for start, end in pairwise([0, *starts, len(lines)])]


def check_rows(counts: list[float | None], rows: int, line: int) -> None:
    """One of the header's counts must hold. Some USGS files give a single row's as Nsbfs."""
    if any(counts) and rows not in counts:
        raise InputError(
            f"the segment from line {line} on announces {max(filter(None, counts)):g} subfaults and has {rows}. "
            "Restore the missing rows, or remove the repeated ones."
        )


def stated(name: str, text: str) -> float | None:
    """The number after `name =` in a header."""
    match = re.search(rf"(?<![A-Za-z])(?:{name})\s*=\s*({NUMBER})", text, re.I)
    value = to_number(match[1].replace(",", ".")) if match else np.nan
    return None if np.isnan(value) else value


def numbers(line: str) -> list[float]:
    """NaN for each word that is not a number. Fixed-width columns may run together at a minus sign."""
    line = re.sub(r"(?<=\d)-(?=\d)", " -", re.split("[#%]", line)[0])
    line = line.replace(",", " " if "." in line else ".")
    return [to_number(word) for word in line.replace(";", " ").replace('"', " ").split()]


def rows_of_numbers(lines: Lines, needed: int) -> tuple[np.ndarray, np.ndarray]:
    """The lines' numbers as a matrix, and the line of each row. Text after the last row is a footer."""
    rows = [(number, row) for number, line in lines if (row := numbers(line))]
    while rows and np.isnan(rows[-1][1][0]) and np.isnan(rows[-1][1]).mean() >= 0.5:
        rows.pop()
    if not rows:
        raise InputError("a segment has no subfaults. Is the file cut short?")
    width = max(needed, int(np.median([len(row) for _, row in rows])))
    for number, row in rows:
        if len(row) != width:
            raise InputError(f"line {number} has {len(row)} values where {width} are expected. Correct it.")
    return np.array([row for _, row in rows]), np.array([number for number, _ in rows])


def slip_and_rake(strike_slip: np.ndarray, dip_slip: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From the left-lateral and the reverse parts of the slip."""
    return np.hypot(strike_slip, dip_slip), np.degrees(np.arctan2(dip_slip, strike_slip))


def rigidity_from_moments(moment_n_m: np.ndarray, area_m2: np.ndarray | float, slip_m: np.ndarray) -> np.ndarray:
    """Subfaults that do not slip get the others' median."""
    slipping = slip_m != 0
    rigidity = np.abs(moment_n_m[slipping] / (area_m2 * slip_m)[slipping])
    filled = np.full(len(slip_m), np.median(rigidity) if slipping.any() else DEFAULT_RIGIDITY_PA)
    filled[slipping] = rigidity
    return filled


def assemble(model: Model, keys: FaultKeys, remarks: Remarks) -> FiniteFault:
    """The checked fault, with the remarks on reading it."""
    check_count(sum(len(segment.lines) for segment in model.segments))
    references = [keys.reference or segment.reference for segment in model.segments]
    parts = [_centred(*pair, remarks) for pair in zip(model.segments, references, strict=True)]
    fields: dict[str, Any] = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    stated_moment = None if keys.unit_slip else model.moment_n_m
    if keys.unit_slip:
        fields["slip_m"] = np.ones_like(fields["slip_m"])
    potency = fields["length_m"] * fields["width_m"] * np.abs(fields["slip_m"])
    if not potency.any():
        raise InputError("no subfault slips. Check the column of slips.")
    listed = "rigidity_pa" in model.segments[0].values
    fields["rigidity_pa"] = _rigidity_pa(fields["rigidity_pa"], listed, potency, stated_moment, remarks)
    fields |= {key: _times_s(fields[key], potency > 0, key, remarks) for key in _TIMES}
    fields["depth_below"], reason = (keys.depth_below, "as asked") if keys.depth_below else model.datum
    fault = FiniteFault(**fields, name=keys.path.name, stated_moment_n_m=stated_moment)

    remarks.notes.append(f"placed the subfaults by the convention {' and '.join(map(repr, dict.fromkeys(references)))}")
    remarks.notes.append(
        f'took the depths as below {DATUMS[fault.depth_below]}, {reason} (depth_below = "{fault.depth_below}")'
    )
    if fault.duration_s > 0:
        remarks.notes.append(f"its rupture and rise times span {fault.duration_s:.4g} s")
    if not keys.unit_slip:
        remarks.notes.append(
            f"{fault.subfaults:,} subfault(s) slip by up to {np.abs(fault.slip_m).max():.4g} m, "
            f"with a moment of {fault.moment_n_m:.4g} N m (Mw {fault.magnitude:.2f})"
        )
    named = Remarks()
    named.add(fault.name, remarks)
    return replace(fault, notes=tuple(named.notes), diagnostics=tuple(named.diagnostics))


def _rigidity_pa(
    rigidity: np.ndarray, listed: bool, potency: np.ndarray, stated_moment: float | None, remarks: Remarks
) -> np.ndarray:
    """Unless it is listed for each subfault, the stated moment fixes its size: a header's crust is only a guide."""
    if not rigidity @ potency > 0:
        rigidity, listed = np.full(len(potency), DEFAULT_RIGIDITY_PA), False
    if not listed:
        rigidity = rigidity * (stated_moment / (rigidity @ potency) if stated_moment else 1.0)
    moment = rigidity @ potency
    mean = moment / potency.sum()
    if not listed:
        origin = "which gives the stated moment" if stated_moment else "since the subfaults have none"
        remarks.notes.append(f"took a mean rigidity of {mean / 1e9:.3g} GPa, {origin}; the seafloor change needs none")
    if not _ROCK_PA[0] < mean < _ROCK_PA[1]:
        message = "its moment implies a rigidity of {rigidity_gpa:.3g} GPa; check the units of slip and size"
        remarks.warn("rigidity-implausible", message, rigidity_gpa=mean / 1e9)
    if stated_moment and abs(moment / stated_moment - 1) > 0.02:
        remarks.warn(
            "moment-disagrees",
            "the subfaults' moments add up to {moment_n_m:.4g} N m, {excess:+.0%} from the stated "
            "{stated_n_m:.4g} N m; the seafloor change follows the slips as listed",
            moment_n_m=moment,
            excess=moment / stated_moment - 1,
            stated_n_m=stated_moment,
        )
    return rigidity


def _times_s(times: np.ndarray, slipping: np.ndarray, key: str, remarks: Remarks) -> np.ndarray | None:
    """None unless every subfault that slips has its time."""
    known = (times >= 0) & (times <= _LONGEST_RUPTURE_S) & (times != UNKNOWN)
    if known[slipping].all():
        return np.where(known & slipping, times, 0.0)
    if known[slipping].any():
        message = "some of its {kind} times are missing or impossible, so none is used"
        remarks.warn("times-incomplete", message, kind=key.split("_")[0])
    return None


def _centred(segment: Segment, reference: str, remarks: Remarks) -> dict[str, np.ndarray]:
    """The segment's values, checked, with positions moved to the subfaults' centres."""
    given = dict.fromkeys(("rigidity_pa", *_TIMES), np.nan) | segment.values
    v = {key: np.broadcast_to(value, segment.lines.shape).astype(float) for key, value in given.items()}
    for key, (low, high) in _RANGES.items():
        if len(wrong := np.flatnonzero(~((low <= v[key]) & (v[key] <= high)))):
            quantity, unit = key.split("_")
            value, line = v[key][wrong[0]], segment.lines[wrong[0]]
            if np.isnan(value):
                raise InputError(f"{segment.row} {line} has no number for the {quantity}. Correct it.")
            raise InputError(
                f"{segment.row} {line} has a {quantity} of {value:g} {unit}, outside {low:g} to {high:g}. "
                "Check the order and the units of the columns."
            )
    width, sin, cos = v["width_m"], np.sin(np.radians(v["dip_deg"])), np.cos(np.radians(v["dip_deg"]))
    along, across, down = REFERENCES[reference]
    depth = v["depth_m"] + down * width * sin

    # Some models list points near the top of their subfaults as centres, which would put the top row in the water.
    exposed = width * sin / 2 - depth
    worst = int(np.argmax(exposed))
    if len(afloat := segment.lines[(np.minimum(depth, v["depth_m"]) < -50) | ((sin < 1e-6) & (depth < 1))]):
        raise InputError(
            f"the subfault on {segment.row} {afloat[0]} lies above the seafloor. Give depths positive downward."
        )
    slide = exposed[worst] / sin[worst] if exposed[worst] > 0 else 0.0
    if exposed[worst] > 50:
        remarks.warn(
            "fault-above-seafloor",
            "a subfault would stand {height_m:.0f} m above the seafloor, "
            "so its segment is moved {slide_km:.3g} km down the dip",
            height_m=exposed[worst],
            slide_km=slide / 1e3,
        )
    v["depth_m"] = np.maximum(depth + slide * sin, width * sin / 2)
    ahead, aside = along * v["length_m"], (across * width + slide) * cos
    v["longitude_deg"], v["latitude_deg"] = moved(
        v["longitude_deg"],
        v["latitude_deg"],
        v["strike_deg"] + np.degrees(np.arctan2(aside, ahead)),
        np.hypot(ahead, aside),
    )
    if segment.rigidity_at is not None and "rigidity_pa" not in segment.values:
        v["rigidity_pa"] = segment.rigidity_at(v["depth_m"])
    return v
