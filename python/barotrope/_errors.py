class BarotropeError(Exception):
    """A failure, such as a full disk."""


class InputError(BarotropeError, ValueError):
    """A bad argument, setting or input. The message names the cause and the fix."""


class BarotropeWarning(UserWarning):
    """Something that may make a result worse than expected."""
