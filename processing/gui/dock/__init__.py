"""The dock and its map tool: one line, drawn or picked, with its profile and its day."""
