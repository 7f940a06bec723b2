"""A scenario: its settings, and the models built from them."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..diagnostics import Diagnostic, texts
from ..earthquake import Fault, Rupture, SlipModel, Transect, Zone
from ..errors import InputError
from ..formats.remarks import Remarks
from . import gauges, logic_tree, section, source
from .changes import changed
from .linked_files import FileRemarks, inline_files
from .ocean import Ocean
from .ocean_files import link_files
from .settings import FORMAT, OceanSettings, Settings
from .validation import shown, validated

# The default rates are at home in the built-in sections, and wherever the paper's seabed and fault are.
_JAPAN_NAMES = ("tohoku", "paper")
_JAPAN_GEOMETRY = (20, 20, 4000, 8000, 4000, 4000), (120, 180), (19.64, 9.75)


class Scenario:
    """A coast, its faults, and the questions asked of them. Get one from `load_scenario` or `Scenario.from_dict`.

    Args:
        settings: The validated tables.
        remarks: What the readers said of the data files, by table.
        profile: A section's seabed, if it has been built already.

    Attributes:
        name: The title of the results.
        settings: Mirrors the file. `replace` makes a changed copy.
        earthquakes, slip, waves, hazard: The tables of those names.
        ocean: The region and its seabed. None for a section.
        transect: A section's place on the globe, if it has one.
        gauges: Where heights are taken.
        notes: How the data files were read, and what was assumed.
        diagnostics: The reasons to doubt the scenario.
        warnings: The same as text.
    """

    def __init__(
        self, settings: Settings | OceanSettings, remarks: FileRemarks, profile: section.Profile | None = None
    ) -> None:
        self.settings: Any = settings
        self.name, self._remarks = settings.name, remarks
        self.earthquakes, self.slip = self.settings.earthquakes, settings.slip
        self.waves, self.hazard = settings.waves, settings.hazard
        self.transect: Transect | None = None
        self.ocean = Ocean(settings) if isinstance(settings, OceanSettings) else None
        self.gauges, own = self.ocean.checked() if self.ocean else self._build_section(profile)

        self.notes = tuple(dict.fromkeys(note for said in (*remarks.values(), own) for note in said.notes))
        doubts = {str(doubt): doubt for said in (*remarks.values(), own) for doubt in said.diagnostics}
        self._branches = self._grow_branches() if settings.alternative else []
        for name, _, branch in self._branches:
            doubts = doubts | {str(d): _of_branch(d, name) for d in branch.diagnostics if str(d) not in doubts}
        self.diagnostics: tuple[Diagnostic, ...] = tuple(doubts.values())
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
        return cls._resolved(dict(data), Path(folder), {}, None)

    def to_dict(self) -> dict[str, Any]:
        """Every setting, ready for JSON or TOML. An ocean's grids keep their paths; other files are copied in."""
        data = self.settings.model_dump(mode="json", exclude_none=True)
        if self.ocean:  # a default that it does not use, such as the nonlinear equations, would misdescribe it
            unused = set(self.ocean.idle_keys) - self.waves.model_dump(exclude_defaults=True).keys()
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
        same_seabed = self.ocean is None and data.get("bathymetry") is self.settings.bathymetry
        return self._resolved(data, Path(), remarks, self.profile if same_seabed else None)

    def covering(self, longitude_deg: ArrayLike, latitude_deg: ArrayLike) -> "Scenario":
        """This scenario with an ocean that holds a past earthquake. A region that was left open grows to do so.

        Args:
            longitude_deg, latitude_deg: Points of the source, such as the centres of its subfaults.
        """
        if self.ocean is None:
            return self
        region = self.ocean.region_with(np.asarray(longitude_deg, float), np.asarray(latitude_deg, float))
        if region == (self.ocean.longitude_deg, self.ocean.latitude_deg):
            return self
        return self.replace({"ocean.longitude_deg": region[0], "ocean.latitude_deg": region[1]})

    @property
    def profile(self) -> section.Profile:
        """A section's seabed, in metres."""
        self._refuse_an_ocean("profile", "ocean.seabed")
        return self._profile

    @property
    def fault_model(self) -> Fault:
        """A section's fault, in metres."""
        self._refuse_an_ocean("fault_model", "zones")
        return self._fault

    @property
    def zones(self) -> tuple[Zone, ...]:
        """The faults on which earthquakes occur. A section has one, of a single column."""
        if self.ocean:
            return self.ocean.zones
        return (Zone("fault", self._fault, np.argsort(self._fault.down_dip)[:, None]),)

    @property
    def magnitudes(self) -> tuple[float, ...]:
        """The moment magnitudes. With several zones, those of any zone."""
        if self.ocean and self.ocean.zone_settings:
            return tuple(dict.fromkeys(mw for zone in self.ocean.zone_settings for mw in zone.earthquakes.magnitudes))
        return self.earthquakes.magnitudes

    @property
    def annual_rates(self) -> tuple[float, ...]:
        """The number of earthquakes a year of each of `magnitudes`, over all zones."""
        if self.ocean is None:
            return self._rates
        rates = [zone.required_rates(built) for zone, built in self._zones()]
        return tuple(sum(own.get(mw, 0.0) for own in rates) for mw in self.magnitudes)

    def ruptures(self) -> list[Rupture]:
        """The random earthquakes: one `Rupture` for each zone and magnitude."""
        if self.ocean is None:
            return [self._rupture(mw, 0, rate) for mw, rate in zip(self.magnitudes, self._rates, strict=True)]
        rates = [zone.required_rates(built) for zone, built in self._zones()]
        return [self._rupture(mw, number, rate) for number, own in enumerate(rates) for mw, rate in own.items()]

    def slip_model(self, mw: float, zone: int = 0, placement: int | None = None) -> SlipModel:
        """The random slip of a magnitude.

        Args:
            mw: The moment magnitude, which need not be one of the scenario's.
            zone: An index into `zones`.
            placement: Where in the zone it lies. By default, at the middle of the zone's top edge.
        """
        if not 4 <= mw <= 10.5:
            raise InputError(f"magnitude: {mw:g} is outside 4 to 10.5. Give a moment magnitude, such as 8.5.")
        if zone not in range(count := len(self._zones()) if self.ocean else 1):
            raise InputError(f"zone: {zone!r} is not the index of a zone. Give a number from 0 to {count - 1}.")
        rupture = self._rupture(mw, zone, 0.0)
        if placement is None:
            at_top = np.flatnonzero(np.isin(rupture.blocks[:, 0], self.zones[zone].layout[0]))
            placement = int(at_top[len(at_top) // 2]) if len(at_top) else 0
        if placement not in range(rupture.placements):
            raise InputError(f"placement is {placement!r}: give a whole number from 0 to {rupture.placements - 1}.")
        return rupture.slip_model(placement)

    def slip_assumptions(self) -> dict[str, float]:
        """The settings in use that change the slip, or a zone's rates, smoothly, by the keys that `replace` takes."""
        if self.ocean is None:
            return source.assumptions(self.slip, self.earthquakes)
        return {key: value for zone in self.ocean.zone_settings for key, value in zone.assumptions().items()}

    @property
    def wave_key(self) -> Hashable:
        """Equal for scenarios in which the same slip makes the same wave: the seabed, the patches and [waves]."""
        if self.ocean:
            return self.ocean.key
        splay = (self.slip.splay_position, self.slip.splay_dip_deg) if self.slip.mean == "splay" else None
        return self.settings.bathymetry, self.settings.fault, splay, self.waves

    @property
    def slip_key(self) -> Hashable:
        """Equal for scenarios that give a magnitude the same random slip, whatever their rates."""
        if self.ocean:
            return tuple((z.geometry, source.slip_key(z.slip, z.earthquakes)) for z in self.ocean.zone_settings)
        return self.settings.fault, self._fault.width_m, source.slip_key(self.slip, self.earthquakes)

    def branches(self) -> list[tuple[str, float, "Scenario"]]:
        """The logic tree as (name, weight, scenario). With no alternatives, this scenario is its only branch."""
        return list(self._branches) or [(self.name, 1.0, self)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self.settings == other.settings

    def __hash__(self) -> int:
        return hash((self.name, self.settings.gauge))

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}>"

    def _build_section(self, profile: section.Profile | None) -> tuple[tuple[gauges.Gauge, ...], Remarks]:
        settings = self.settings
        self.transect = Transect(**dict(settings.transect)) if settings.transect else None
        self._profile = profile or section.build_profile(settings.bathymetry)
        built, of_gauges = gauges.section_gauges(settings.gauge, self._profile, self.waves)
        fault, of_fault = section.build_fault(settings.fault, self._profile)
        self._fault, self._slip_shape, of_slip = source.slipping_fault(self.slip, fault)
        of_land = gauges.check_open_water(self._profile, self._fault.distance_m[-1], built, self.waves)
        geometry = settings.bathymetry.depth_m, settings.fault.distance_km, settings.fault.depth_km
        japan = self.name in _JAPAN_NAMES or geometry == _JAPAN_GEOMETRY
        rates, of_rates = source.section_rates(settings.earthquakes, japan)
        self._rates, self._scaling = tuple(rates.tolist()), source.scaling_law(settings.earthquakes)
        return built, Remarks(of_rates.notes, [*of_gauges, *of_fault, *of_slip, *of_land, *of_rates.diagnostics])

    def _zones(self) -> list[tuple[Any, Zone]]:
        if not self.settings.zone:
            raise InputError("zone is missing. Random earthquakes need a [zone], with a trace or a Slab2 grid.")
        return list(zip(self.ocean.zone_settings, self.zones, strict=True))  # type: ignore[union-attr]

    def _rupture(self, mw: float, zone: int, annual_rate: float) -> Rupture:
        if self.ocean:
            return self.ocean.zone_settings[zone].rupture(zone, self.zones[zone], mw, annual_rate)
        patches, exact = self._fault.patches, self.slip.moment == "exact"
        scatter = source.scatter(self.slip, (patches,), (self._fault.width_m,))
        block, key = np.arange(patches)[None], (self.slip_key, mw)
        return Rupture(0, mw, annual_rate, key, block, self._slip_shape, scatter, exact, self._scaling)

    def _refuse_an_ocean(self, name: str, instead: str) -> None:
        if self.ocean:
            raise InputError(f"{name} belongs to a section, and {self.name!r} is an ocean. It has {instead}.")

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
        data |= {name: [data[name]] for name in ("gauge", "zone") if isinstance(data.get(name), Mapping)}
        if "ocean" in data:
            data, new_remarks = link_files(data, folder)
            return cls(validated(OceanSettings, data), remarks | new_remarks)
        data, new_remarks = inline_files(data, folder, remarks)
        return cls(validated(Settings, data), remarks | new_remarks, profile)

    def _grow_branches(self) -> list[tuple[str, float, "Scenario"]]:
        branches = []
        for name, weight, changes in logic_tree.combinations(self.settings.alternative):
            try:
                branches.append((name, weight, self.replace({**changes, "alternative": ()})))
            except InputError as error:
                raise InputError(f"alternative {name!r}: {error}") from None
        return branches


def _of_branch(doubt: Diagnostic, branch: str) -> Diagnostic:
    message, values = "Branch {branch!r}: " + doubt.message, doubt.values | {"branch": branch}
    return replace(doubt, message=message, values=values).at(branch=branch)
