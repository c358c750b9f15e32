"""Serve operators, penalties, denoisers, stages and file formats to recon's pipelines.

Decorate each function with `operator`, `regularizer`, `denoiser`, `stage` or `file_format`, call `serve`,
and install the script as an executable called recon-plugin-NAME.
"""

from ._api import (
    Array,
    Axes,
    Axis,
    Band,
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
from ._priors import denoiser, regularizer
from ._serve import serve
from ._stages import stage

__all__ = [
    "Array",
    "Axes",
    "Axis",
    "Band",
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
    "denoiser",
    "file_format",
    "operator",
    "regularizer",
    "serve",
    "stage",
    "template",
]
