"""Simulates the examples' measurements, and writes them with their scenes into the folder "out"."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import skimage.data
import skimage.transform
from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]


def picture(values: NDArray[Any], side: int) -> NDArray[Any]:
    return np.asarray(skimage.transform.resize(values[: min(values.shape), : min(values.shape)], (side, side)))


def film(rng: np.random.Generator) -> Arrays:
    frame, row, column = np.ogrid[:40, :48, :48]
    background = picture(skimage.data.camera(), 48) * (1 + 0.2 * np.sin(frame / 5) * column / 48)
    moving = 0.5 * (np.hypot(row - 12 - frame / 4, column - 4 - frame) < 4)
    moving -= 0.3 * (np.hypot(row - 38, column - 46 + 1.1 * frame) < 3)
    scene = background + moving
    return {"film": rng.normal(scene, 0.02), "film-truth": scene, "film-truth-background": background}


def hologram(rng: np.random.Generator) -> Arrays:
    pixel, wavelength, distance = 2e-6, 5e-7, 4e-4
    scene = -0.1 * picture(skimage.data.coins(), 128)
    frequency = np.fft.fftshift(np.fft.fftfreq(128, pixel))
    propagator = 2 * np.exp(-1j * np.pi * wavelength * distance * (frequency[:, None] ** 2 + frequency**2))
    contrast = np.fft.ifft2(np.fft.fft2(scene) * np.fft.ifftshift(propagator)).real
    return {"hologram": rng.normal(contrast, 0.005), "hologram-truth": scene, "propagator": propagator}


def single_pixel(rng: np.random.Generator) -> Arrays:
    scene = picture(skimage.data.camera(), 48)
    patterns = rng.choice([-1.0, 1.0], (scene.size // 3, scene.size)) / 48  # each less its complement
    light = rng.normal(patterns @ scene.ravel(), 0.005)
    return {"single-pixel": light, "single-pixel-truth": scene, "patterns": patterns}


def traces(rng: np.random.Generator) -> Arrays:
    trace, sample = np.ogrid[:64, :128]
    events = [(1.0, 25, 0.5), (-0.7, 70, -0.3), (0.5, 90, 0.2)]  # amplitude, first arrival and slope
    squares = [(amplitude, (0.3 * (sample - first - slope * trace)) ** 2) for amplitude, first, slope in events]
    scene = np.sum([amplitude * (1 - 2 * square) * np.exp(-square) for amplitude, square in squares], axis=0)
    recorded = rng.normal(scene, 0.03)
    recorded[rng.permutation(64)[:28]] = np.nan
    return {"traces": recorded, "traces-truth": scene}


def write(folder: Path, seed: int) -> None:
    folder.mkdir(exist_ok=True)
    for make in (film, hologram, single_pixel, traces):
        for name, array in make(np.random.default_rng(seed)).items():
            np.save(folder / f"{name}.npy", array)


if __name__ == "__main__":
    write(Path("out"), int(sys.argv[1]) if len(sys.argv) > 1 else 0)
