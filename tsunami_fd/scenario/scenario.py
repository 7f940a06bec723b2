"""A scenario: its settings, and the models built from them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..diagnostics import Diagnostic, texts
from ..earthquake import Fault, Rupture, SlipModel, Zone
from ..errors import InputError
from ..formats.text import naming
from . import logic_tree
from .changes import changed
from .domain import Domain
from .linked_files import FileRemarks, inline_files
from .ocean import Ocean
from .ocean_files import link_files
from .section import Profile, Section
from .settings import FORMAT, OceanSettings, Settings
from .validation import shown, validated


class Scenario:
    """A coast, its faults, and the questions asked of them. Get one from `load_scenario` or `Scenario.from_dict`.

    Args:
        settings: The validated tables.
        remarks: The readers' remarks on the data files, by table.
        profile: A section's seabed, if it has been built already.

    Attributes:
        name: The title of the results.
        settings: Mirrors the file. `replace` makes a changed copy.
        earthquakes, slip, waves, hazard: The tables of those names.
        domain: Its `Section` or its `Ocean`.
        ocean: The domain if it is an ocean, with the region and its seabed. None for a section.
        transect: A section's place on the globe, if it has one.
        gauges: Where heights are taken.
        magnitudes: The moment magnitudes. With several zones, those of any zone.
        wave_key: Equal for scenarios in which the same slip makes the same wave: the seabed, the patches and [waves].
        slip_key: Equal for scenarios that give a magnitude the same random slip, whatever their rates.
        notes: How the data files were read, and what was assumed.
        diagnostics: The warnings about the scenario, as data.
        warnings: The same as text.
    """

    def __init__(
        self, settings: Settings | OceanSettings, remarks: FileRemarks, profile: Profile | None = None
    ) -> None:
        self.settings: Any = settings
        self.name, self._remarks = settings.name, remarks
        self.earthquakes, self.slip = self.settings.earthquakes, settings.slip
        self.waves, self.hazard = settings.waves, settings.hazard
        self.ocean = Ocean(settings) if isinstance(settings, OceanSettings) else None
        self.domain: Domain = self.ocean or Section(settings, profile)  # type: ignore[arg-type]
        self.gauges, self.transect, self.magnitudes = self.domain.gauges, self.domain.transect, self.domain.magnitudes
        self.wave_key, self.slip_key = self.domain.wave_key, self.domain.slip_key

        all_remarks = [*remarks.values(), self.domain.remarks]
        self.notes = tuple(dict.fromkeys(note for each in all_remarks for note in each.notes))
        by_text = {str(warning): warning for each in all_remarks for warning in each.diagnostics}
        self._branches: list[tuple[str, float, Scenario]] = []
        for name, weight, changes in logic_tree.combinations(settings.alternative) if settings.alternative else ():
            with naming(f"alternative {name!r}"):
                branch = self.replace({**changes, "alternative": ()})
            self._branches.append((name, weight, branch))
            for warning in branch.diagnostics:
                by_text.setdefault(str(warning), _of_branch(warning, name))
        self.diagnostics: tuple[Diagnostic, ...] = tuple(by_text.values())
        self.warnings = tuple(texts(self.diagnostics))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], *, folder: str | Path = ".") -> "Scenario":
        """From the tables of a scenario file, or from `to_dict`.

        Args:
            data: The tables.
            folder: Where data files are looked for.
        """
        if not isinstance(data, Mapping):
            raise InputError(f"A scenario is a table of keys, not {shown(data)}.")
        return cls._resolved(dict(data), Path(folder), {})

    def to_dict(self) -> dict[str, Any]:
        """Every setting, ready for JSON or TOML. An ocean's grids keep their paths; other files are copied in."""
        data = self.settings.model_dump(mode="json", exclude_none=True)
        # A default that the domain does not use, such as an ocean's nonlinear equations, would misdescribe it.
        unused = set(self.domain.idle_keys) - self.waves.model_dump(exclude_defaults=True).keys()
        data["waves"] = {key: value for key, value in data["waves"].items() if key not in unused}
        for name in data.keys() & {"gauge", "zone", "alternative"}:
            if not data[name]:
                del data[name]
            elif len(data[name]) == 1 and name != "alternative":
                data[name] = data[name][0]
        return data

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with other settings, validated as a file would be.

        Args:
            changes: Such as {"waves.equations": "linear"}. None restores a key's default, and a key with no dot
                replaces a whole table. "zone.dip_deg" changes every zone, and "zone.North.dip_deg" the one so named.
        """
        data = {key: value for key, value in self.settings if value is not None}
        remarks = dict(self._remarks)
        # A new file drops the keys that described the old one, so it comes before those that describe it.
        for dotted in sorted(changes, key=lambda key: "." in key and not key.endswith(".file")):
            data = changed(data, dotted, changes[dotted])
            name, _, key = dotted.partition(".")
            if key in ("", "file", "distance_km"):
                remarks.pop(name, None)
        return self._resolved(data, Path(), remarks)

    def covering(self, longitude_deg: ArrayLike, latitude_deg: ArrayLike) -> "Scenario":
        """This scenario with an ocean that holds a past earthquake. A region that was left open grows to do so.

        Args:
            longitude_deg, latitude_deg: Points of the source, such as the centres of its subfaults.
        """
        changes = self.domain.changes_to_cover(np.asarray(longitude_deg, float), np.asarray(latitude_deg, float))
        return self.replace(changes) if changes else self

    @property
    def profile(self) -> Profile:
        """A section's seabed, in metres."""
        return self._section("profile", "ocean.seabed").profile

    @property
    def fault_model(self) -> Fault:
        """A section's fault, in metres."""
        return self._section("fault_model", "zones").fault

    @property
    def zones(self) -> tuple[Zone, ...]:
        """The faults on which earthquakes occur. A section has one, of a single column."""
        return self.domain.zones

    @property
    def annual_rates(self) -> tuple[float, ...]:
        """The number of earthquakes a year of each of `magnitudes`, over all zones."""
        rates = [self.domain.rates(zone) for zone in self.domain.zone_numbers()]
        return tuple(sum(own.get(mw, 0.0) for own in rates) for mw in self.magnitudes)

    def ruptures(self) -> list[Rupture]:
        """The random earthquakes: one `Rupture` for each zone and magnitude."""
        zones = self.domain.zone_numbers()
        return [self.domain.rupture(zone, mw, rate) for zone in zones for mw, rate in self.domain.rates(zone).items()]

    def slip_model(self, mw: float, zone: int = 0, placement: int | None = None) -> SlipModel:
        """The random slip of a magnitude.

        Args:
            mw: The moment magnitude, which need not be one of the scenario's.
            zone: An index into `zones`.
            placement: Where in the zone it lies. By default, at the middle of the zone's top edge.
        """
        if not 4 <= mw <= 10.5:
            raise InputError(f"magnitude: {mw:g} is outside 4 to 10.5. Give a moment magnitude, such as 8.5.")
        if zone not in (zones := self.domain.zone_numbers()):
            raise InputError(f"zone: {zone!r} is not the index of a zone. Give a number from 0 to {zones[-1]}.")
        rupture = self.domain.rupture(zone, mw, 0.0)
        if placement is None:
            at_top = np.flatnonzero(np.isin(rupture.blocks[:, 0], self.zones[zone].layout[0]))
            placement = int(at_top[len(at_top) // 2]) if len(at_top) else 0
        if placement not in range(rupture.placements):
            raise InputError(f"placement is {placement!r}: give a whole number from 0 to {rupture.placements - 1}.")
        return rupture.slip_model(placement)

    def slip_assumptions(self) -> dict[str, float]:
        """The settings in use that change the slip, or a zone's rates, smoothly, by the keys that `replace` takes."""
        return self.domain.slip_assumptions()

    def branches(self) -> list[tuple[str, float, "Scenario"]]:
        """The logic tree as (name, weight, scenario). With no alternatives, this scenario is its only branch."""
        return list(self._branches) or [(self.name, 1.0, self)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self.settings == other.settings

    def __hash__(self) -> int:
        return hash((self.name, self.settings.gauge))

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}>"

    def _section(self, name: str, instead: str) -> Section:
        if not isinstance(self.domain, Section):
            raise InputError(f"{name} belongs to a section, and {self.name!r} is an ocean. It has {instead}.")
        return self.domain

    @classmethod
    def _resolved(cls, data: dict[str, Any], folder: Path, remarks: FileRemarks) -> "Scenario":
        version = data.get("format")
        if isinstance(version, int | float) and version > FORMAT:
            raise InputError(
                f"format: this scenario has format {shown(version)}, and this version of tsunami_fd reads format "
                f"{FORMAT}. Upgrade tsunami_fd."
            )
        data |= {name: [data[name]] for name in ("gauge", "zone") if isinstance(data.get(name), Mapping)}
        if "ocean" in data:
            data, new_remarks = link_files(data, folder)
            return cls(validated(OceanSettings, data), remarks | new_remarks)
        data, new_remarks = inline_files(data, folder, remarks)
        return cls(validated(Settings, data), remarks | new_remarks)


def _of_branch(warning: Diagnostic, branch: str) -> Diagnostic:
    message, values = "Branch {branch!r}: " + warning.message, warning.values | {"branch": branch}
    return replace(warning, message=message, values=values).at(branch=branch)
