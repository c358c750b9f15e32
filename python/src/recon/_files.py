"""Reads and writes recon's file formats."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arrays
from ._messages import Wording
from ._process import server
from ._tables import StrPath, flags


def read(path: StrPath, **options: Any) -> NDArray[Any]:
    """Return a file's array as a pipeline would get it. The options are keys of [input], such as key, raw and axes."""
    with server(os.path.getsize(path) if os.path.isfile(path) else 0) as recon:
        wording, copy = Wording(recon.folder), recon.folder / "array.npy"
        with wording.of_errors():
            wording.warn(recon.command("convert", *flags(options), "--", os.fspath(path), str(copy))["warned"])
        return np.asarray(np.load(copy))


def write(path: StrPath, array: Any, **options: Any) -> None:
    """Write an array, in the format that the extension names. The options are those of "recon convert", such as bits.

    Whole numbers of 8 or 16 bits are written as they are. A DataArray keeps its axes if the format can.
    """
    if _arrays.is_colour_picture(array) and "axes" not in options:
        options = {"color": True} | options
    bits = {"uint8": 8, "uint16": 16}.get(str(getattr(array, "dtype", "")))
    if bits and os.path.splitext(path)[1].lower() in (".png", ".jpg", ".jpeg", ".tif", ".tiff"):
        options = {"raw": True, "bits": bits} | options
    if "key" in options:
        options["output_key"] = options.pop("key")
    with server(_arrays.bytes_of(array)) as recon:
        wording, copy = Wording(recon.folder), _arrays.save_data(array, "array", recon.folder)
        with wording.of_errors():
            wording.warn(recon.command("convert", *flags(options), "--", copy, os.fspath(path))["warned"])
