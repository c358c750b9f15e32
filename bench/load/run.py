"""Compare the time and memory of loading large files with recon, tifffile, segyio, h5py and zarr.

    python bench/load/run.py [--megabytes 1024] [--repeats 5]

Every load is a process of its own that reads a file from the page cache into
float32. The time is that of the load alone; the memory is the whole process's
peak. The exit status is 1 if recon is slower than another loader, or takes more
than 1.2 times the array's memory. Needs Go, those packages and hdf5plugin, on Linux or macOS.
"""

import argparse
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
REFERENCE = [sys.executable, str(HERE / "reference.py")]
MEMORY_TARGET = 1.2
FILES = {
    "float32.tif": ["tifffile"],
    "uint16.tif": ["tifffile"],
    "ibm.sgy": ["segyio", "segyio-mmap"],
    "ieee.sgy": ["segyio", "segyio-mmap"],
    "gzip.h5": ["h5py"],
    "bitshuffle.h5": ["h5py"],
    "zstd.zarr": ["zarr"],
    "blosc.zarr": ["zarr"],
}


class Load(NamedTuple):
    """The outcome of loading a file."""

    seconds: float
    peak: int  # bytes
    values: int
    checksum: float

    @property
    def memory_ratio(self) -> float:
        """The peak memory over the array's."""
        return self.peak / (4 * self.values)


def measure(command: list[str]) -> Load:
    """Run one loader. A child's peak starts at its parent's, so this script imports nothing large."""
    with tempfile.TemporaryFile("w+") as output:
        pid = os.posix_spawn(command[0], command, os.environ, file_actions=[(os.POSIX_SPAWN_DUP2, output.fileno(), 1)])
        _, status, usage = os.wait4(pid, 0)
        if status != 0:
            sys.exit(f"{' '.join(command)} failed")
        output.seek(0)
        seconds, values, checksum = output.read().split()
    return Load(
        float(seconds), usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), int(values), float(checksum)
    )


def compare(path: Path, recon: Path, repeats: int) -> bool:
    """Print a row for each loader, and return whether recon meets its targets."""
    commands = {"recon": [str(recon)]} | {name: [*REFERENCE, name] for name in FILES[path.name]}
    rounds = [{name: measure([*command, str(path)]) for name, command in commands.items()} for _ in range(repeats)]
    ours, seconds = (
        rounds[0]["recon"],
        {name: statistics.median(r[name].seconds for r in rounds) for name in commands},
    )
    worst = {name: max((r[name] for r in rounds), key=lambda load: load.peak) for name in commands}
    for name, load in worst.items():
        if load.values != ours.values or not math.isclose(load.checksum, ours.checksum, rel_tol=1e-9):
            sys.exit(f"{path.name}: recon and {name} read different values")
        print(
            f"| {path.name} | {name} | {seconds[name]:.3f} | {load.peak / 2**20:.0f} | {load.memory_ratio:.2f} |",
            flush=True,
        )
    return seconds["recon"] == min(seconds.values()) and worst["recon"].memory_ratio <= MEMORY_TARGET


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--megabytes", type=int, default=1024, help="size of each file")
    parser.add_argument("--repeats", type=int, default=5, help="loads of which the median time is shown")
    arguments = parser.parse_args()
    missed = []
    with tempfile.TemporaryDirectory() as folder:
        recon = Path(folder, "load")
        subprocess.run(["go", "build", "-o", recon, "."], cwd=HERE, check=True)
        print("| File | Loader | Seconds | Peak MiB | Peak / array |\n|---|---|---|---|---|")
        for path in (Path(folder, name) for name in FILES):
            subprocess.run([*REFERENCE, "make", path, path.stem, str(arguments.megabytes)], check=True)
            if not compare(path, recon, arguments.repeats):
                missed.append(path.name)
            (shutil.rmtree if path.is_dir() else os.unlink)(path)
    if missed:
        sys.exit(f"recon missed a target for {', '.join(missed)}")


if __name__ == "__main__":
    main()
