"""Make a large file, or load one with tifffile, segyio, h5py or zarr. run.py drives this.

python reference.py make PATH KIND MEGABYTES
python reference.py LOADER PATH
"""

import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

# Only those of one loader are imported, as the others would count toward its memory.
MODULES = {"segyio-mmap": ["segyio"], "h5py": ["hdf5plugin", "h5py"]}
SIDE = 1024  # of a page
CHUNK = (16, 128, 128)
SAMPLES = 1500  # in a trace
CHECK_STEP = 1009  # between the values that are summed, as in main.go


def make(path: str, kind: str, megabytes: int) -> None:
    """Write a TIFF of the dtype `kind`, a SEG-Y of "ibm" or "ieee" samples, or chunks of the codec `kind`."""
    random, size = np.random.default_rng(0), megabytes << 20
    if kind in ("ibm", "ieee"):
        traces = random.standard_normal((size // (240 + 4 * SAMPLES), SAMPLES), np.float32)
        import_module("segyio").tools.from_array(path, traces, format=1 if kind == "ibm" else 5)
        return
    if Path(path).suffix in (".h5", ".zarr"):
        make_chunked(path, kind, size)
        return
    page = (4000 * random.random((SIDE, SIDE))).astype(kind)
    count = max(size // page.nbytes, 2)
    pages = (np.roll(page, i) for i in range(count))
    import_module("tifffile").imwrite(path, pages, shape=(count, SIDE, SIDE), dtype=kind, photometric="minisblack")


def make_chunked(path: str, codec: str, size: int) -> None:
    """Write a float32 volume of photon counts, which compress about fourfold."""
    h5py, hdf5plugin, zarr = map(import_module, ["h5py", "hdf5plugin", "zarr"])
    shape = (max(size // (4 * SIDE * SIDE * CHUNK[0]), 1) * CHUNK[0], SIDE, SIDE)
    slab = np.random.default_rng(0).poisson(100, (CHUNK[0], SIDE, SIDE)).astype("f4")
    if path.endswith(".zarr"):
        codecs = {"zstd": zarr.codecs.ZstdCodec(), "blosc": zarr.codecs.BloscCodec(cname="lz4", shuffle="shuffle")}
        volume = zarr.create_array(path, shape=shape, dtype="f4", chunks=CHUNK, compressors=codecs[codec])
    else:
        filters = {"gzip": {"compression": "gzip", "shuffle": True}, "bitshuffle": hdf5plugin.Bitshuffle()}
        volume = h5py.File(path, "w").create_dataset("data", shape, "f4", chunks=CHUNK, **filters[codec])
    for start in range(0, shape[0], CHUNK[0]):
        volume[start : start + CHUNK[0]] = np.roll(slab, start)


def load(loader: str, library: Any, path: str) -> Any:
    """Return the file's values as float32."""
    if loader == "tifffile":
        return library.imread(path).astype(np.float32, copy=False)
    if loader == "h5py":
        return library.File(path)["data"][()]
    if loader == "zarr":
        return library.open_array(path, mode="r")[...]
    with library.open(path, ignore_geometry=True) as file:
        if loader == "segyio-mmap":
            file.mmap()
        return file.trace.raw[:]


def main() -> None:
    if sys.argv[1] == "make":
        make(sys.argv[2], sys.argv[3], int(sys.argv[4]))
        return
    *_, library = map(import_module, MODULES.get(sys.argv[1], [sys.argv[1]]))
    start = time.perf_counter()
    values = load(sys.argv[1], library, sys.argv[2])
    seconds = time.perf_counter() - start
    index = np.arange(0, values.size, CHECK_STEP)
    print(seconds, values.size, values.reshape(-1)[index].astype(float) @ (index % 251))


if __name__ == "__main__":
    main()
