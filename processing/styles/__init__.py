"""How results look when they are loaded: on the map, and in the attribute table."""
