"""Serve SciPy and PyLops operators to recon's pipelines.

Decorate each function that makes an operator with `operator`, call `serve`, and
install the script as an executable called recon-plugin-NAME.
"""

from ._api import (
    Array,
    Axes,
    Axis,
    Context,
    Lists,
    Matrix,
    Operator,
    Output,
    Param,
    ParamError,
    Solution,
    Sources,
    Spectrum,
    Table,
)
from ._declare import operator
from ._serve import serve

__all__ = [
    "Array",
    "Axes",
    "Axis",
    "Context",
    "Lists",
    "Matrix",
    "Operator",
    "Output",
    "Param",
    "ParamError",
    "Solution",
    "Sources",
    "Spectrum",
    "Table",
    "operator",
    "serve",
]
