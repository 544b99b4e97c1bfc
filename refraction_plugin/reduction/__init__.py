"""Pointings to observations: checks, faces, positions, approximate heights and means."""
