"""Sizes past which input is refused before any memory is spent on it."""

LINE_LENGTH = 500_000.0
"""Metres. A longer line is far more likely to have the wrong CRS than to be a sight line."""

SHORTEST_LINE = 0.01
"""Metres. A shorter line has no usable direction."""

CELLS_PER_LINE = 200_000
"""DEM cells along one line: 200 km over a 1 m DEM."""

PAIRS = 1_000_000
"""Planned lines from ``sightlines``."""

PLOTS = 500
"""Lines in one profile report."""

PROFILE_POINTS = 2_000_000
"""Sample points from one run of ``profiles``."""

PERIODS = 1_000
"""Observing periods with an unknown of their own in one adjustment."""
