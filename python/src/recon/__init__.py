"""Reconstruct images and signals from a description of the measurement.

result = recon.solve(y, operators=[{"type": "blur", "sigma": 2.0}], regularizers=[{"type": "tv"}])
"""

# The build writes these three, so mypy finds them only where the package is installed.
from . import data, operators, regularizers  # type: ignore[attr-defined, unused-ignore]
from ._errors import InputError, ReconError, ReconWarning
from ._files import read, write
from ._result import Check, Result
from ._simulate import simulate
from ._solve import run, solve

__version__ = "0.1.0"

__all__ = [
    "Check",
    "InputError",
    "ReconError",
    "ReconWarning",
    "Result",
    "data",
    "operators",
    "read",
    "regularizers",
    "run",
    "simulate",
    "solve",
    "write",
]
