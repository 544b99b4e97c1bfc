"""The typed records in which every survey ends, whether it came from a field book or from a raw file."""
