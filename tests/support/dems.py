"""Made-up DEMs, and lines over real ones."""

import numpy as np
import rasterio
from pyproj import Geod, Transformer

LOCAL_PROJ = "+proj=aeqd +lat_0=46 +lon_0=10 +datum=WGS84 +units=m"
LOCAL = f"PROJ:{LOCAL_PROJ}"
"""Within a few kilometres of its origin, its metres are geodesic metres to 0.1 ppm."""
WGS84 = Geod(ellps="WGS84")
EAST_WEST_RADIUS = 6378137 / np.sqrt(1 - 0.00669437999014 * np.sin(np.radians(46)) ** 2)


def write(path, values, transform, crs=LOCAL_PROJ, scales=None, offsets=None, units=None, **profile):
    values = values.reshape(-1, *values.shape[-2:])
    count, height, width = values.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs=crs, transform=transform, dtype=values.dtype, **profile
    ) as file:
        file.write(values)
        for name, value in {"scales": scales, "offsets": offsets, "units": units}.items():
            if value:
                setattr(file, name, value)
    return str(path)


def grid(function, transform, shape):
    """Evaluate a function of x and y at cell centres."""
    rows, columns = np.indices(shape) + 0.5
    return function(*(transform * (columns, rows)))


def centred(cell=20.0, half=150):
    """The transform and shape of a square grid with a cell centre at the origin."""
    corner = (half + 0.5) * cell
    return rasterio.Affine(cell, 0, -corner, 0, -cell, corner), (2 * half + 1, 2 * half + 1)


def surface(path, function, cell=20.0, half=150, **options):
    transform, shape = centred(cell, half)
    return write(path, grid(function, transform, shape), transform, **options)


def lopsided(x, y):
    return 500 + np.where(x < 0, -0.3 * x, 0.05 * x) + 0.02 * y


def coarsened(source, path, factor=3):
    """Average blocks of cells."""
    with rasterio.open(source) as file:
        values, transform, crs = (file.read(1, masked=True).astype(float).filled(np.nan), file.transform, file.crs)
    height, width = (size // factor for size in values.shape)
    blocks = values[: height * factor, : width * factor].reshape(height, factor, width, factor)
    return write(path, blocks.mean(axis=(1, 3)), transform * transform.scale(factor), crs)


def random_lines(path, count, shortest, longest, seed, margin=0.05):
    """Lines that start anywhere on a DEM and end on it, as (line, end, lon lat) in WGS 84."""
    random = np.random.default_rng(seed)
    with rasterio.open(path) as file:
        transform, size, crs = file.transform, np.array([file.width, file.height]), file.crs.to_wkt()
    to_dem = Transformer.from_crs(4326, crs, always_xy=True)
    cells = random.uniform(margin, 1 - margin, (4 * count, 2)) * size
    lon, lat = to_dem.transform(*(transform * cells.T), direction="INVERSE")
    lengths = np.exp(random.uniform(np.log(shortest), np.log(longest), 4 * count))
    lon_b, lat_b, _ = WGS84.fwd(lon, lat, random.uniform(0, 360, 4 * count), lengths)
    share = np.transpose(~transform * to_dem.transform(lon_b, lat_b)) / size
    inside = ((share > margin) & (share < 1 - margin)).all(axis=1)
    return np.transpose([[lon, lat], [lon_b, lat_b]], (2, 0, 1))[inside][:count]


def to_lonlat(points, crs=LOCAL_PROJ, target=4326):
    points = np.asarray(points, float)
    return np.stack(Transformer.from_crs(crs, target, always_xy=True).transform(*points.T), axis=0).T
