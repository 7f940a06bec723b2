"""Maps of an ocean, each drawn on the matplotlib axis that it is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap, to_rgba
from matplotlib.image import AxesImage
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from ..earthquake import FiniteFault
from ..earthquake.transect import moved
from ..grid import Grid, near_longitude
from ..hazard.results import GaugeCurve, HazardCurve
from ..scenario import Scenario
from . import canvas
from .colours import EARTH, GROUND
from .faults import zone_fault
from .gauges import compass

_PIXELS = 500  # along a map's longer side, about as many as a panel has
_LONGER_SIDE_IN, _SCALE_IN = 4.4, 0.75  # of the map itself, and the room for a colour scale beside it
_NAMED_GAUGES = 12  # more names would cover each other
_DEPTHS = LinearSegmentedColormap.from_list("depths", ["#c3d3df", "#f3f7fa"])


@dataclass(frozen=True, eq=False)
class MapView:
    """The part of the globe that a map shows, with its seabed if that is at hand, and the gauges to mark."""

    longitude_deg: tuple[float, float]
    latitude_deg: tuple[float, float]
    seabed: Grid | None
    gauges: Mapping[str, Sequence[float]]  # a longitude and a latitude, by name

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """The whole region of an ocean."""
        ocean = scenario.ocean
        assert ocean is not None
        gauges = {gauge.name: ocean.gauge_position_deg(number) for number, gauge in enumerate(ocean.gauges)}
        return cls(ocean.longitude_deg, ocean.latitude_deg, ocean.seabed, gauges)

    @classmethod
    def around(cls, curve: HazardCurve, gauges: Sequence[GaugeCurve], seabed: Grid | None) -> Self:
        """A view of the zones and these gauges with a margin, as far as the seabed reaches."""
        points = [_corners(zone_fault(zone)).reshape(2, -1).T for zone in curve.zones]
        longitude_deg, latitude_deg = np.concatenate([*points, [gauge.gauge_position_deg for gauge in gauges]]).T
        longitude = near_longitude(longitude_deg, longitude_deg[0] if seabed is None else seabed.longitude_deg.mean())
        shrink = np.array([np.cos(np.radians(latitude_deg.mean())), 1])
        low, high = np.min([longitude, latitude_deg], axis=1), np.max([longitude, latitude_deg], axis=1)
        longer = max(*((high - low) * shrink), 0.5)
        half = np.maximum((high - low) / 2 + 0.08 * longer / shrink, 0.3 * longer / shrink)
        low, high = (low + high) / 2 - half, (low + high) / 2 + half
        if seabed is not None:
            low = np.maximum(low, [seabed.longitude_deg[0], seabed.latitude_deg[0]])
            high = np.minimum(high, [seabed.longitude_deg[-1], seabed.latitude_deg[-1]])
        (west, south), (east, north) = low, high
        return cls((west, east), (south, north), seabed, {}).marking(gauges)

    def marking(self, gauges: Sequence[GaugeCurve]) -> Self:
        return replace(self, gauges={gauge.gauge: gauge.gauge_position_deg for gauge in gauges})

    @property
    def stretch(self) -> float:
        """A degree of latitude over one of longitude."""
        return 1 / np.cos(np.radians(np.mean(self.latitude_deg)))

    @property
    def _shape(self) -> np.ndarray:
        """The width and the height, as fractions of the longer."""
        sides = np.array([np.ptp(self.longitude_deg), np.ptp(self.latitude_deg) * self.stretch])
        return sides / sides.max()

    @property
    def panel_in(self) -> tuple[float, float]:
        """The size of a panel that holds the map, its labels and its scale."""
        width, height = np.maximum(_LONGER_SIDE_IN * self._shape, [2.4, 1.8])
        return width + canvas.LEFT + canvas.RIGHT + _SCALE_IN, height + canvas.BOTTOM + canvas.TOP

    def pixels(self, grid: Grid) -> np.ndarray:
        """The grid's values at the centres of even pixels, which its own nodes need not be."""
        longitude, latitude = self._centres()
        return grid.at(longitude, latitude[:, None])

    def _centres(self) -> list[np.ndarray]:
        sides = zip((self.longitude_deg, self.latitude_deg), (_PIXELS * self._shape).astype(int) + 2, strict=True)
        return [np.linspace(*ends, 2 * count + 1)[1::2] for ends, count in sides]

    def draw(self, ax: Axes) -> Axes:
        """The sea, shaded by depth, and the land and the gauges above whatever field is drawn later."""
        box = ax.get_position()
        ax.set_position((box.x0, box.y0, box.width * (1 - _SCALE_IN / _width_in(ax)), box.height))
        if self.seabed is not None and np.isfinite(elevation := self.pixels(self.seabed)).any():
            self._image(ax, elevation, cmap=_DEPTHS, vmin=min(np.nanmin(elevation), -1), vmax=0)
            self._image(ax, (elevation > 0)[..., None] * to_rgba(GROUND), zorder=2)
            if np.nanmin(elevation) < 0 < np.nanmax(elevation):
                ax.contour(*self._centres(), elevation, [0], colors=EARTH, linewidths=0.6, zorder=4)
        ax.set_aspect(self.stretch, anchor="NW")
        self._longitudes(ax)
        self._latitudes(ax)
        self._mark_gauges(ax)
        return ax

    def align(self, ax: Axes, map_ax: Axes, beside: bool) -> None:
        """Gives a panel beside the map the same latitudes at the same heights, or one below it the same longitudes."""
        own, other = ax.get_position(), map_ax.get_position()
        if beside:
            ax.set_position((own.x0, other.y0, own.width, other.height))
            self._latitudes(ax)
        else:
            ax.set_position((other.x0, own.y0, other.width, own.height))
            self._longitudes(ax)

    def _longitudes(self, ax: Axes) -> None:
        ax.set_xlim(self.longitude_deg)
        ax.xaxis.set_major_locator(MaxNLocator(max(3, round(6 * self._shape[0])), steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter(lambda degrees, _: compass(degrees, "EW"))

    def _latitudes(self, ax: Axes) -> None:
        ax.set_ylim(self.latitude_deg)
        ax.yaxis.set_major_locator(MaxNLocator(max(3, round(7 * self._shape[1])), steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_formatter(lambda degrees, _: compass(degrees, "NS"))

    def field(self, ax: Axes, grid: Grid, label: str, extend: str = "neither", **style: Any) -> AxesImage:
        """A field over the sea, with its scale. Keywords go to `Axes.imshow`."""
        image = self._image(ax, self.pixels(grid), zorder=1, **style)
        scale(ax, image, label, extend)
        return image

    def contours(self, ax: Axes, grid: Grid, label: str) -> None:
        """A positive field in bands between round values."""
        levels = MaxNLocator(10, steps=[1, 2, 3, 5, 6, 10]).tick_values(0, np.nanmax(grid.values, initial=1e-3))
        self.field(ax, grid, label, cmap="viridis_r", norm=BoundaryNorm(levels, 256))

    def _image(self, ax: Axes, values: np.ndarray, **style: Any) -> AxesImage:
        extent = (*self.longitude_deg, *self.latitude_deg)
        return ax.imshow(values, extent=extent, origin="lower", aspect=self.stretch, interpolation="nearest", **style)

    def positions(self) -> np.ndarray:
        """The gauges' longitudes and latitudes, as [2, gauge]."""
        longitude, latitude = np.transpose(list(self.gauges.values()))
        return np.array([self._near(longitude), latitude])

    def _near(self, longitude_deg: np.ndarray) -> np.ndarray:
        return near_longitude(longitude_deg, float(np.mean(self.longitude_deg)))

    def patches(self, ax: Axes, faults: Sequence[FiniteFault], **style: Any) -> PolyCollection:
        """The faults' patches as seen from above. Keywords go to the `PolyCollection`."""
        longitude, latitude = np.concatenate([_corners(fault) for fault in faults], axis=1)
        collection = PolyCollection(
            list(np.stack([self._near(longitude), latitude], axis=-1)), ec="0.45", lw=0.15, zorder=3, **style
        )
        ax.add_collection(collection, autolim=False)
        return collection

    def _mark_gauges(self, ax: Axes) -> None:
        """With their names, if they are few."""
        few, positions = len(self.gauges) <= _NAMED_GAUGES, self.positions()
        ax.plot(*positions, "o", color="black", mec="white", mew=0.6 * few, ms=5 if few else 1.5, zorder=5)
        for name, (x, y) in zip(self.gauges, positions.T, strict=True) if few else ():
            text, style = canvas.literal(name if len(name) <= 20 else name[:19] + "…")
            side = 1 if x < np.mean(self.longitude_deg) else -1
            ax.annotate(text, (x, y), (6 * side, 0), textcoords="offset points", ha="left" if side > 0 else "right",
                        va="center", fontsize="x-small", path_effects=[withStroke(linewidth=2, foreground="white")],
                        zorder=6, **style)  # fmt: skip


def scale(ax: Axes, coloured: ScalarMappable, label: str, extend: str = "neither") -> None:
    """A colour scale in the room that `MapView.draw` left for it."""
    width_in = _width_in(ax)
    room = ax.inset_axes((1 + 0.1 / width_in, 0, 0.13 / width_in, 1))
    ax.figure.colorbar(coloured, cax=room, label=label, extend=extend, format="{x:z,.6g}")
    room.tick_params(labelsize="small")


def _width_in(ax: Axes) -> float:
    return ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi


def _corners(fault: FiniteFault) -> np.ndarray:
    """The longitudes and latitudes of each patch's corners, as [2, patch, 4]."""
    strike, across = fault.strike_deg[:, None], fault.width_m * np.cos(np.radians(fault.dip_deg))
    along = fault.length_m[:, None] * [-0.5, 0.5, 0.5, -0.5]
    ends = moved(fault.longitude_deg[:, None], fault.latitude_deg[:, None], strike, along)
    return np.array(moved(*ends, strike + 90, across[:, None] * [-0.5, -0.5, 0.5, 0.5]))
