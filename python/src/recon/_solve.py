"""The two ways to call recon."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from . import _arrays, _guests, _tables
from ._errors import ReconWarning
from ._messages import Wording
from ._process import Listener, Server, in_notebook, server
from ._result import Check, Result
from ._tables import StrPath, Table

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
    components: Sequence[Table] = (),
    start: Any = None,
    callback: Callable[[Check], object] | None = None,
    plugin: Table | None = None,
    plugin_dirs: Sequence[StrPath] = (),
    truth: Any = None,
    report: bool | None = None,
    progress: bool = True,
) -> Result:
    """Reconstruct from the data y, which are a NumPy array or an xarray DataArray.

    Each dict is a table of a pipeline, in which any array may be a NumPy array. An operator may also be a matrix,
    a SciPy LinearOperator or a PyLops operator. A regularizer, or its "type", may be a function denoise(x, sigma),
    or a PyProximal operator.

    start is a first estimate. callback is called at each check of the convergence, and returns True to stop.
    With truth, Result.details has the PSNR. The report is made by default in a notebook.
    Ctrl-C returns the estimate so far.
    """
    values, guests = _arrays.numeric(y, "y"), _guests.Guests()
    size = _unknowns(values, operators, unknown)
    tables: Table = {
        "input": _arrays.with_colour(y, input, operators, regularizers, components, unknown),
        "operator": guests.chain(operators, values.shape),
        "data": data,
        "measurement": [guests.holder(table, size) for table in _guests.listed(measurements)],
        "component": [guests.holder(table, size) for table in _guests.listed(components)],
        "regularizer": [guests.regularizer(entry, size) for entry in _guests.listed(regularizers)],
        "unknown": unknown,
        "solver": solver,
        "output": output,
    }
    tables = _tables.checked(tables | {"plugin": guests.with_settings(plugin)})
    if start is not None:
        tables["solver"] = {**tables.get("solver", {}), "start": start}
    pipeline, arrays = _as_text(tables)
    room = (1 + len(tables.get("component", ()))) * values.nbytes + sum(
        map(_arrays.bytes_of, [truth, *arrays.values()])
    )
    with server(room) as recon, guests.served(recon.folder / "socket") as own:
        named = recon.stored(tables)
        named["input"] = {"path": _arrays.save_data(y, "y", recon.folder)} | named.get("input", {})
        if keeps_components := "component" in named and not named.get("output", {}).keys() & {"components", "part"}:
            named["output"] = {"components": str(recon.folder / "component {name}.npy")} | named.get("output", {})
        request: Table = {
            "pipeline": os.devnull,
            "set": [_tables.assignment(key, table) for key, table in named.items()],
            "plugin_dirs": [os.fspath(folder) for folder in (*own, *plugin_dirs)],
            "truth": "" if truth is None else _arrays.save(truth, "truth", recon.folder),
        }
        wording = Wording(recon.folder, request["set"])
        with wording.of_errors():
            fields, made = _run(recon, request, report, progress, named.get("output", {}).get("report"), callback)
        fields["warnings"] = [wording.of(text) for text in fields["warnings"]]
        names = [table["name"] for table in named["component"]] if keeps_components else []
        shares = {name: np.load(recon.folder / f"component {name}.npy") for name in names}

    def like_data(x: Any) -> Any:
        return _labelled_like(y, x.astype(values.dtype, copy=False) if values.dtype.kind == x.dtype.kind else x, input)

    made["x"] = like_data(made["x"])
    if made["residual"] is not None:
        made["residual"] = _labelled_like(y, made["residual"], input)
    return _result(fields, pipeline, arrays, components={name: like_data(x) for name, x in shares.items()}, **made)


def run(
    path: StrPath,
    *,
    set: Mapping[str, Any] | None = None,
    plugin_dirs: Sequence[StrPath] = (),
    truth: StrPath | None = None,
    report: bool = False,
    callback: Callable[[Check], object] | None = None,
    progress: bool = True,
) -> Result:
    """Run a pipeline file, which writes its outputs as usual. set holds values by keys such as "regularizer.0.lambda".

    With report, Result.report takes the place of the report that the file names.
    """
    with server(sum(map(_arrays.bytes_of, (set or {}).values()))) as recon:
        values = recon.stored(set or {})
        request: Table = {
            "pipeline": os.fspath(path),
            "set": [f"{key}={_tables.inline(value)}" for key, value in values.items()],
            "plugin_dirs": [os.fspath(folder) for folder in plugin_dirs],
            "truth": os.fspath(truth or ""),
        }
        fields, made = _run(recon, request, report, progress, None, callback)
    return _result(fields, Path(path).read_text(encoding="utf-8-sig", errors="replace"), {}, **made)


def _unknowns(y: Any, operators: Any, unknown: Any) -> int:
    """Return their number, as far as the call shows it."""
    if isinstance(unknown, Mapping) and np.asarray(unknown.get("shape")).dtype.kind in "iu":
        return int(np.prod(unknown["shape"]))
    first = next(iter(_guests.listed(operators)), None)
    if isinstance(first, Mapping) and first.get("type") == "matrix":
        first = first.get("path")
    return int(np.prod(getattr(first, "shape", (1, y.size))[1:]))


def _as_text(tables: Table) -> tuple[str, dict[str, Any]]:
    arrays = {}

    def name_array(array: Any, place: str) -> Any:
        if not hasattr(array, "tocsr") and not np.iscomplexobj(array) and 0 < np.size(array) <= MOST_INLINE:
            return _arrays.numeric(array, place).astype(float).tolist()
        arrays[name := _arrays.file_name(array, place)] = array
        return name

    return _tables.document({key: _tables.plain(table, key, name_array) for key, table in tables.items()}), arrays


def _run(
    recon: Server,
    request: Table,
    report: bool | None,
    progress: bool,
    own: str | None,
    callback: Callable[[Check], object] | None,
) -> tuple[Table, Table]:
    """Return the fields, and the x, residual and report of a Result. own is where the caller wants the report."""
    wanted, page = in_notebook() if report is None else report, Path(own or recon.folder / "report.html")
    if wanted and not own:
        request["set"].append(f"output.report={_tables.inline(str(page))}")
    fields, x, residual = recon.run(request, progress, _listener(callback) if callback else None)
    text = page.read_text(encoding="utf-8") if (wanted or own) and page.exists() else None
    return fields, {"x": x, "residual": residual, "report": text}


def _listener(callback: Callable[[Check], object]) -> Listener:
    def listen(fields: Table) -> bool:
        answer = callback(Check(**fields))
        return answer is True or answer is np.True_  # and not a plot that it happens to return

    return listen


def _labelled_like(y: Any, x: Any, input: Table | None) -> Any:
    if not _arrays.is_labelled(y) or x.ndim != y.ndim or "transpose" in (input or {}):
        return x
    if (axis := _arrays.channel_axis(y)) is not None:
        x = np.moveaxis(x, -1, axis)
    if x.shape != y.shape:
        return x
    return import_module("xarray").DataArray(x, y.coords, y.dims, y.name, y.attrs)


def _result(fields: Table, pipeline: str, arrays: dict[str, Any], **made: Any) -> Result:
    if fields["interrupted"]:
        fields["warnings"].append("the run was interrupted, and this is the estimate so far")
    for message in fields["warnings"]:
        warnings.warn(message, ReconWarning, stacklevel=3)
    same = ["status", "converged", "certified", "solver", "iterations", "objective", "warnings"]
    found = {key: fields[key] for key in same} | {key: fields.get(key, {}) for key in ("lambdas", "estimates")}
    return Result(details=fields, pipeline=pipeline, arrays=arrays, **found, **made)
