"""Slow computations that share no code with the plugin: whole DEMs, scipy, and brute force."""

from dataclasses import dataclass

import numpy as np
import rasterio
from pyproj import Transformer
from scipy.integrate import solve_ivp
from scipy.ndimage import map_coordinates
from scipy.optimize import newton

from .dems import WGS84

RHO = 206264.806


def q_standard(height):
    kelvin = 288.15 - 0.0065 * height
    return 501.57 * 1013.25 * (kelvin / 288.15) ** (0.0342 / 0.0065) / kelvin**2


def radius(lat, azimuth):
    w = np.sqrt(1 - WGS84.es * np.sin(np.radians(lat)) ** 2)
    m, n = WGS84.a * (1 - WGS84.es) / w**3, WGS84.a / w
    return m * n / (m * np.sin(np.radians(azimuth)) ** 2 + n * np.cos(np.radians(azimuth)) ** 2)


@dataclass
class Section:
    """The ground along one geodesic, at equal steps."""

    x: np.ndarray
    ground: np.ndarray
    radius: float
    start: float
    end: float

    @property
    def length(self):
        return self.x[-1]

    def quadrature(self, c):
        """The integrated model by the trapezoid rule, in the standard atmosphere."""
        x, s = self.x, self.length
        k_normal = 0.0277 * q_standard((self.start + self.end) / 2)
        ray = self.start + (self.end - self.start) * x / s - x * (s - x) * (1 - k_normal) / (2 * self.radius)
        h = ray - self.ground

        def mean(values):
            return (values.sum() - (values[0] + values[-1]) / 2) / (len(values) - 1)

        kappa = q_standard(ray) * (0.0277 + c / np.maximum(h, 0.1))
        k_a, k_b = 2 * mean(kappa * (1 - x / s)), 2 * mean(kappa * x / s)
        return {
            "clr_min": h.min(),
            "clr_mean": mean(h),
            "he_a": 0.5 / mean((1 - x / s) / np.maximum(h, 0.1)),
            "he_b": 0.5 / mean(x / s / np.maximum(h, 0.1)),
            "k_a": k_a,
            "k_b": k_b,
            "corr_rec": (k_b - k_a) * (s**2 + (self.end - self.start) ** 2) / (4 * self.radius),
        }

    def chord_elevations(self):
        """The elevation angles of the straight line at A and at B."""
        a, b, angle = self.radius + self.start, self.radius + self.end, self.length / self.radius
        return np.arctan2(b * np.cos(angle) - a, b * np.sin(angle)), np.arctan2(
            a * np.cos(angle) - b, a * np.sin(angle)
        )

    def shoot(self, elevation, gradient, rtol=1e-9, max_step=np.inf):
        """Integrate a ray's height and elevation angle over the sphere. ``gradient(h)`` is dT/dz."""
        step, ground, last = self.x[1], self.ground.tolist(), len(self.x) - 2

        def slopes(x, state):
            height, angle = state[0] + self.start, state[1] + elevation
            at = min(int(x / step), last)
            h = height - ground[at] - (ground[at + 1] - ground[at]) * (x / step - at)
            kappa = q_standard(height) * (0.0342 + gradient(max(h, 0.01)))
            scale = 1 + height / self.radius
            return scale * np.tan(angle), (1 - kappa * scale) / self.radius

        options = {"rtol": rtol, "atol": [1e3 * rtol, rtol / 10], "max_step": max_step}
        return solve_ivp(slopes, (0, self.length), [0, 0], **options)

    def trace(self, gradient, **options):
        """Shoot from A to B by the secant method. Returns the refraction angles in arcseconds."""
        at_a, at_b = self.chord_elevations()
        shots = {}

        def miss(lift):
            shots[lift] = self.shoot(at_a + lift, gradient, **options)
            return self.start + shots[lift].y[0, -1] - self.end

        lift = newton(miss, 0.0, x1=1e-5, tol=2e-8)
        nearest = min(shots, key=lambda tried: abs(tried - lift))
        arrival = at_a + lift + shots[nearest].y[1, -1]
        return lift * RHO, (-arrival - at_b) * RHO


class Ground:
    """A whole DEM in memory."""

    def __init__(self, path):
        with rasterio.open(path) as file:
            self.values = file.read(1, masked=True).astype(float).filled(np.nan)
            self.inverse = ~file.transform
            self.to_dem = Transformer.from_crs(4326, file.crs.to_wkt(), always_xy=True)

    def at(self, lon, lat):
        column, row = self.inverse * self.to_dem.transform(np.atleast_1d(lon), np.atleast_1d(lat))
        return map_coordinates(self.values, [row - 0.5, column - 0.5], order=1, cval=np.nan)

    def section(self, line, steps=20_000, heights=(1.5, 1.5)):
        (lon, lat), end = line
        azimuth, _, length = WGS84.inv(lon, lat, *end)
        x = np.linspace(0, length, steps + 1)
        lons, lats, backs = WGS84.fwd(*(np.full(steps + 1, v) for v in (lon, lat, azimuth)), x)
        ground = self.at(lons, lats)
        middle = radius(lats[steps // 2], backs[steps // 2])
        return Section(x, ground, middle, ground[0] + heights[0], ground[-1] + heights[1])

    def clear(self, lines, count, by=0.5):
        """The first ``count`` lines whose ray stays ``by`` metres above the ground."""
        found = []
        for line in lines:
            if all(self.section(line, steps).quadrature(0)["clr_min"] >= by for steps in (40, 2000)):
                found.append(line)
                if len(found) == count:
                    break
        return np.array(found)
