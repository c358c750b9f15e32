"""Reconstruct images and signals from a description of the measurement.

result = recon.solve(y, operators=[{"type": "blur", "sigma": 2.0}], regularizers=[{"type": "tv"}])
"""

from . import data, operators, regularizers  # the build writes them
from ._errors import InputError, ReconError, ReconWarning
from ._result import Result
from ._solve import run, solve

__all__ = ["InputError", "ReconError", "ReconWarning", "Result", "data", "operators", "regularizers", "run", "solve"]
