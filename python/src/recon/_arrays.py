"""Puts arrays where recon can read them."""

import json
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError


def numeric(value: Any, place: str) -> NDArray[Any]:
    """Return an array of numbers, in which masked entries are NaN."""
    array = np.asarray(value)
    if array.dtype.kind not in "biufc":
        raise InputError(f"{place} holds {array.dtype}, but must hold numbers")
    if np.ma.is_masked(value):
        return np.where(value.mask, np.nan, array)
    widest = np.dtype(np.complex128 if array.dtype.kind == "c" else np.float64)
    return array.astype(widest) if array.itemsize > widest.itemsize else array


def file_name(value: Any, place: str) -> str:
    return place + (".npz" if hasattr(value, "tocsr") else ".npy")


def save(value: Any, place: str, folder: Path) -> str:
    if is_labelled(value) and value.ndim > 1:
        return _save_labelled(value, place, folder)
    path = folder / file_name(value, place)
    if hasattr(value, "tocsr"):
        import_module("scipy.sparse").save_npz(path, value.tocsr(), compressed=False)
    else:
        with open(path, "r+b" if path.exists() else "wb") as file:
            np.save(file, numeric(value, place))
            file.truncate()
    return str(path)


def is_labelled(value: Any) -> bool:
    """Tell an xarray DataArray."""
    return hasattr(value, "dims") and hasattr(value, "coords")


def save_data(value: Any, place: str, folder: Path) -> str:
    """Save data or a scene, which are dense, and whose single axis may have a name too."""
    return _save_labelled(value, place, folder) if is_labelled(value) else save(numeric(value, place), place, folder)


def bytes_of(array: Any) -> int:
    sparse_entry = 16
    return int(sparse_entry * array.nnz if hasattr(array, "nnz") else getattr(array, "nbytes", 0))


def is_colour_picture(value: Any) -> bool:
    """Tell rows, columns and three colours, as Python's imaging libraries lay them out."""
    shape = np.shape(value)
    return len(shape) == 3 and shape[2] == 3 < min(shape[:2]) and not (is_labelled(value) or np.iscomplexobj(value))


def with_colour(value: Any, keys: Any, *parts: Any) -> Any:
    """Return the keys of [input], which say that a colour picture is one unless they or the parts describe its axes."""
    keys = {} if keys is None else keys
    if isinstance(keys, Mapping) and is_colour_picture(value) and not _speaks_of_axes([keys, parts]):
        return {"color": True, **keys}
    return keys


def _speaks_of_axes(value: Any) -> bool:
    if isinstance(value, Mapping):
        named = value.keys() & {"axes", "axis", "transpose", "spacing"}
        return bool(named) or any(_speaks_of_axes(entry) for key, entry in value.items() if key != "lambda")
    if isinstance(value, list | tuple) and not all(isinstance(entry, int | float) for entry in value):
        return any(map(_speaks_of_axes, value))
    shape = (len(value),) if isinstance(value, list | tuple) else getattr(value, "shape", ())
    return len(shape) == 3 or shape == (3,)


def _save_labelled(value: Any, place: str, folder: Path) -> str:
    """Write a Zarr store, which carries the names and the steps of the axes."""
    store = folder / f"{place}.zarr"
    store.mkdir()
    (store / ".zgroup").write_text('{"zarr_format": 2}')
    _save_zarr(store / "recon values", numeric(value, place), {"_ARRAY_DIMENSIONS": list(map(str, value.dims))})
    for dim in value.dims:
        if dim in value.coords and value[dim].dtype.kind in "iuf" and str(dim).isidentifier():
            units = {"units": str(value[dim].attrs["units"])} if "units" in value[dim].attrs else {}
            _save_zarr(store / dim, np.asarray(value[dim]), {"_ARRAY_DIMENSIONS": [dim], **units})
    return str(store)


def channel_axis(y: Any) -> int | None:
    """Return the axis of a DataArray that recon moves last, as it does a file's channels."""
    names = ("c", "channel", "channels", "color", "colour", "rgb")
    found = (axis for axis, dim in enumerate(y.dims) if str(dim).lower() in names)
    return None if np.iscomplexobj(y) else next(found, None)


def _save_zarr(folder: Path, array: NDArray[Any], attributes: dict[str, Any]) -> None:
    layout = {"zarr_format": 2, "shape": array.shape, "chunks": array.shape, "dtype": array.dtype.str, "order": "C"}
    folder.mkdir()
    (folder / ".zarray").write_text(json.dumps(layout | dict.fromkeys(["compressor", "filters", "fill_value"])))
    (folder / ".zattrs").write_text(json.dumps(attributes))
    array.tofile(folder / ".".join("0" * array.ndim))
