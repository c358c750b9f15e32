"""What a call raises, and warns with."""


class ReconError(RuntimeError):
    """A run has failed."""


class InputError(ReconError, ValueError):
    """The description of the measurement, or its data, are wrong."""


class ReconWarning(UserWarning):
    """A doubt about the data or the result."""
