"""Where lines lie: coordinate systems, geometries and geodesics."""
