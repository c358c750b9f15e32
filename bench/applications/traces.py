"""Seismic, ultrasonic and radar traces."""

from pathlib import Path
from typing import Any

import numpy as np
from harness import Panel, Template, draw, ndimage, signal
from standard.migration import delay_and_sum


def seismic(recon: Template, picture: Path) -> str:
    """Folded layers, against Wiener deconvolution with the true wavelet at its best damping."""
    rng, traces = np.random.default_rng(5), np.arange(80)
    column = rng.laplace(size=400) * (rng.random(400) < 0.2)
    truth = np.array([column[int(start) :][:160] for start in 100 + 0.35 * traces + 7 * np.sin(traces / 12)])
    phase = (np.pi * 30 * 0.004 * np.arange(-25, 26)) ** 2
    matrix = ndimage.convolve1d(np.eye(160), (1 - 2 * phase) * np.exp(-phase), mode="constant")
    y = truth @ matrix
    y += 0.3 * y.std() * rng.normal(size=y.shape)

    def score(x: Any) -> float:
        return float(np.corrcoef(x.ravel(), truth.ravel())[0, 1])

    tries = [y @ matrix @ np.linalg.inv(matrix @ matrix + d * np.eye(160)) for d in np.geomspace(0.01, 10, 13)]
    wiener, ours = max(tries, key=score), recon.run(y, "operator.0.dt=0.004", "output={}")
    panels = {"Data": y, "Wiener deconvolution": wiener, "recon": ours, "Truth": truth}
    draw(picture, [Panel(title, values.T, signed=True) for title, values in panels.items()])
    return f"correlation with the truth: Wiener {score(wiener):.2f}, recon {score(ours):.2f}"


def saft(y: Any, pitch: float, speed: float, start: float, dt: float) -> Any:
    """Return the envelope of SAFT, over an aperture of 45 degrees on either side."""
    positions = np.arange(len(y))
    return np.abs(delay_and_sum(y, positions, positions, pitch, dt, start, speed))


def half_area(image: Any, reflectors: list[tuple[int, float]]) -> float:
    """Return the mean number of samples about a reflector that reach half of its peak."""
    around = [np.abs(image[max(0, at - 3) : at + 4, int(time) - 20 : int(time) + 21]) for at, time in reflectors]
    return float(np.mean([np.sum(part >= part.max() / 2) for part in around]))


FLAWS = [(at, (2 * depth / 6300 - 5e-6) / 40e-9) for at, depth in [(18, 0.022), (44, 0.031)]]


def compare(picture: Path, y: Any, name: str, standard: Any, ours: Any, reflectors: list[tuple[int, float]]) -> str:
    shown = ndimage.maximum_filter1d(np.abs(ours), 2)  # so that no thin reflector falls between pixels
    draw(
        picture,
        [
            Panel("Data", y.T, True, 3 * y[:, 30:].std()),
            Panel(name, standard.T),
            Panel("recon", shown.T, top=0.5 * shown.max()),
        ],
    )
    areas = half_area(standard, reflectors), half_area(ours, reflectors)
    return f"samples above half a reflector's peak: {name} {areas[0]:.1f}, recon {areas[1]:.1f}"


def ultrasound(recon: Template, picture: Path) -> str:
    y = np.load(recon.folder / "data/bscan.npy")
    return compare(picture, y, "Envelope", np.abs(signal.hilbert(y)), recon.run(), FLAWS)


def focusing(recon: Template, picture: Path) -> str:
    y = np.load(recon.folder / "data/bscan.npy")
    return compare(picture, y, "SAFT", saft(y, 0.63e-3, 6300, 5e-6, 40e-9), recon.run(), FLAWS)


def radar(recon: Template, picture: Path) -> str:
    y = np.load(recon.folder / "data/radargram.npy")
    steady = y - ndimage.uniform_filter1d(y, 51)
    migrated = saft((steady - steady.mean(0)) * np.arange(y.shape[1]), 0.04, 1e8, 0, 0.1e-9)
    return compare(picture, y, "Migration", migrated, recon.run(), [(20, 80), (48, 160), (55, 160), (80, 240)])
