"""A scenario: its settings, and the models built from them."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from ..earthquake import SlipModel, Transect
from ..earthquake.slip import Scatter
from ..errors import InputError
from . import gauges, logic_tree, section, source
from .linked_files import FileRemarks, inline_files
from .settings import FORMAT, Settings
from .validation import KEYS, shown, unknown_key, validated


class Scenario:
    """A coast, a fault, and the questions asked of them. Get one from `load_scenario` or `Scenario.from_dict`.

    `settings` mirrors the file, and `earthquakes`, `slip`, `waves` and `hazard` are its tables. `profile`, `gauges`
    and `fault_model` are in metres. `notes` say how the data files were read. `replace` makes a changed copy.
    """

    def __init__(self, settings: Settings, remarks: FileRemarks, profile: section.Profile | None = None) -> None:
        self.settings, self._remarks = settings, remarks
        self.name = settings.name
        self.earthquakes, self.slip = settings.earthquakes, settings.slip
        self.waves, self.hazard = settings.waves, settings.hazard
        self.transect = Transect(**dict(settings.transect)) if settings.transect else None

        warnings = [warning for remark in remarks.values() for warning in remark.warnings]
        self.profile = profile or section.build_profile(settings.bathymetry)
        self.gauges, doubts = gauges.section_gauges(settings.gauge, self.profile, self.waves)
        warnings += map(str, doubts)
        fault, doubts = section.build_fault(settings.fault, self.profile)
        warnings += map(str, doubts)
        self.fault_model, self._slip_shape = source.rupture(self.slip, fault, warnings)
        warnings += map(
            str, gauges.check_open_water(self.profile, self.fault_model.distance_m[-1], self.gauges, self.waves)
        )
        self.magnitudes = self.earthquakes.magnitudes
        self.annual_rates = tuple(source.annual_rates(self.earthquakes, warnings).tolist())
        self._scaling = source.scaling_law(self.earthquakes)
        self.notes = tuple(note for remark in remarks.values() for note in remark.notes)
        self.warnings = tuple(warnings)

        self._branches = self._grow_branches() if settings.alternative else []
        of_branches = {text: name for name, _, branch in reversed(self._branches) for text in branch.warnings}
        self.warnings += tuple(f"Branch {name!r}: {text}" for text, name in of_branches.items() if text not in warnings)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], *, folder: str | Path = ".") -> "Scenario":
        """From the tables of a scenario file, or from `to_dict`. Data files are looked for in `folder`."""
        if not isinstance(data, Mapping):
            raise InputError(f"A scenario is a table of keys, not {shown(data)}.")
        return cls._resolved(dict(data), Path(folder), {}, None)

    def to_dict(self) -> dict[str, Any]:
        """Every setting, with the numbers from data files in place of their names. Ready for JSON or TOML."""
        data = self.settings.model_dump(mode="json", exclude_none=True)
        if len(data["gauge"]) == 1:
            data["gauge"] = data["gauge"][0]
        if not data["alternative"]:
            del data["alternative"]
        return data

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with other settings, such as {"waves.equations": "linear"}. No file is read again.

        None restores a key's default. A key with no dot replaces a whole table.
        """
        data = {key: value for key, value in self.settings if value is not None}
        remarks = dict(self._remarks)
        for dotted, value in changes.items():
            name, _, key = dotted.partition(".")
            if name not in KEYS[""] or (key and name not in KEYS):
                raise InputError(unknown_key("", name if name not in KEYS[""] else dotted))
            if not key or key in ("file", "distance_km"):
                remarks.pop(name, None)
            if key:
                data[name] = _with_key(name, data.get(name, {}), key, value)
            elif value is None:
                data.pop(name, None)
            else:
                data[name] = value
        profile = self.profile if data.get("bathymetry") is self.settings.bathymetry else None
        return self._resolved(data, Path(), remarks, profile)

    def slip_model(self, mw: float) -> SlipModel:
        """The random slip of a magnitude, which need not be one of the scenario's."""
        if not 4 <= mw <= 10.5:
            raise InputError(f"magnitude: {mw:g} is outside 4 to 10.5. Give a moment magnitude, such as 8.5.")
        return SlipModel(mw, self._scaling.average_slip_m(mw) * self._slip_shape, self._scatter, self._scaling)

    def slip_assumptions(self) -> dict[str, float]:
        """The settings in use that change the slip smoothly and leave the fault as it is, by dotted key."""
        return source.assumptions(self.slip, self.earthquakes)

    def branches(self) -> list[tuple[str, float, "Scenario"]]:
        """The logic tree as (name, weight, scenario). With no alternatives, this scenario is its only branch."""
        return list(self._branches) or [(self.name, 1.0, self)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self.settings == other.settings

    def __hash__(self) -> int:
        return hash((self.name, self.settings.fault, self.settings.gauge))

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}>"

    @cached_property
    def _scatter(self) -> Scatter:
        return source.scatter(self.slip, self.fault_model)

    @classmethod
    def _resolved(
        cls, data: dict[str, Any], folder: Path, remarks: FileRemarks, profile: section.Profile | None
    ) -> "Scenario":
        version = data.get("format")
        if isinstance(version, int | float) and version > FORMAT:
            raise InputError(
                f"format: this scenario has format {shown(version)}, and this version of tsunami_fd reads format "
                f"{FORMAT}. Upgrade tsunami_fd."
            )
        if isinstance(data.get("gauge"), Mapping):
            data["gauge"] = [data["gauge"]]
        data, new_remarks = inline_files(data, folder)
        return cls(validated(Settings, data), remarks | new_remarks, profile)

    def _grow_branches(self) -> list[tuple[str, float, "Scenario"]]:
        branches = []
        for name, weight, changes in logic_tree.combinations(self.settings.alternative):
            try:
                branches.append((name, weight, self.replace({**changes, "alternative": ()})))
            except InputError as error:
                raise InputError(f"alternative {name!r}: {error}") from None
        return branches


def _with_key(name: str, table: Any, key: str, value: Any) -> Any:
    if isinstance(table, list | tuple):
        if len(table) != 1:
            raise InputError(f'{name}.{key}: there are {len(table)} [[{name}]] tables. Replace "{name}" as a whole.')
        table = table[0]
    changed = dict(table)
    if key == "file":
        changed = {k: v for k, v in changed.items() if k not in ("distance_km", "depth_m", "depth_km")}
    if key not in KEYS[name]:
        raise InputError(unknown_key(name, key))
    changed[key] = value
    changed = {k: v for k, v in changed.items() if v is not None}
    return [changed] if name in ("gauge", "alternative") else changed
