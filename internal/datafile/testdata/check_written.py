"""Read the files that recon wrote into a folder with other libraries.

    python check_written.py FOLDER

Each file holds 0, 1, 2, ... (modulo 251) in the shape that manifest.json gives.
"""

import json
import logging
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Imported by name, because some of these have no type stubs.
segyio, tifffile, sio, sparse, Image = map(
    import_module, ["segyio", "tifffile", "scipy.io", "scipy.sparse", "PIL.Image"]
)

Facts = dict[str, Any]


class FailOnWarning(logging.Handler):
    """Turn what tifffile only logs about a faulty file into an error."""

    def emit(self, record: logging.LogRecord) -> None:
        raise AssertionError(record.getMessage())


def read_tiff(path: Path) -> tuple[Any, Facts]:
    with tifffile.TiffFile(path) as file:
        metadata, (x, y) = file.imagej_metadata or {}, file.pages.first.resolution
        facts = {"axes": file.series[0].axes, "pixel": [1 / y, 1 / x], "comment": metadata.get("Info")}
        values = file.asarray()
    return np.moveaxis(values, -3, -1) if "C" in facts["axes"] else values, metadata | facts


def read_segy(path: Path) -> tuple[Any, Facts]:
    with segyio.open(path) as file:
        facts = {"dt": segyio.tools.dt(file), "comment": bytes(file.text[0])[84:160].decode().strip()}
        return segyio.tools.cube(file), facts


def read_picture(path: Path) -> tuple[Any, Facts]:
    with Image.open(path) as picture:
        return np.asarray(picture), {"comment": str(picture.info.get("Comment")), "mode": picture.mode}


def read(path: Path) -> tuple[Any, Facts]:
    if path.suffix in (".tif", ".sgy", ".png"):
        return {".tif": read_tiff, ".sgy": read_segy, ".png": read_picture}[path.suffix](path)
    if path.suffix in (".csv", ".tsv", ".txt"):
        return np.loadtxt(path, delimiter={".csv": ",", ".tsv": "\t"}.get(path.suffix)), {}
    if path.suffix == ".npz":
        return sparse.load_npz(path) if path.stem == "sparse" else np.load(path)["data"], {}
    if path.suffix == ".mat":
        return sio.loadmat(path)["data"], {}
    return sio.mmread(path) if path.suffix == ".mtx" else np.load(path), {}


def check(path: Path, entry: Facts) -> None:
    values, facts = read(path)
    if sparse.issparse(values) != (path.stem == "sparse"):
        raise AssertionError(f"{path.name} is read as {type(values)}")
    dense: NDArray[Any] = values.toarray() if sparse.issparse(values) else values
    expected = (np.arange(np.prod(entry["Shape"])) % 251).reshape(entry["Shape"]).astype(entry["DType"])
    np.testing.assert_array_equal(dense, expected, err_msg=path.name, strict=True)
    for name, value in (entry["Facts"] or {}).items():
        np.testing.assert_equal(facts[name], value, err_msg=f"{path.name}: {name}")


def main() -> None:
    logging.getLogger("tifffile").addHandler(FailOnWarning())
    folder = Path(sys.argv[1])
    for entry in json.loads((folder / "manifest.json").read_text(encoding="utf-8")):
        check(folder / entry["File"], entry)


if __name__ == "__main__":
    main()
