"""Make a large file, or load one with tifffile or segyio. run.py drives this.

python reference.py make PATH KIND MEGABYTES
python reference.py LOADER PATH
"""

import sys
import time
from importlib import import_module
from typing import Any

import numpy as np

# Imported by name, because segyio has no type stubs.
segyio, tifffile = map(import_module, ["segyio", "tifffile"])

SIDE = 1024  # of a page
SAMPLES = 1500  # in a trace
CHECK_STEP = 1009  # between the values that are summed, as in main.go


def make(path: str, kind: str, megabytes: int) -> None:
    """Write a TIFF of the dtype `kind`, or a SEG-Y of "ibm" or "ieee" samples."""
    random, size = np.random.default_rng(0), megabytes << 20
    if kind in ("ibm", "ieee"):
        traces = random.standard_normal((size // (240 + 4 * SAMPLES), SAMPLES), np.float32)
        segyio.tools.from_array(path, traces, format=1 if kind == "ibm" else 5)
        return
    page = (4000 * random.random((SIDE, SIDE))).astype(kind)
    count = max(size // page.nbytes, 2)
    pages = (np.roll(page, i) for i in range(count))
    tifffile.imwrite(path, pages, shape=(count, SIDE, SIDE), dtype=kind, photometric="minisblack")


def load(loader: str, path: str) -> Any:
    """Return the file's values as float32."""
    if loader == "tifffile":
        return tifffile.imread(path).astype(np.float32, copy=False)
    with segyio.open(path, ignore_geometry=True) as file:
        if loader == "segyio-mmap":
            file.mmap()
        return file.trace.raw[:]


def main() -> None:
    if sys.argv[1] == "make":
        make(sys.argv[2], sys.argv[3], int(sys.argv[4]))
        return
    start = time.perf_counter()
    values = load(sys.argv[1], sys.argv[2])
    seconds = time.perf_counter() - start
    index = np.arange(0, values.size, CHECK_STEP)
    print(seconds, values.size, values.reshape(-1)[index].astype(float) @ (index % 251))


if __name__ == "__main__":
    main()
