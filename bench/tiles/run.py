"""Solve in tiles under a memory limit, beside the whole: python bench/tiles/run.py RECON [picture stack small huge]

The stack is also killed ten times. Needs Linux, Go, NumPy, SciPy and scikit-image, and 24 GB for the whole stack.
The huge picture needs zarr, and 20 GB of disk.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage
from skimage import data, transform

BINARY = str(Path(sys.argv[1]).resolve())
PIPELINE = """input.path = "y.npy"
operator = [{{ type = "blur", sigma = {} }}]
regularizer = [{{ type = "tv", lambda = {} }}]
"""


def run(folder: Path, output: str, limit: str) -> Any:
    command = [f"{folder}/measure", BINARY, "run", "p.toml", "-o", output, "--json"]
    done = subprocess.run(command, cwd=folder, env=os.environ | {"GOMEMLIMIT": limit}, capture_output=True, check=True)
    figures = json.loads(done.stdout)
    return figures | {"output": json.loads(figures["output"])}


def compare(folder: Path, limit: str) -> float:
    whole, tiled = run(folder, "whole.npy", "off"), run(folder, "tiled.npy", limit)
    if "tiles" in whole["output"]:
        sys.exit("this machine has too little memory to solve the whole")
    a, b = np.load(folder / "whole.npy"), np.load(folder / "tiled.npy")
    decibels = 10 * np.log10(np.ptp(a) ** 2 / np.mean((a - b) ** 2, dtype=float))
    for name, figures in {"whole": whole, f"within {limit}": tiled}.items():
        print(f"{a.shape}, {name}: {figures['seconds']:.1f} s, {figures['peak_bytes'] / 1e6:.0f} MB")
    print(f"{decibels:.1f} dB, {tiled['seconds'] / whole['seconds']:.2f} times the time, {tiled['output']['tiles']}")
    print(tiled["output"]["warnings"], flush=True)
    return float(tiled["seconds"])


def picture(folder: Path) -> None:
    x = transform.resize(data.camera() / 255, (3584, 3584), order=1)
    y = ndimage.gaussian_filter(x, 2) + 0.01 * np.random.default_rng(0).standard_normal(x.shape)
    np.save(folder / "y.npy", y.astype(np.float32))
    (folder / "p.toml").write_text(PIPELINE.format(2, 0.001))
    compare(folder, "200MiB")


def stack(folder: Path, shape: tuple[int, ...], limit: str) -> None:
    """Its data alone are four times the limit."""
    rng = np.random.default_rng(0)
    x = (ndimage.gaussian_filter(rng.standard_normal(shape, np.float32), 4) > 0).astype(np.float32)
    np.save(folder / "y.npy", ndimage.gaussian_filter(x, 1) + 0.05 * rng.standard_normal(shape, np.float32))
    (folder / "p.toml").write_text(PIPELINE.format(1, 0.01))
    seconds = compare(folder, limit)
    for _ in range(10):
        command = [BINARY, "run", "p.toml", "-o", "killed.npy"]
        with subprocess.Popen(command, cwd=folder, env=os.environ | {"GOMEMLIMIT": limit}) as process:
            time.sleep(rng.uniform(0.5, 1) * seconds / 10)
            process.kill()
        if (folder / "killed.npy").exists():
            sys.exit("a killed run has left a result")
    resumed = run(folder, "killed.npy", limit)["output"].get("resumed")
    same = np.array_equal(np.load(folder / "killed.npy"), np.load(folder / "tiled.npy"))
    print(f"After ten kills: resumed {resumed}, equal to the unbroken run {same}")


def huge(folder: Path) -> None:
    """More than 2³¹ values, killed once. Crops at its corners and across its seams are then solved by themselves."""
    import zarr

    side, rng, crop, margin = 47000, np.random.default_rng(0), 1600, 40
    photo = ndimage.gaussian_filter(transform.resize(data.camera() / 255, (997, 1009)), 1.5, mode="wrap")
    y = np.lib.format.open_memmap(folder / "y.npy", "w+", np.uint8, (side, side))
    noise = rng.normal(0, 3, (1013, 1021))
    for row in range(side):
        y[row] = 20 + np.resize(200 * photo[row % 997], side) + np.resize(noise[row % 1013], side)
    y.flush()
    (folder / "p.toml").write_text(PIPELINE.format(1.5, 0.5))
    command = [BINARY, "run", "p.toml", "-o", "x.zarr"]
    with subprocess.Popen(command, cwd=folder, env=os.environ | {"GOMEMLIMIT": "800MiB"}) as process:
        while len(list(folder.glob("x.zarr.tiles/*/*.tile"))) < 20 and process.poll() is None:
            time.sleep(0.1)
        process.kill()
    figures = run(folder, "x.zarr", "800MiB")
    print(f"After a kill: {figures['seconds']:.0f} s, {figures['peak_bytes'] / 1e6:.0f} MB, {figures['output']}")
    result, inner = zarr.open_array(folder / "x.zarr/0"), np.s_[margin:-margin, margin:-margin]
    for row, column in [(0, 0), (side - crop, side - crop), *rng.integers(0, side - crop, (4, 2))]:
        box = f"--set=input.crop=[[{row},{row + crop}],[{column},{column + crop}]]"
        subprocess.run([*command[:-1], "crop.npy", box], cwd=folder, check=True, capture_output=True)
        a, b = np.load(folder / "crop.npy")[inner], np.asarray(result[row : row + crop, column : column + crop])[inner]
        print(f"From ({row}, {column}): {10 * np.log10(np.ptp(a) ** 2 / np.mean((a - b) ** 2)):.1f} dB")


def main() -> None:
    parts: dict[str, Callable[[Path], None]] = {
        "picture": picture,
        "stack": partial(stack, shape=(32, 2048, 2048), limit="128MiB"),
        "small": partial(stack, shape=(32, 1280, 1280), limit="50MiB"),
        "huge": huge,
    }
    for name in sys.argv[2:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(["go", "build", "-o", folder, "./bench/measure"], cwd=Path(__file__).parents[2], check=True)
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
