"""The two ways to call recon."""

import contextlib
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from . import _arrays, _guests, _tables
from ._errors import InputError, ReconWarning
from ._process import Call, in_notebook
from ._result import Result
from ._tables import Table

StrPath = str | os.PathLike[str]

# An array of up to this many entries is written into Result.pipeline, of which recon reads at most 1 MiB.
MOST_INLINE = 4096


def solve(
    y: Any,
    operators: Any = (),
    regularizers: Any = (),
    *,
    data: Table | None = None,
    solver: Table | None = None,
    input: Table | None = None,
    output: Table | None = None,
    unknown: Table | None = None,
    measurements: Sequence[Table] = (),
    plugin: Table | None = None,
    plugin_dirs: Sequence[StrPath] = (),
    truth: Any = None,
    report: bool | None = None,
    progress: bool = True,
) -> Result:
    """Reconstruct from the data y, which are a NumPy array or an xarray DataArray.

    Each dict is a table of a pipeline, in which any array may be a NumPy array. An operator may also be a matrix,
    a SciPy LinearOperator or a PyLops operator. A regularizer, or its "type", may be a function denoise(x, sigma).

    With truth, Result.details has the PSNR. The report is made by default in a notebook.
    Ctrl-C returns the estimate so far.
    """
    values, guests, chain = _arrays.numeric(y, "y"), _guests.Guests(), _guests.listed(operators)
    tables: Table = {
        "input": input,
        "operator": [guests.operator(op, values.shape if i == len(chain) - 1 else None) for i, op in enumerate(chain)],
        "data": data,
        "measurement": list(measurements),
        "regularizer": [guests.regularizer(entry) for entry in _guests.listed(regularizers)],
        "unknown": unknown,
        "solver": solver,
        "output": output,
        "plugin": plugin,
    }
    if guests:
        tables["plugin"] = {**(plugin or {}), "python": _guests.SETTINGS | (plugin or {}).get("python", {})}
    tables = _checked(tables)
    pipeline, arrays = _as_text(tables)
    size = values.nbytes + getattr(truth, "nbytes", 0) + sum(_bytes_of(array) for array in arrays.values())
    with contextlib.closing(Call(size)) as call, contextlib.ExitStack() as stack:
        named = call.stored(tables)
        named["input"] = _arrays.save_input(y, call.folder) | named.get("input", {})
        if guests:
            stack.enter_context(guests.served(call.folder / "socket"))
            plugin_dirs = [_guests.FOLDER, *plugin_dirs]
        request: Table = {
            "pipeline": os.devnull,
            "set": [_tables.assignment(key, table) for key, table in named.items()],
            "plugin_dirs": [os.fspath(folder) for folder in plugin_dirs],
            "truth": "" if truth is None else _arrays.save(truth, "truth", call.folder),
        }
        try:
            fields, x, page = _run(call, request, report, progress, named.get("output", {}).get("report"))
        except InputError as error:
            raise InputError(_in_callers_terms(str(error), request["set"], call.folder)) from None
        fields["warnings"] = [_in_callers_terms(text, request["set"], call.folder) for text in fields["warnings"]]
    x = x.astype(values.dtype, copy=False) if values.dtype.kind == x.dtype.kind else x
    return _result(fields, _labelled_like(y, x, input), pipeline, arrays, page)


def run(
    path: StrPath,
    *,
    set: Mapping[str, Any] | None = None,
    plugin_dirs: Sequence[StrPath] = (),
    truth: StrPath | None = None,
    report: bool = False,
    progress: bool = True,
) -> Result:
    """Run a pipeline file, which writes its outputs as usual. set holds values by keys such as "regularizer.0.lambda".

    With report, Result.report takes the place of the report that the file names.
    """
    with contextlib.closing(Call(sum(map(_bytes_of, (set or {}).values())))) as call:
        values = call.stored(set or {})
        request: Table = {
            "pipeline": os.fspath(path),
            "set": [f"{key}={_tables.inline(value)}" for key, value in values.items()],
            "plugin_dirs": [os.fspath(folder) for folder in plugin_dirs],
            "truth": os.fspath(truth or ""),
        }
        fields, x, page = _run(call, request, report, progress, None)
    return _result(fields, x, Path(path).read_text(encoding="utf-8-sig", errors="replace"), {}, page)


def _checked(tables: Table) -> Table:
    """Return the tables that were given."""
    given = {name: value for name, value in tables.items() if value is not None}
    for name, value in given.items():
        if not all(isinstance(table, Mapping) for table in _guests.listed(value)):
            raise InputError(f'{name} is a {type(value).__name__}, but must be a dict of keys; "recon list" shows them')
    if "path" in given.get("input", {}):
        raise InputError("input has a path, but the data are y; to read a file, use recon.run")
    return {name: value for name, value in given.items() if value}


def _bytes_of(array: Any) -> int:
    sparse_entry = 16
    return int(sparse_entry * array.nnz if hasattr(array, "nnz") else getattr(array, "nbytes", 0))


def _as_text(tables: Table) -> tuple[str, dict[str, Any]]:
    arrays = {}

    def name_array(array: Any, place: str) -> Any:
        if not hasattr(array, "tocsr") and not np.iscomplexobj(array) and 0 < np.size(array) <= MOST_INLINE:
            return _arrays.numeric(array, place).astype(float).tolist()
        arrays[name := _arrays.file_name(array, place)] = array
        return name

    return _tables.document({key: _tables.plain(table, key, name_array) for key, table in tables.items()}), arrays


def _run(call: Call, request: Table, report: bool | None, progress: bool, own: str | None) -> tuple[Table, Any, Any]:
    """Return the fields, the result, and the report or None. own is where the caller has asked for the report."""
    wanted, page = in_notebook() if report is None else report, Path(own or call.folder / "report.html")
    if wanted and not own:
        request["set"].append(f"output.report={_tables.inline(str(page))}")
    fields, x = call.run(request, progress)
    return fields, x, page.read_text(encoding="utf-8") if (wanted or own) and page.exists() else None


def _in_callers_terms(message: str, assignments: list[str], folder: Path) -> str:
    """Name each table and array as the caller did, and not by the flag or the file that carried it."""
    for assignment in assignments:
        message = message.replace(f"--set {assignment}: ", "")
    message = message.replace(f"{os.devnull}: ", "")
    return re.sub(re.escape(f"{folder}{os.sep}") + r"(\S+)\.(npy|npz|zarr)", r"\1", message)


def _labelled_like(y: Any, x: Any, input: Table | None) -> Any:
    if not _arrays.is_labelled(y) or x.ndim != y.ndim or "transpose" in (input or {}):
        return x
    if (axis := _arrays.channel_axis(y)) is not None:
        x = np.moveaxis(x, -1, axis)
    if x.shape != y.shape:
        return x
    return import_module("xarray").DataArray(x, y.coords, y.dims, y.name, y.attrs)


def _result(fields: Table, x: Any, pipeline: str, arrays: dict[str, Any], report: str | None) -> Result:
    if fields["interrupted"]:
        fields["warnings"].append("the run was interrupted, and this is the estimate so far")
    for message in fields["warnings"]:
        warnings.warn(message, ReconWarning, stacklevel=3)
    same = ["status", "converged", "certified", "solver", "iterations", "objective", "warnings"]
    found = {key: fields[key] for key in same} | {key: fields.get(key, {}) for key in ("lambdas", "estimates")}
    return Result(x=x, details=fields, pipeline=pipeline, arrays=arrays, report=report, **found)
