"""Measurements of ``raytrace``, ``lateral`` and ``distances``."""

import numpy as np
from qgis.core import QgsRasterLayer
from scipy.integrate import solve_ivp
from sightline_refraction.refraction_plugin.physics import refractivity
from sightline_refraction.refraction_plugin.physics.atmosphere import Air

from . import dems
from .qgis_runs import layer, run
from .survey_studies import read_csv
from .terrain_studies import clear_lines


def against_ode(name, c, count=12):
    """The errors in arcseconds of both refraction angles, against scipy's solver."""
    path, ground, lines = clear_lines(name, count, seed=4, by=1.0)
    native = np.stack(ground.to_dem.transform(*lines.T)).T
    found = run("raytrace", INPUT=layer(native, QgsRasterLayer(path).crs()), DEM=path, C=c)
    sections = [ground.section(line) for line in lines]
    slow = [section.trace(lambda h: -0.0065 + c / h, max_step=section.length / 300) for section in sections]
    return np.abs(np.column_stack([found["refr_a"], found["refr_b"]]) - slow)


def against_corrections(name, c, count=200):
    """The traced and the integrated columns of the same lines."""
    path, _, lines = clear_lines(name, count, seed=5, by=0.2)
    shared = {"INPUT": layer(lines, "EPSG:4326"), "DEM": path, "C": c}
    return run("raytrace", **shared), run("corrections", **shared)


def over_level_ground(folder, c, height, lengths):
    """The traced and the integrated columns of level lines."""
    dem = dems.surface(folder / "plain.tif", lambda x, y: 100 + 0 * x, cell=100, half=100)
    lines = layer([[(-length / 2, 0), (length / 2, 0)] for length in lengths])
    shared = {"INPUT": lines, "DEM": dem, "C": c, "HEIGHT_A": height, "HEIGHT_B": height}
    return run("raytrace", **shared), run("corrections", **shared)


def phase_index_errors():
    """Ours minus NIST's Ciddor values, in ppm, for all rows."""
    rows = read_csv("published/nist_ciddor.csv")
    wavelength, t, p, humidity, n = np.array([list(map(float, row.values())) for row in rows]).T
    air = Air(t + 273.15, p / 100, 0.0)
    phase = 287.6155 + 1.62887 * (1000 / wavelength) ** 2 + 0.01360 * (1000 / wavelength) ** 4  # the IAG's standard air
    ours = refractivity.light(phase, air, refractivity.vapour_pressure(air, humidity))
    return ours - (n - 1) * 1e6


def path_mean_error(carrier, gradient, rise, length=8000.0, celsius=15.0, pressure=950.0, humidity=60.0):
    """n_mean minus the mean through an atmosphere that is integrated here step by step, in ppm."""
    kelvin, radius = celsius + 273.15, dems.EAST_WEST_RADIUS
    vapour = humidity / 100 * 6.112 * np.exp(17.62 * celsius / (243.12 + celsius)) * 1.0044

    def air(t, state):
        climb = rise * t - sag * t * (1 - t)
        speed, temperature = rise - sag * (1 - 2 * t), kelvin + gradient * climb
        p, e = state[:2]
        if carrier == 0:
            n = (273.15 / 1013.25 * (287.6155 + 4.8866 / 0.85**2 + 0.068 / 0.85**4) * p - 11.27 * e) / temperature
        else:
            n = 77.6 * p / temperature - 5.6 * e / temperature + 3.75e5 * e / temperature**2
        kappa = 501.57 * p / temperature**2 * (0.0342 + gradient)
        return [-0.0342 * p / temperature * speed, 19 * e / temperature * gradient * speed, n, 2 * (1 - t) * kappa]

    k = 0.13
    for _ in range(2):
        sag = length**2 * (1 - k) / (2 * radius)
        *_, mean, k = solve_ivp(air, (0, 1), [pressure, vapour, 0, 0], rtol=1e-10, atol=1e-12).y[:, -1]
    weather = {"temp_a": celsius, "pres_a": pressure, "hum_a": humidity}
    lines = layer([[(0, 0), (length, 0)]], slope_dist=np.hypot(length, rise), dh=float(rise), k_obs=k, **weather)
    found = run("distances", INPUT=lines, CARRIER=carrier, WAVELENGTH=850, REFERENCE_INDEX=1.0003)
    return (found["n_mean"][0] - 1) * 1e6 - mean
