"""Measures what one's own parts cost: ASTRA's projector against the built-in one, and a call from Python.

It needs the packages recon, recon-plugin and astra-toolbox, with their python3 first on PATH.
"""

import time
from importlib import import_module
from pathlib import Path

import numpy as np
import skimage.data
import skimage.transform

recon = import_module("recon")
PLUGINS = [Path(__file__).parents[2] / "plugins/examples/astra"]


def projectors(side: int, views: int) -> None:
    """Each projector makes its own data, with noise of 1% of their peak."""
    scene = skimage.transform.resize(skimage.data.shepp_logan_phantom(), (side, side))
    angles = np.arange(views) * 180 / views
    operators = [{"type": "ct", "angles": angles, "center": (side - 1) / 2, "margin": 0}]
    operators += [
        {"type": "astra/parallel", "views": views, "kernel": kernel} for kernel in ("linear", "line", "strip")
    ]
    for operator in operators:
        y = recon.simulate(scene, operator, plugin_dirs=PLUGINS)
        y = np.random.default_rng(0).normal(y, 0.01 * y.max())
        start = time.perf_counter()
        result = recon.solve(y, operator, ["tv", "nonnegative"], plugin_dirs=PLUGINS, truth=scene)
        seconds, name = time.perf_counter() - start, operator.get("kernel", "built-in")
        steps, psnr = result.iterations, result.details["psnr"]
        print(f"{side}², {views} views, {name}: {steps} steps, {psnr:.1f} dB, {seconds:.1f} s")


def call(side: int, dtype: str, operators: list[dict[str, object]]) -> None:
    scene = np.indices((side, side))[1] // (side // 4) % 2
    y, excess = recon.simulate(scene, operators, noise=0.1).astype(dtype), []
    for _ in range(41):
        start = time.perf_counter()
        result = recon.solve(y, operators, {"type": "tv", "lambda": 0.1})
        excess.append(time.perf_counter() - start - result.details["seconds"])
    print(f"{side}², {dtype}, {'blurred' if operators else 'noisy'}: {1000 * np.median(excess):.1f} ms over the solve")


if __name__ == "__main__":
    for side, dtype in ((32, "float64"), (1024, "float32"), (1024, "float64")):
        call(side, dtype, [])
        call(side, dtype, [{"type": "blur", "sigma": 1.0}])
    projectors(128, 45)
    projectors(256, 60)
