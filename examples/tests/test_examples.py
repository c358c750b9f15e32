"""Holds each example, untuned, to a NumPy or PyLops solution whose weights are chosen by looking at the truth."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pylops
import pytest

EXAMPLES = Path(__file__).parents[1]
# Two solves of one problem differ by this many decibels.
SLACK = 0.05


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    subprocess.run([sys.executable, EXAMPLES / "make_data.py", os.getenv("SEED", "0")], cwd=folder, check=True)
    return folder / "out"


def solved(out, name, written="result"):
    shutil.copy(EXAMPLES / f"{name}.toml", out.parent)
    command = [Path(sys.executable).with_name("recon"), "run", f"{name}.toml"]
    done = subprocess.run(command, cwd=out.parent, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return np.load(out / f"{name}-{written}.npy")


def hold(x, rivals, truth):
    def snr(estimate):
        return 10 * np.log10(np.sum(truth**2) / np.sum((estimate - truth) ** 2))

    scores = list(map(snr, rivals))
    print(f"recon {snr(x):.2f} dB, tuned {max(scores):.2f} dB")
    assert max(scores) > max(scores[0], scores[-1]), "the best weight must lie inside those that are tried"
    assert snr(x) >= max(scores) - SLACK


def total_variation(forward, adjoint, norm, y, weight, least=-np.inf):
    """Condat and Vu's method."""
    x = adjoint(y) / norm**2
    p, sigma = np.zeros((2, *x.shape)), norm**2 / 16
    for _ in range(1500):
        divergence = np.diff(p[0], axis=0, prepend=0) + np.diff(p[1], axis=1, prepend=0)
        new = np.maximum(least, x - (adjoint(forward(x) - y) - divergence) / (0.55 * norm**2 + 8 * sigma))
        ahead, x = 2 * new - x, new
        p += sigma * np.stack([np.diff(ahead, axis=0, append=ahead[-1:]), np.diff(ahead, axis=1, append=ahead[:, -1:])])
        p /= np.maximum(1, np.hypot(*p) / weight)
    return x


def test_film(out):
    y = np.load(out / "film.npy").reshape(40, -1)

    def robust_pca(rank_weight, weight):
        moving = 0
        for _ in range(60):
            u, s, v = np.linalg.svd(y - moving, full_matrices=False)
            background = u * np.maximum(0, s - rank_weight) @ v
            moving = y - background - (y - background).clip(-weight, weight)
        return background.reshape(40, 48, 48)

    rivals = [robust_pca(a, a * ratio / 48) for a in (0.35, 0.5, 0.7, 1, 1.4, 2) for ratio in (0.7, 1, 1.4)]
    hold(solved(out, "film", "background"), rivals, np.load(out / "film-truth-background.npy"))


def test_hologram(out):
    y, gains = np.load(out / "hologram.npy"), np.fft.ifftshift(np.load(out / "propagator.npy")).real[:, :65]

    def blur(x):
        return np.fft.irfft2(np.fft.rfft2(x) * gains)

    rivals = [total_variation(blur, blur, 2, y, weight) for weight in 5e-4 * 2 ** np.arange(1, 5, 0.5)]
    hold(solved(out, "hologram"), rivals, np.load(out / "hologram-truth.npy"))


def test_single_pixel(out):
    y, a = np.load(out / "single-pixel.npy"), np.load(out / "patterns.npy")
    rivals = [
        total_variation(lambda x: a @ x.ravel(), lambda v: (v @ a).reshape(48, 48), 1.6, y, weight, 0)
        for weight in (3e-4, 1e-3, 2e-3, 4e-3, 8e-3)
    ]
    hold(solved(out, "single-pixel"), rivals, np.load(out / "single-pixel-truth.npy"))


def test_traces(out):
    y = np.load(out / "traces.npy")
    kept = np.flatnonzero(~np.isnan(y[:, 0]))
    fourier = pylops.signalprocessing.FFT2D(y.shape, nffts=(128, 128))
    operator = pylops.Restriction(y.shape, kept, axis=0, dtype=complex) @ fourier.H
    rivals = []
    for weight in 0.01 * 2 ** np.arange(0, 4.5, 0.5):
        spectrum = pylops.optimization.sparsity.fista(operator, y[kept].ravel() + 0j, niter=400, eps=weight, alpha=1)[0]
        rivals.append((fourier.H @ spectrum).real.reshape(y.shape))
    hold(solved(out, "traces"), rivals, np.load(out / "traces-truth.npy"))
