"""The two ways in which a run ends early."""


class InputError(ValueError):
    """The run cannot go on. The message gives the cause and the remedy."""


class Cancelled(Exception):
    """The user asked to stop."""
