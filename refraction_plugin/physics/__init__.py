"""The formulas of the method, as functions of numpy arrays."""
