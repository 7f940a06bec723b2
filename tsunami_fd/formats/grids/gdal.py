"""The formats that rasterio reads for us: GeoTIFF, and Surfer's two binary ones."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...errors import InputError
from ..keys import GridFile
from .raster import Raster

_CACHE_BYTES = 32_000_000  # GDAL would keep the blocks that it has read, up to 5% of the machine's memory


@contextmanager
def open_with_gdal(driver: str, path: Path, keys: GridFile) -> Iterator[Raster]:
    """Only the one driver may open the file: others, such as that for virtual rasters, follow links."""
    import rasterio

    try:
        with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
            with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
                data = rasterio.open(path, driver=driver)
            with data:
                if data.transform.is_identity or data.transform.b or data.transform.d:
                    cause = "has no place on the globe" if data.transform.is_identity else "is rotated"
                    raise InputError(f"it {cause}. Save it north up, with gdalwarp -t_srs EPSG:4326.")
                names = enumerate(data.descriptions)
                bands = [band for band, name in names if keys.variable is None or keys.variable in (band + 1, name)]
                if len(bands) != 1:
                    raise InputError(
                        f"it has {data.count} band(s). Set variable to the number of the one with the elevations; "
                        "a coloured picture of a map has none."
                    )
                band = bands[0]

                def read(rows: slice, columns: slice) -> np.ndarray:
                    stored = data.read(band + 1, window=rasterio.windows.Window.from_slices(rows, columns))
                    values = stored.astype(float) * data.scales[band] + data.offsets[band]
                    values[stored == data.nodatavals[band]] = np.nan
                    return values

                # GDAL's transform is that of the cells' corners, however the file is registered.
                yield Raster(
                    data.transform.c + data.transform.a * (np.arange(data.width) + 0.5),
                    data.transform.f + data.transform.e * (np.arange(data.height) + 0.5),
                    read,
                    label=data.descriptions[band] or "",
                    unit=data.units[band] or "",
                    crs=data.crs.to_wkt() if data.crs else "",
                )
    except rasterio.errors.RasterioError as error:
        reason = str(error.__cause__ or error).strip()
        raise InputError(f"it cannot be read ({reason}). Is it damaged or cut short?") from None
