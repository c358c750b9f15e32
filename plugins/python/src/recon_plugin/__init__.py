"""Serve operators, data terms, penalties, denoisers, stages and file formats to recon's pipelines.

Decorate each function with `operator`, `data_term`, `regularizer`, `denoiser`, `stage` or `file_format`,
call `serve`, and install the script as an executable called recon-plugin-NAME.
"""

from ._api import (
    Array,
    Axes,
    Axis,
    Band,
    Constraint,
    Context,
    Domain,
    Lists,
    Matrix,
    Observation,
    Operator,
    Output,
    Param,
    ParamError,
    Penalty,
    Recording,
    Sample,
    Solution,
    Sources,
    Spectrum,
    Standard,
    Table,
)
from ._declare import operator
from ._formats import StoredArray, file_format, template
from ._priors import data_term, denoiser, regularizer
from ._serve import serve
from ._stages import stage

__all__ = [
    "Array",
    "Axes",
    "Axis",
    "Band",
    "Constraint",
    "Context",
    "Domain",
    "Lists",
    "Matrix",
    "Observation",
    "Operator",
    "Output",
    "Param",
    "ParamError",
    "Penalty",
    "Recording",
    "Sample",
    "Solution",
    "Sources",
    "Spectrum",
    "Standard",
    "StoredArray",
    "Table",
    "data_term",
    "denoiser",
    "file_format",
    "operator",
    "regularizer",
    "serve",
    "stage",
    "template",
]
