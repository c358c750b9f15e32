"""Serve operators, penalties and denoisers to recon's pipelines.

Decorate each function with `operator`, `regularizer` or `denoiser`, call `serve`, and
install the script as an executable called recon-plugin-NAME.
"""

from ._api import (
    Array,
    Axes,
    Axis,
    Context,
    Lists,
    Matrix,
    Observation,
    Operator,
    Output,
    Param,
    ParamError,
    Penalty,
    Solution,
    Sources,
    Spectrum,
    Standard,
    Table,
)
from ._declare import operator
from ._priors import denoiser, regularizer
from ._serve import serve

__all__ = [
    "Array",
    "Axes",
    "Axis",
    "Context",
    "Lists",
    "Matrix",
    "Observation",
    "Operator",
    "Output",
    "Param",
    "ParamError",
    "Penalty",
    "Solution",
    "Sources",
    "Spectrum",
    "Standard",
    "Table",
    "denoiser",
    "operator",
    "regularizer",
    "serve",
]
