"""Make the structured-sparsity samples in pipelines/data, and the pictures in this folder.

Needs Go, NumPy, SciPy, scikit-image and Matplotlib.
"""

import subprocess
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage import data, transform

Array = NDArray[np.float64]
HERE = Path(__file__).resolve().parent
PIPELINES = HERE.parents[1] / "pipelines"


def save(name: str, values: Array) -> Array:
    np.save(PIPELINES / "data" / f"{name}.npy", values.astype(np.float32))
    return values


def run(folder: str, pipeline: str, *settings: str) -> Array:
    output = f"{folder}/x.npy"
    flags = [f"--set={setting}" for setting in settings]
    subprocess.run([f"{folder}/recon", "run", f"{PIPELINES}/{pipeline}.toml", "-o", output, *flags], check=True)
    return np.asarray(np.load(output))


def show(name: str, panels: dict[str, Array], signed: bool = False, top: float = 1, height: float = 2.7) -> None:
    rows, cols = next(iter(panels.values())).shape
    size = (len(panels) * (height - 0.3) * min(1.4, max(0.8, cols / rows)), height)
    figure, axes = plt.subplots(1, len(panels), figsize=size, layout="constrained")
    for axis, (title, values) in zip(axes, panels.items(), strict=True):
        colours = "RdBu_r" if signed else "gray"
        axis.imshow(values, cmap=colours, vmin=-top * signed, vmax=top, aspect="auto", interpolation="nearest")
        axis.set(title=title, xticks=[], yticks=[])
    figure.savefig(HERE / name, dpi=100, metadata={"Software": None} if name.endswith("png") else None)


def photographs(folder: str) -> None:
    blurred, clock = (plt.imread(PIPELINES / "data" / name) for name in ("camera_blurred.png", "clock.png"))
    show("deblur.jpg", {"blurred and noisy": blurred, "recon": run(folder, "deblur")}, height=5.4)
    show("clock.jpg", {"as photographed": clock, "recon": run(folder, "clock")}, height=3.3)


def spots(folder: str, rng: np.random.Generator) -> None:
    x = np.zeros((64, 64))
    for row, col in rng.integers(3, 61, (150, 2)):
        if not x[row - 3 : row + 4, col - 3 : col + 4].any():
            x[row, col] = rng.uniform(0.5, 1)
    y = save("spots", ndimage.gaussian_filter(x, 1.5) + 0.01 * rng.standard_normal(x.shape))
    alone = run(folder, "swagger", 'regularizer.0={type="nonnegative"}')
    show("swagger.png", {"truth": x, "data × 12": 12 * y, "l1": alone, "l1 + swagger": run(folder, "swagger")})


def phantom(folder: str, rng: np.random.Generator) -> None:
    x = transform.resize(data.shepp_logan_phantom(), (128, 128), order=0, anti_aliasing=False)
    y = save("phantom", ndimage.gaussian_filter(x, 1) + 0.01 * rng.standard_normal(x.shape))
    panels = {
        "truth": x,
        "data": y,
        "tv": run(folder, "lntv", "regularizer.1.lambda=0"),
        "tv + ln_tv": run(folder, "lntv"),
    }
    show("lntv.png", {title: values[64:, 32:96] for title, values in panels.items()}, top=0.5)


def reflectors(folder: str, rng: np.random.Generator) -> None:
    x, traces = np.zeros((64, 160)), np.arange(64)
    for k, amplitude in enumerate((1, -0.7, 0.8)):
        x[traces, 35 + 45 * k + np.rint(4 * np.sin(2 * k + 0.08 * traces)).astype(int)] = amplitude
    u = (np.pi * 30 * 0.002 * np.arange(-25, 26)) ** 2
    clean = ndimage.convolve1d(x, (1 - 2 * u) * np.exp(-u), mode="constant")
    y = save("reflectors", clean + 0.2 * rng.standard_normal(x.shape))
    lasso = run(folder, "ssr", 'regularizer.0={type="l1",lambda=0.8}')
    show("ssr.png", {"truth": x.T, "data": y.T, "l1": lasso.T, "ssr": run(folder, "ssr").T}, signed=True)


def patches(folder: str, rng: np.random.Generator) -> None:
    x = (ndimage.gaussian_filter(rng.standard_normal((64, 64)), 4) > 0.06) * rng.standard_normal((64, 64))
    y = save("patches", x + 0.3 * rng.standard_normal(x.shape))
    result = run(folder, "graph", f"output.latent={folder}/sigma.npy")
    show("graph.png", {"truth": x, "data": y, "graph": result, "latent σ": np.load(f"{folder}/sigma.npy")}, True, 2)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["go", "build", "-o", folder, "./cmd/recon"], cwd=HERE.parents[1], check=True)
        photographs(folder)
        for example in (spots, phantom, reflectors, patches):
            example(folder, np.random.default_rng(1))


if __name__ == "__main__":
    main()
