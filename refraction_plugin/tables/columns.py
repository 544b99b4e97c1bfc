"""The one table of columns. Fields, aliases, range checks, help and the reference come from it."""

from __future__ import annotations

import sys
from dataclasses import dataclass

from ..arrays import Array
from ..text import tr, translatable

_ANY = (-sys.float_info.max, sys.float_info.max)


@dataclass(frozen=True)
class Column:
    """A named quantity. ``plausible`` bounds it as an input, and ``hint`` names the usual slip."""

    name: str
    unit: str
    title: str
    meaning: str
    kind: type = float
    plausible: tuple[float, float] = _ANY
    hint: str = ""

    @property
    def alias(self) -> str:
        """The title with its unit, as attribute tables and dialogs show it."""
        return f"{tr(self.title)} [{self.unit}]" if self.unit else tr(self.title)

    def accepts(self, value: Array) -> Array:
        """Tell whether values lie in the plausible range."""
        return (value >= self.plausible[0]) & (value <= self.plausible[1])

    def complaint(self, value: float, name: str = "") -> str:
        """Say what is wrong with an implausible value, under the column's name or another."""
        name = name or self.name
        if self.plausible == _ANY:
            return tr("{name} is {value:g}, not a finite number").format(name=name, value=value)
        text = tr("{name} is {value:.10g}, outside {low:g} to {high:g} {unit}").format(
            name=name, value=value, low=self.plausible[0], high=self.plausible[1], unit=self.unit
        )
        return f"{text.rstrip()}: {tr(self.hint)}" if self.hint else text.rstrip()


def _both_ends(
    name: str, unit: str, title: str, meaning: str, plausible: tuple[float, float] = _ANY, hint: str = ""
) -> list[Column]:
    return [
        Column(name.format(end.lower()), unit, title.format(end), meaning.format(end), float, plausible, hint)
        for end in "AB"
    ]


_METRES = translatable("give it in metres")
_ARCSECONDS = translatable("give it in arcseconds")
_CELSIUS = translatable("give it in °C, not in K or °F")
_HEIGHT = (-500.0, 9000.0)
_TEMPERATURE = (-70.0, 60.0)
_K = (-50.0, 50.0)

# fmt: off
_INPUTS = [
    Column("from_id", "", "From", "Name of station A, the instrument", str),
    Column("to_id", "", "To", "Name of station B, the target", str),
    Column("session", "", "Period", "Label of the observations that share their weather", str),
    *_both_ends("height_{}", "m", "Height above mark {}", "Height of the ray's end above mark {}",
                (-100, 1000), _METRES),
    *_both_ends("mark_{}", "m", "Height of mark {}", "Height of mark {}, in the DEM's height system",
                _HEIGHT, _METRES),
    Column("zenith", "°", "Zenith angle", "Zenith angle at A in face one, decimal degrees", float,
           (0.01, 179.99), translatable("give face-one angles in decimal degrees")),
    Column("zenith_sd", "″", "SD of zenith angle", "Standard deviation of the zenith angle", float,
           (0.001, 3600), _ARCSECONDS),
    Column("slope_dist", "m", "Slope distance", "Measured distance from instrument to target", float,
           (0.01, 500_000), _METRES),
    *_both_ends("temp_{}", "°C", "Temperature at {}", "Air temperature at {}", _TEMPERATURE, _CELSIUS),
    *_both_ends("pres_{}", "hPa", "Pressure at {}", "Air pressure at {}, not reduced to sea level",
                (300, 1100), translatable("give it in hPa (1 kPa is 10 hPa, 1 mmHg is 1.333 hPa)")),
    *_both_ends("hum_{}", "%", "Humidity at {}", "Relative humidity at {}", (0, 100),
                translatable("give it in per cent")),
    Column("c_anom", "K", "Anomalous gradient c", "Anomalous temperature gradient 1 m above the ground: "
           "negative in sunshine, positive in an inversion", float, (-10, 10),
           translatable("it is about −0.5 in sunshine and +0.3 in an inversion")),
    Column("xi_a", "″", "Deflection ξ at A", "Deflection of the vertical at A: astronomical minus geodetic "
           "latitude", float, (-200, 200), _ARCSECONDS),
    Column("eta_a", "″", "Deflection η at A", "Deflection of the vertical at A: astronomical minus geodetic "
           "longitude, times the cosine of the latitude", float, (-200, 200), _ARCSECONDS),
    *_both_ends("geoid_{}", "m", "Geoid height at {}", "Geoid above the ellipsoid at {}", (-200, 200), _METRES),
    Column("dh_known", "m", "Levelled difference", "Levelled height of mark B minus mark A", float,
           (-9500, 9500), _METRES),
    Column("dh_sd", "m", "SD of levelled difference", "Standard deviation of dh_known", float,
           (1e-6, 10), _METRES),
    *(Column(f"temp_{n}", "°C", f"Temperature at sensor {n}", f"Air temperature at sensor {n} of the mast",
             float, _TEMPERATURE, _CELSIUS) for n in "123"),
    *(Column(f"sensor_{n}", "m", f"Height of sensor {n}", f"Height of sensor {n} above the ground",
             float, (0.01, 500), _METRES) for n in "123"),
]

_SETTINGS = [
    Column("k", "", "Refraction coefficient k", "A constant refraction coefficient", float, _K),
    Column("dem_sd", "m", "SD of the DEM", "Standard deviation of the DEM's heights", float, (0, 100), _METRES),
    Column("z_factor", "", "Z factor", "Metres in one height unit of the DEM", float, (1e-4, 1000),
           translatable("it is 1 for metres and 0.3048 for feet")),
    Column("wavelength", "nm", "Wavelength", "Carrier wavelength in vacuum", float, (300, 1700),
           translatable("give it in nanometres, such as 850")),
    Column("reference_index", "", "Reference index", "Refractive index built into the instrument", float,
           (1, 1.0005), translatable("give the index itself, such as 1.000281783")),
    Column("max_distance", "m", "Longest planned line", "Without observations, every pair of stations within "
           "this geodesic distance gets a line", float, (0.01, 500_000), _METRES),
    Column("tolerance", "m", "Error of the stations", "How far the stations' coordinates and heights may be "
           "off before an observation is taken to contradict them", float, (0, 1e6), _METRES),
    Column("setup_sd", "m", "SD of set-up heights", "Standard deviation of instrument height minus target "
           "height", float, (0, 1), _METRES),
    Column("distance_sd", "m", "SD of distances", "Standard deviation of a line's length", float, (0, 100),
           _METRES),
]

_VERDICT = [
    Column("ray_status", "", "Status", "ok, grazing, blocked, no_dem, bad_geometry or bad_value", str),
    Column("ray_note", "", "Note", "The cause of the status, and what was assumed for this row", str),
]

_CORRECTIONS = [
    Column("ray_len", "m", "Length", "Geodesic distance from A to B"),
    Column("ray_az", "°", "Azimuth", "Geodetic azimuth at A, clockwise from north"),
    *_both_ends("ray_z_{}", "m", "Ray height at {}", "Height of the ray's end at {}: mark plus height above it"),
    Column("clr_min", "m", "Least clearance", "Least height of the ray above the ground; negative under it"),
    Column("clr_mean", "m", "Mean clearance", "Mean height of the ray above the ground"),
    *_both_ends("dem_off_{}", "m", "Mark {} minus DEM", "Height of mark {} above the DEM"),
    *_both_ends("he_{}", "m", "Equivalent height at {}", "Equivalent height of the ray as seen from {}",
                (0.01, 1e5), _METRES),
    Column("asym", "", "Asymmetry", "(he_a − he_b) / (he_a + he_b)"),
    Column("strat", "", "Stratification", "high from a mean clearance of 70 m up, else low", str),
    *_both_ends("k_{}", "", "k at {}", "Refraction coefficient of a zenith angle measured at {}", _K),
    Column("k_a_norm", "", "Normal k at A", "k_a where c is 0", float, _K),
    Column("k_a_per_c", "1/K", "k at A per unit c", "k_a = k_a_norm + c · k_a_per_c", float, (-1000, 1000)),
    Column("dk", "", "Δk", "k_b − k_a"),
    Column("dk_normal", "", "Δk from height", "The part of dk that comes from the height difference"),
    Column("dk_terrain", "", "Δk from terrain", "The part of dk that comes from c and the terrain"),
    Column("corr_ab", "m", "Correction A→B", "Add to a one-way H_B − H_A computed with the reference k"),
    Column("corr_ba", "m", "Correction B→A", "Add to a one-way H_A − H_B computed with the reference k"),
    Column("corr_rec", "m", "Reciprocal correction", "Add to the reciprocal mean of H_B − H_A"),
    Column("rec_per_c", "m/K", "Reciprocal correction per unit c", "Change of corr_rec for 1 K of c"),
    Column("rec_sd", "m", "SD of reciprocal correction", "Standard deviation of corr_rec"),
    Column("ab_sd", "m", "SD of correction A→B", "Standard deviation of corr_ab", float, (0, 1e5)),
    Column("ba_sd", "m", "SD of correction B→A", "Standard deviation of corr_ba"),
    Column("per_c_sd", "1/K", "SD of k at A per unit c", "Standard deviation of k_a_per_c, from the DEM",
           float, (0, 1e4)),
]

_FIELD_BOOK = [
    Column("east", "", "Easting", "Easting or longitude of a station, in the units of its CRS"),
    Column("north", "", "Northing", "Northing or latitude of a station, in the units of its CRS"),
    Column("obs_row", "", "Rows in the table", "Which data rows of the observation table this line is", str),
    Column("obs_note", "", "Note on the field book", "A copy of ray_note that later steps leave alone", str),
    Column("obs_count", "", "Pointings", "Number of pointings in the mean", int),
    Column("zen_spread", "″", "Spread of pointings", "Largest minus smallest zenith angle of the pointings"),
]

_HEIGHTS = [
    Column("dh", "m", "Height difference", "Mark B minus mark A", float, (-9500, 9500), _METRES),
    Column("dh_type", "", "Kind of difference", "orthometric (deflection and geoid applied), ellipsoidal "
           "(deflection alone) or plumb_line (neither; close to orthometric)", str),
    Column("k_used", "", "k used", "The refraction coefficient behind this row's result"),
    Column("k_source", "", "Source of k", "The column that k_used is from, constant or normal. In an "
           "adjustment also c or period", str),
    Column("k_obs", "", "Observed k", "The k that makes dh equal dh_known", float, _K),
    Column("grad_obs", "K/m", "Observed gradient", "The equivalent temperature gradient of k_obs"),
    Column("dh_mean", "m", "Reciprocal mean", "Mean of the two directions, as to_id minus from_id"),
    Column("dh_miss", "m", "Misclosure", "dh forward plus dh back"),
    Column("k_mean", "", "Path-mean k", "The common k that makes the misclosure zero"),
    Column("ref_count", "", "Reference lines", "Reference or control lines of this station and period", int),
    Column("dh_raw", "m", "Difference before the shift", "dh as it was before dh_shift was added"),
    Column("dh_shift", "m", "Control shift", "The shift from the control lines, already added to dh"),
    Column("shift_gap", "m", "Disagreement of controls", "Largest minus smallest shift that the single "
           "control lines give for this line"),
]

_RAYS = [
    *_both_ends("refr_{}", "″", "Refraction angle at {}", "True minus measured zenith angle at {}"),
    Column("layer_g", "K/m", "Gradient G", "Temperature gradient at the lowest sensor; at 1 m if from c"),
    Column("layer_b", "1/m", "Decay b", "How fast the gradient fades with height"),
    *_both_ends("lat_{}", "″", "Lateral correction at {}", "Add to the azimuth measured at {}"),
    Column("slope_x", "", "Mean cross slope", "Mean slope of the ground, rising to the right of A→B"),
    Column("n_mean", "", "Mean index", "Refractive index along the path; for light, the group index"),
    Column("dist_ppm", "ppm", "Distance correction", "(dist_true − slope_dist) / slope_dist"),
    Column("ends_ppm", "ppm", "Correction from end readings", "What dist_ppm would be from the weather "
           "readings at the ends alone"),
    Column("dist_true", "m", "Corrected distance", "The slope distance corrected with n_mean"),
]

_ADJUSTMENT = [
    Column("residual", "m", "Residual", "Adjusted minus observed height difference: of the zenith angle, or "
           "of the levelling where the row has no angle"),
    Column("resid_sec", "″", "Residual angle", "Adjusted minus observed zenith angle"),
    Column("resid_lev", "m", "Residual of levelling", "Adjusted difference minus dh_known"),
    Column("redundancy", "", "Redundancy", "Share of an error that shows in the residual, from 0 to 1"),
    Column("w_test", "", "Standardised residual", "The residual divided by its own standard deviation"),
    Column("outlier", "", "Outlier", "1 if the angle or the levelling fails the test, 0 if it passes, NULL "
           "if nothing checks it", int),
    Column("id", "", "Station", "Name of the station", str),
    Column("height", "m", "Height", "Height of the station's mark", float, _HEIGHT, _METRES),
    Column("height_sd", "m", "SD of height", "Standard deviation of the height; 0 if it is fixed", float,
           (0, 100), _METRES),
    Column("c_sd", "K", "SD of c", "Standard deviation of c", float, (0, 10)),
    Column("k_period", "", "k of the period", "The refraction coefficient estimated for the period"),
    Column("k_sd", "", "SD of k", "Standard deviation of k", float, (0, 50)),
    Column("angles", "", "Zenith angles", "Number of zenith angles adjusted", int),
    Column("note", "", "Note", "Why a value is missing", str),
]

_SAMPLES = [
    Column("line_no", "", "Line number", "Position of the line in the input, from 1", int),
    Column("distance", "m", "Distance from A", "Geodesic distance of the sample from A"),
    Column("ground", "m", "Ground", "Height of the ground, tied to the marks"),
    Column("ray", "m", "Ray", "Height of the ray"),
    Column("clearance", "m", "Clearance", "Ray minus ground"),
    *_both_ends("weight_{}", "", "Weight at {}", "The sample's share of the terrain's effect on k at {}; "
                "the shares of a line add up to 1"),
]
# fmt: on

INPUT_NAMES = tuple(column.name for column in _INPUTS)
COLUMNS = {
    column.name: column
    for group in (_INPUTS, _SETTINGS, _VERDICT, _CORRECTIONS, _FIELD_BOOK, _HEIGHTS, _RAYS, _ADJUSTMENT, _SAMPLES)
    for column in group
}
