"""From a [zone] table to its patches and its earthquakes."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from .. import limits
from ..diagnostics import Diagnostic
from ..earthquake import FiniteFault, Rupture, ScalingLaw, Zone, surfaces
from ..earthquake.magnitudes import SIZE_LAWS
from ..earthquake.zone import layout_of
from ..errors import InputError
from ..formats.finite_faults import read_finite_fault
from ..formats.grids import grid_format, read_slab
from ..formats.remarks import Remarks
from ..formats.text import naming
from ..grid import Grid, near_longitude
from . import seabed, source
from .changes import with_key
from .settings import OceanSettings, ZoneEarthquakes, ZoneKeys, ZoneSlip
from .settings.earthquakes import RATE_SOURCES
from .settings.ocean import SLAB_KEYS
from .validation import distinct_names, validated

DEFAULT_MAX_DEPTH_KM = 50.0  # about where most megathrusts stop breaking
_SLAB_MISFIT_M = 2e3  # a slab that stands further above the seabed is more than a coarse grid's doing


@dataclass(frozen=True)
class ZoneSettings:
    """A zone's keys, with the scenario's [earthquakes] and [slip] as the zone overrides them."""

    name: str
    label: str  # what starts a message about it: empty if it is the only zone
    keys: ZoneKeys
    earthquakes: ZoneEarthquakes
    slip: ZoneSlip

    @property
    def geometry(self) -> ZoneKeys:
        """The keys that fix the patches."""
        return self.keys.model_copy(update={"name": None, "earthquakes": None, "slip": None})

    def footprint(self) -> tuple[np.ndarray, np.ndarray]:
        """The longitudes and latitudes of the patches' centres, which are known before the seabed is."""
        shape = self._shape()[0]
        patches = shape if isinstance(shape, FiniteFault) else shape.patches(0.0, 0.0)
        return patches.longitude_deg, patches.latitude_deg

    def build(self, floor: Grid) -> tuple[Zone, dict[float, float], Remarks]:
        """The patches under this seabed, the annual rate of each magnitude if the keys give any, and the remarks."""
        shape, of_file = self._shape()
        rake, rigidity, own = self.keys.rake_deg, self.earthquakes.rigidity_pa, Remarks()
        if isinstance(shape, FiniteFault):
            with _naming(self.label), naming("zone.file"):
                layout, ones = layout_of(shape), np.ones(shape.subfaults)
            rakes = shape.rake_deg if rake is None else rake * ones
            patches = replace(shape.below_seafloor(floor), rake_deg=rakes, slip_m=ones, rigidity_pa=rigidity * ones)
        else:
            shape, exposed_m = shape.under(floor) if self.keys.file else (shape, 0.0)
            if exposed_m > _SLAB_MISFIT_M:
                message = (
                    "zone.file: the slab's top stands up to {height_m:,.0f} m above the seabed, and is lowered to it. "
                    "Its depths should count from sea level."
                )
                own.warn("slab-above-seabed", message, height_m=exposed_m)
            patches = shape.patches(90.0 if rake is None else rake, rigidity)
            layout = np.arange(patches.subfaults).reshape(shape.length_m.shape)
        longitude = near_longitude(patches.longitude_deg, floor.longitude_deg.mean())
        zone = Zone(self.name, replace(patches, longitude_deg=longitude, name=self.name), layout)

        if (dry := np.mean(floor.at(longitude, patches.latitude_deg)[layout[0]] >= 0)) > 0.5:
            message = "zone: {share:.0%} of its top edge is under land. Is it the trench, with the land to its right?"
            own.warn("zone-under-land", message, share=dry)
        with _naming(self.label):
            rates = source.zone_rates(self.earthquakes, float(zone.area_m2.sum()), own)
        own.diagnostics += [warning for mw in rates for warning in source.size_warning(zone, self.earthquakes, mw)]
        width_m, length_m = zone.patch_size_m
        note = (
            f"Zone {self.name!r}: {zone.columns} by {zone.rows} patches of about {length_m / 1e3:.3g} by "
            f"{width_m / 1e3:.3g} km, {zone.area_m2.sum() / 1e6:,.0f} km2 in all."
        )
        return zone, rates, Remarks([*of_file.notes, note], [*of_file.diagnostics, *map(self.placed, own.diagnostics)])

    def rupture(self, number: int, zone: Zone, mw: float, annual_rate: float) -> Rupture:
        """The earthquakes of any magnitude."""
        rows, columns = zone.block_shape(*SIZE_LAWS[self.earthquakes.size_law].size_m(mw))
        width_m, length_m = zone.patch_size_m
        scatter = source.scatter(self.slip, (rows, columns), (rows * width_m, columns * length_m))
        shape = np.repeat(source.mean_shape(self.slip, (np.arange(rows) + 0.5) / rows), columns)
        key = number, self.geometry, source.slip_key(self.slip, self.earthquakes), mw
        rock = ScalingLaw(self.earthquakes.rigidity_pa, 1.0, 0.0)  # each placement has its own area
        blocks, exact = zone.blocks(rows, columns), self.slip.moment == "exact"
        return Rupture(number, mw, annual_rate, key, blocks, shape, scatter, exact, rock, zone.area_m2)

    def assumptions(self) -> dict[str, float]:
        """`source.assumptions`, under the zone's own name where it overrides the scenario."""
        own = {f"{table}.{key}" for table in ("earthquakes", "slip") for key in getattr(self.keys, table) or ()}
        values = source.assumptions(self.slip, self.earthquakes)
        return {f"zone.{self.name}.{key}" if key in own else key: value for key, value in values.items()}

    def placed(self, warning: Diagnostic) -> Diagnostic:
        """The diagnostic, with this zone as its place."""
        if self.label:
            message, values = "{of_zone}" + warning.message, warning.values | {"of_zone": self.label}
            warning = replace(warning, message=message, values=values)
        return warning.at(zone=self.name)

    def _shape(self) -> tuple[surfaces.Surface | FiniteFault, Remarks]:
        with _naming(self.label):
            return _shape(self.geometry, seabed.stamped(self.keys, "zone")[1] if self.keys.file else 0)


def zone_settings(settings: OceanSettings) -> list[ZoneSettings]:
    """Each zone's name, and its own [earthquakes] and [slip]."""
    zones = []
    for keys, name in zip(settings.zone, distinct_names("zone", settings.zone), strict=True):
        label, tables = f"Zone {name!r}: " if len(settings.zone) > 1 else "", []
        with _naming(label):
            for table, shared in (("earthquakes", settings.earthquakes), ("slip", settings.slip)):
                merged, own = dict(shared), getattr(keys, table) or {}
                for key, value in own.items():
                    merged = with_key(table, merged, key, value, ocean=True)
                merged |= {key: own[key] for key in RATE_SOURCES if key in own}  # so that two of them are refused
                tables.append(validated(type(shared), merged, table))
        zones.append(ZoneSettings(name, label, keys, *tables))  # type: ignore[arg-type]
    return zones


def check_shared_keys(settings: OceanSettings, zones: list[ZoneSettings], remarks: Remarks) -> None:
    """Warns of keys of [earthquakes] and [slip] that reach no zone, and of rates that reach several."""
    message = "{key} has no effect, since every zone overrides it. Set it in the zones."
    for table in ("earthquakes", "slip"):
        for key, value in getattr(settings, table).model_dump(exclude_defaults=True).items():
            if zones and all(getattr(getattr(zone, table), key) != value for zone in zones):
                remarks.warn("unused-key", message, key=f"{table}.{key}")
    takers = sum(set(RATE_SOURCES).isdisjoint(zone.keys.earthquakes or ()) for zone in zones)
    message = (
        "earthquakes.{key}: each of {zones} zones has the whole of these rates, so together they have {zones} times as "
        "many earthquakes. Give each zone its own, or convergence_mm_yr, which goes by a zone's area."
    )
    for key in ("annual_rates", "gutenberg_richter_a"):
        if takers > 1 and getattr(settings.earthquakes, key) is not None:
            remarks.warn("shared-rates", message, key=key, zones=takers)


def _naming(label: str) -> AbstractContextManager[None]:
    """Puts a zone's name before an InputError, unless it is the only zone."""
    return naming(label.removesuffix(": ")) if label else nullcontext()


@lru_cache(maxsize=limits.MAX_ZONES)
def _shape(keys: Any, changed: int) -> tuple[surfaces.Surface | FiniteFault, Remarks]:
    """The zone before it is put under the seabed."""
    if keys.file is None:
        sizes = 1e3 * keys.top_depth_km, keys.dip_deg, 1e3 * keys.width_km, 1e3 * keys.patch_km
        return surfaces.plane(np.array(keys.trace_deg), *sizes), Remarks()
    remarks = Remarks()
    with naming("zone.file"):
        if grid_format(keys.file) is None:
            return _unit_sources(keys, read_finite_fault(keys.file, unit_slip=True))
        depth = read_slab(keys.file, keys=seabed.stamped(keys, "zone")[0], remarks=remarks)
    if keys.max_depth_km is None:
        remarks.notes.append(f"The slab is cut off at {DEFAULT_MAX_DEPTH_KM:g} km, as zone.max_depth_km is not given.")
    max_depth_m = 1e3 * (DEFAULT_MAX_DEPTH_KM if keys.max_depth_km is None else keys.max_depth_km)
    return surfaces.slab(depth, keys.longitude_deg, keys.latitude_deg, max_depth_m, 1e3 * keys.patch_km), remarks


def _unit_sources(keys: Any, table: FiniteFault) -> tuple[FiniteFault, Remarks]:
    kept = seabed.inside(seabed.bounds(keys), table.longitude_deg, table.latitude_deg)
    kept &= table.depth_m <= 1e3 * (keys.max_depth_km or np.inf)
    if not 0 < kept.sum() <= limits.MAX_ZONE_PATCHES:
        raise InputError(
            f"{kept.sum():,} unit sources are within the zone's bounds. Choose from 1 to {limits.MAX_ZONE_PATCHES:,} "
            f"with {', '.join(SLAB_KEYS)}."
        )
    instant = replace(table.part(kept), rupture_time_s=None, rise_time_s=None, stated_moment_n_m=None)
    return instant, Remarks(list(table.notes), list(table.diagnostics))
