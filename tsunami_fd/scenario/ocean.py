"""An ocean: its region, seabed, zones and gauges, each checked against the others. Grids are read on first use."""

import os
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..diagnostics import diagnostic
from ..earthquake import Rupture, Zone
from ..earthquake.transect import course
from ..errors import InputError
from ..formats.remarks import Remarks
from ..grid import Grid, near_longitude
from . import seabed, source
from .domain import Domain
from .gauges import Gauge, ocean_gauges
from .seabed import Box, described, inside
from .settings import OceanSettings
from .zones import check_shared_keys, zone_settings

# An open edge reflects a little of a wave that meets it obliquely. This is about one wavelength of a great tsunami.
MARGIN_M = 200e3
_MOST_OUTSIDE = 0.25  # of a source's patches. With more beyond the region, the region is a mistake.
_OF_SECTIONS = ("equations", "manning", "land_slope", "flux", "viscosity_m2_s")  # in [waves]; offshore waves are linear


class Ocean(Domain):
    """The sea in which an ocean scenario's waves run. Get one as `Scenario.ocean`.

    Args:
        settings: The scenario's.

    Attributes:
        min_depth_m: Shallower water counts as land.
        poisson_ratio: Of the rock.
        refinement, horizontal_motion, kajiura_filter: As in the scenario's [waves].
    """

    name, on_globe, methods_replaced = "ocean", True, True

    def __init__(self, settings: OceanSettings) -> None:
        super().__init__(settings)
        self._keys, self.zone_settings = settings.ocean, zone_settings(settings)
        self.min_depth_m, self.poisson_ratio = settings.ocean.min_depth_m, settings.ocean.poisson_ratio
        self.refinement, self.kajiura_filter = settings.waves.refinement, settings.waves.kajiura_filter
        self.horizontal_motion = settings.waves.horizontal_motion
        self.gauges: tuple[Any, ...] = ocean_gauges(settings.gauge)
        self.idle_keys = ("shore",) if any(gauge.on_land for gauge in self.gauges) else ("shore", *_OF_SECTIONS)
        if all(os.path.exists(keys.file) for keys in (self._keys, *settings.zone) if keys.file):
            self._check()  # saved results still open after their grids have gone

        zones = self.zone_settings
        listed = dict.fromkeys(mw for zone in zones for mw in zone.earthquakes.magnitudes)
        self.magnitudes = tuple(listed) or self.magnitudes
        self.wave_key = settings.ocean, tuple(zone.geometry for zone in zones), settings.waves
        self.slip_key = tuple((zone.geometry, source.slip_key(zone.slip, zone.earthquakes)) for zone in zones)

    @property
    def longitude_deg(self) -> tuple[float, float]:
        """The region's western and eastern edges. Across the date line the second passes 180."""
        return self._region[0][0], self._region[0][1]

    @property
    def latitude_deg(self) -> tuple[float, float]:
        """The region's southern and northern edges."""
        return self._region[1][0], self._region[1][1]

    @property
    def seabed(self) -> Grid:
        """The elevation over the region in metres, positive up."""
        return seabed.window(self._keys, self._region)[0]

    @property
    def zones(self) -> tuple[Zone, ...]:
        return tuple(zone for zone, _, _ in self._zones)

    def rates(self, zone: int) -> dict[float, float]:
        if not (rates := self._zones[zone][1]):  # such a zone serves only to simulate
            raise InputError(
                f"{self.zone_settings[zone].label}earthquakes: a zone's rates have no default. Give annual_rates, one "
                "for each magnitude; or gutenberg_richter_a; or convergence_mm_yr with coupling and max_magnitude."
            )
        return rates

    def rupture(self, zone: int, mw: float, annual_rate: float) -> Rupture:
        return self.zone_settings[zone].rupture(zone, self.zones[zone], mw, annual_rate)

    def slip_assumptions(self) -> dict[str, float]:
        return {key: value for zone in self.zone_settings for key, value in zone.assumptions().items()}

    def depth_m(self, gauge: Any) -> float:
        return self._settings.waves.tide_m - float(self.seabed.at(gauge.longitude_deg, gauge.latitude_deg))

    def changes_to_cover(self, longitude_deg: np.ndarray, latitude_deg: np.ndarray) -> dict[str, Any]:
        """The region grows as far as the scenario leaves it open."""
        region = self._around((longitude_deg.ravel(), latitude_deg.ravel())) or self._region
        self._share_outside(region, longitude_deg, latitude_deg, "The earthquake")
        return {} if region == self._region else {"ocean.longitude_deg": region[0], "ocean.latitude_deg": region[1]}

    def _check(self) -> None:
        """Gives the gauges the region's longitudes, and gathers the remarks."""
        centre, remarks = float(np.mean(self.longitude_deg)), self.remarks
        self.gauges = tuple(
            replace(g, longitude_deg=float(near_longitude(g.longitude_deg, centre))) for g in self.gauges
        )
        message = (
            "zone: {share:.0%} of its patches lie outside the region, and the waves raised there are left out. Widen "
            "the region or the grid, or bound the zone."
        )
        for zone in self.zone_settings:
            if share := self._share_outside(self._region, *zone.footprint(), f"{zone.label}zone: it"):
                remarks.diagnostics.append(zone.placed(diagnostic("zone-outside-region", message, share=share)))
        check_shared_keys(self._settings, self.zone_settings, remarks)
        self._check_waves()
        self._check_in_water()
        remarks.notes.append(f"The ocean spans {described(self._region)}.")
        for each in (seabed.window(self._keys, self._region)[1], *(of_zone for _, _, of_zone in self._zones)):
            remarks.notes += each.notes
            remarks.diagnostics += each.diagnostics

    @cached_property
    def _region(self) -> Box:
        grid = seabed.extent(self._keys)
        stated = seabed.bounds(self._keys, grid)
        if (region := seabed.overlap(stated, grid)) is None:
            swapped = " Are longitude and latitude swapped?" * (seabed.overlap(stated[::-1], grid) is not None)
            raise InputError(
                f"ocean.longitude_deg and ocean.latitude_deg: the region is off the grid, which covers "
                f"{described(grid)}.{swapped} Give a region within that, or omit both keys."
            )
        for gauge in self.gauges:
            self._check_inside(gauge, grid, "off the grid, which covers", "or give a grid that holds it")
            self._check_inside(gauge, region, "outside the region of", "or widen the region in [ocean]")
        return self._around() or region

    @cached_property
    def _zones(self) -> list[tuple[Zone, dict[float, float], Remarks]]:
        return [zone.build(self.seabed) for zone in self.zone_settings]

    def _positions(self) -> np.ndarray:
        return np.array([(gauge.longitude_deg, gauge.latitude_deg) for gauge in self.gauges]).T

    def _around(self, *points: tuple[np.ndarray, np.ndarray]) -> Box | None:
        """The region that holds these longitudes and latitudes, the gauges and the zones."""
        footprints = [zone.footprint() for zone in self.zone_settings]
        grid, (x, y) = seabed.extent(self._keys), np.hstack([*points, self._positions(), *footprints])
        on_grid = inside(grid, x, y)  # the gauges are, and a source that is not will be refused
        box = seabed.around(x[on_grid], y[on_grid], MARGIN_M)
        return seabed.overlap(seabed.bounds(self._keys, box), grid)

    def _check_inside(self, gauge: Gauge, box: Box, where: str, cure: str) -> None:
        if not inside(box, gauge.longitude_deg, gauge.latitude_deg):  # type: ignore[arg-type]
            swapped = inside(box, gauge.latitude_deg, gauge.longitude_deg)  # type: ignore[arg-type]
            cure = "Its longitude and latitude look swapped" if swapped else f"Move it, {cure}"
            raise InputError(f"{_subject(gauge)} is {where} {described(box)}. {cure}.")

    def _check_in_water(self) -> None:
        floor, tide_m = self.seabed, self._settings.waves.tide_m
        for gauge, depth in zip(self.gauges, tide_m - floor.at(*self._positions()), strict=True):
            if depth >= self.min_depth_m or gauge.on_land:
                continue
            rows, columns = np.nonzero(tide_m - floor.values >= 2 * self.min_depth_m)
            if not len(rows):
                raise InputError('ocean.file: the region is all land. If the grid holds depths, set positive = "down".')
            x, y = floor.longitude_deg[columns], floor.latitude_deg[rows]
            nearest = course(gauge.longitude_deg, gauge.latitude_deg, x, y)[1].argmin()
            if np.isnan(depth):
                where = "where the grid has no data"
            elif depth <= 0:
                where = f"on land, {-depth:.3g} m above the sea"
            else:
                where = (
                    f"in {depth:.3g} m of water, which counts as land below ocean.min_depth_m = {self.min_depth_m:g}"
                )
            raise InputError(
                f"{_subject(gauge)} is {where}. Move it out to sea, such as to {x[nearest]:.4f}, {y[nearest]:.4f}."
            )

    def _check_waves(self) -> None:
        message = (
            "{key} has no effect here. An ocean's waves are linear and lossless, and its coast is a wall. Only a gauge "
            'with measure = "run-up" has a beach.'
        )
        given = self._settings.waves.model_dump(exclude_defaults=True, exclude={"equations"})
        for key in self.idle_keys:
            if key in given:
                self.remarks.warn("unused-key", message, key=f"waves.{key}")

    def _share_outside(self, region: Box, x: np.ndarray, y: np.ndarray, subject: str) -> float:
        if (share := float(np.mean(~inside(region, x, y)))) > _MOST_OUTSIDE:
            swapped = " Are its longitude and latitude swapped?" * bool(inside(region, y, x).any())
            raise InputError(
                f"{subject} lies {'' if share == 1 else 'partly '}outside the region. It spans "
                f"{described(seabed.around(x, y, 0))}, and the region {described(region)}.{swapped} Widen the region "
                "in [ocean], give a larger grid, or bound the fault."
            )
        return share


def _subject(gauge: Gauge) -> str:
    return f"gauge {gauge.name!r}, at longitude {gauge.longitude_deg:g} and latitude {gauge.latitude_deg:g},"
