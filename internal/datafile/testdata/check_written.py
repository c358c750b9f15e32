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
h5py, zarr, ome_zarr, fits, nibabel, mrcfile = map(
    import_module, ["h5py", "zarr", "ome_zarr_models.v04", "astropy.io.fits", "nibabel", "mrcfile"]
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
        if file.is_ome:
            facts |= tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
            facts["names"] = [channel["Name"] for channel in facts["Channel"]]
        values = file.asarray()
    return np.moveaxis(values, -3, -1) if "C" in facts["axes"] else values, metadata | facts


def read_segy(path: Path) -> tuple[Any, Facts]:
    with segyio.open(path) as file:
        facts = {"dt": segyio.tools.dt(file), "comment": bytes(file.text[0])[84:160].decode().strip()}
        return segyio.tools.cube(file), facts


def read_picture(path: Path) -> tuple[Any, Facts]:
    with Image.open(path) as picture:
        return np.asarray(picture), {"comment": str(picture.info.get("Comment")), "mode": picture.mode}


def read_hdf5(path: Path) -> tuple[Any, Facts]:
    with h5py.File(path) as file:
        data = file["entry/λ" if "entry" in file else "data"]
        return data[()], {"axes": "".join(axis.label for axis in data.dims), **data.attrs}


def read_zarr(path: Path) -> tuple[Any, Facts]:
    store = zarr.open(path, mode="r")
    if store["0"].ndim == 1:
        return store["0"][...], {}
    image = ome_zarr.Image.from_zarr(store).attributes.multiscales[0]
    axes, values = "".join(axis.name for axis in image.axes), store["0"][...]
    facts = {"axes": axes, "scale": image.datasets[0].coordinateTransformations[0].scale, "unit": image.axes[-1].unit}
    if "c" in axes:
        values = np.moveaxis(values, axes.index("c"), -1)
        facts["names"] = [channel["label"] for channel in store.attrs["omero"]["channels"]]
    return values, facts


def read_fits(path: Path) -> tuple[Any, Facts]:
    with fits.open(path) as file:
        file.verify("exception")
        return file[0].data.astype(file[0].data.dtype.name), dict(file[0].header)


def read_nifti(path: Path) -> tuple[Any, Facts]:
    image = nibabel.load(path)
    return np.asarray(image.dataobj), {"zooms": image.header.get_zooms(), "unit": image.header.get_xyzt_units()[0]}


def read_mrc(path: Path) -> tuple[Any, Facts]:
    if not mrcfile.validate(path):
        raise AssertionError(f"{path.name} is not valid")
    with mrcfile.open(path) as file:
        return file.data.copy(), {"voxel": file.voxel_size.tolist()}


READERS = {".tif": read_tiff, ".sgy": read_segy, ".png": read_picture, ".h5": read_hdf5, ".zarr": read_zarr}
READERS |= {".fits": read_fits, ".nii": read_nifti, ".mrc": read_mrc}


def read(path: Path) -> tuple[Any, Facts]:
    if reader := READERS.get(Path(path.name.removesuffix(".gz")).suffix):
        return reader(path)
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
        if np.asarray(value).dtype.kind in "if":
            np.testing.assert_allclose(facts[name], value, rtol=1e-7, err_msg=f"{path.name}: {name}")
        else:
            np.testing.assert_equal(facts[name], value, err_msg=f"{path.name}: {name}")


def main() -> None:
    logging.getLogger("tifffile").addHandler(FailOnWarning())
    folder = Path(sys.argv[1])
    for entry in json.loads((folder / "manifest.json").read_text(encoding="utf-8")):
        check(folder / entry["File"], entry)


if __name__ == "__main__":
    main()
