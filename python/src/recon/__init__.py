"""Reconstruct images and signals from a description of the measurement.

result = recon.solve(y, operators=[{"type": "blur", "sigma": 2.0}], regularizers=[{"type": "tv"}])
"""

# The build writes these three, so mypy finds them only where the package is installed.
from . import data, operators, regularizers  # type: ignore[attr-defined, unused-ignore]
from ._errors import InputError, ReconError, ReconWarning
from ._result import Result
from ._solve import run, solve

__all__ = ["InputError", "ReconError", "ReconWarning", "Result", "data", "operators", "regularizers", "run", "solve"]
