"""The tsunamis of 2011 and 2010 beside what buoys measured: the table and the figure of docs/validation.md.

    ./install.sh python demos/measured_records.py FOLDER

That page lists the public files that FOLDER must hold. Every setting but the regions and durations is the default.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import tsunami_fd as tf
from tsunami_fd.formats.records import read_record

parser = argparse.ArgumentParser(description="Two past tsunamis against their measured records.")
parser.add_argument("folder", type=Path, help="of the public files")
parser.add_argument("--quick", action="store_true", help="a coarse mesh")
parser.add_argument("--out", type=Path, default=Path("results/demos"))
arguments = parser.parse_args()


@dataclass
class Event:
    fault: str
    records: str  # the file of a gauge's record
    earthquake_s: float  # on the records' clock


@dataclass
class Case:
    event: Event
    seabed: str
    region: dict[str, list[float]]
    span_s: tuple[float, float]  # in which records are compared. A DART's is shaken by seismic waves before it.
    gauges: dict[str, tuple[float, float]]


TOHOKU = Event("yamazaki2018_Data_S2.txt", "tohoku2011_{}.csv", 24)
MAULE = Event("maule2010_fujiisatake2013_rupture_summary.csv", "maule2010_{}_notide.txt", 0)
GPS_BUOYS = {  # from north to south
    "807": (142.0667, 40.1167),
    "804": (142.1867, 39.6272),
    "802": (142.0969, 39.2586),
    "803": (141.8944, 38.8578),
    "801": (141.6856, 38.2325),
    "806": (141.1856, 36.9714),
}
JAPAN = {"longitude_deg": [140, 147], "latitude_deg": [34, 41]}
PACIFIC = {"longitude_deg": [140, 153], "latitude_deg": [33, 44]}
CHILE = {"longitude_deg": [-92, -69], "latitude_deg": [-42, -13]}
CASES = [
    Case(TOHOKU, "etopo1min139E147E34N41N.asc", JAPAN, (0, 3000), GPS_BUOYS),
    Case(TOHOKU, "etopo1_6min_130E160E28N48N.nc", PACIFIC, (900, 3500), {"21418": (148.694, 38.711)}),
    Case(MAULE, "etopo1_6min_95W68W46S10S.nc", CHILE, (10_200, 14_400), {"32412": (-86.392, -17.975)}),
]
STYLES = {"Measured": {"color": "black"}, "With rupture times": {"color": "C3"}, "Instantaneous": {"color": "C0"}}


def compared(case: Case) -> dict[str, dict[str, np.ndarray]]:
    """For each gauge and each of STYLES that the case has, the times and the surface within the span."""
    folder, event, (start_s, end_s) = arguments.folder, case.event, case.span_s
    scenario = tf.Scenario.from_dict(
        {
            "ocean": {"file": str(folder / "grids" / case.seabed), **case.region},
            "gauge": [{"name": name, "longitude_deg": x, "latitude_deg": y} for name, (x, y) in case.gauges.items()],
            "waves": {"duration_s": end_s, "refinement": 0.3 if arguments.quick else 1},
        }
    )
    fault, found = tf.read_finite_fault(folder / "faults" / event.fault), {}
    for name in case.gauges:
        times_s, surface_m = read_record(folder / "gauges" / event.records.format(name))
        found[name] = {"Measured": np.array([times_s - event.earthquake_s, surface_m])}
    for label in ["With rupture times"] * (fault.duration_s > 0) + ["Instantaneous"]:
        result = tf.simulate_ocean(scenario, fault, rupture_times=label != "Instantaneous")
        for name, wave in zip(case.gauges, result.waves, strict=True):
            found[name][label] = np.array([wave.times_s, wave.surface_m])
        for warning in result.diagnostics:
            print(f"{label}, at {warning.place['gauge']}: {warning}")
    return {
        name: {label: line[:, (line[0] >= start_s) & (line[0] <= end_s)] for label, line in lines.items()}
        for name, lines in found.items()
    }


def crest(line: np.ndarray | None) -> str:
    if line is None:
        return ""
    time_s, height_m = line[:, line[1].argmax()]
    return f"{height_m:#.3g} m at {round(time_s, -1):,.0f} s"


records = {name: lines for case in CASES for name, lines in compared(case).items()}

print(
    "\n| Buoy | Measured crest | With rupture times | Instantaneous | Troughs in that order (m) |\n" + "|---" * 5 + "|"
)
figure, axes = plt.subplots(4, 2, figsize=(8, 7), layout="constrained")
for (name, lines), axis in zip(records.items(), axes.flat, strict=True):
    title = f"GPS {name}" if name in GPS_BUOYS else f"DART {name}"
    troughs = ", ".join(f"{line[1].min():#.2g}" for line in lines.values())
    print("|", " | ".join([title, *(crest(lines.get(label)) for label in STYLES), troughs]), "|")
    for label, (times_s, surface_m) in lines.items():
        axis.plot(times_s / 60, surface_m, label=label, linewidth=1.1, **STYLES[label])
    axis.set_title(title, loc="left", fontsize="medium")
    axis.margins(x=0)
    axis.grid(alpha=0.3)
figure.legend(handles=axes[0, 0].lines, loc="outside upper center", ncols=3, frameon=False)
figure.supxlabel("Minutes after the earthquake", fontsize="medium")
figure.supylabel("Sea surface (m)", fontsize="medium")
arguments.out.mkdir(parents=True, exist_ok=True)
figure.savefig(arguments.out / "tohoku-2011.png", dpi=100)
plt.close(figure)
