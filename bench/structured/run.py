"""Try the three structured penalties on simulations from outside their papers: python run.py RECON.

Each has one scene that keeps its rule and one that breaks it. Nothing is tuned, for them or for l1.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
TRIALS = 5


@dataclass(frozen=True)
class Problem:
    """Data with their truth, and the pieces of a pipeline."""

    truth: Array
    data: Array
    operator: str
    penalty: str
    constraint: str = ""
    files: dict[str, Array] = field(default_factory=dict)


def noisy(rng: np.random.Generator, clean: Array, decibels: float) -> Array:
    """Add white noise at a ratio of signal to noise."""
    deviation = float(np.sqrt(np.mean(clean**2)) * 10 ** (-decibels / 20))
    return clean + rng.normal(0, deviation, clean.shape)


def unmixing(rng: np.random.Generator, keeps_rule: bool) -> Problem:
    """Each of 100 pixels mixes five materials, and has one of each material's six spectra, or else three."""
    bands, materials, variants, pixels = np.linspace(0, 1, 120), 5, 6, 100

    def bumps(count: int) -> Array:
        return np.exp(-(((bands[:, None] - rng.random(count)) / 0.06) ** 2)) @ rng.random(count)

    bases = [bumps(8) for _ in range(materials)]
    library = np.array([base + 0.15 * bumps(4) for base in bases for _ in range(variants)]).T
    shares = np.zeros((materials, variants, pixels))
    shares[:, : 1 if keeps_rule else 3] = 0.2 + rng.random((materials, 1, pixels))
    truth = rng.permuted(shares, axis=1).reshape(-1, pixels)
    penalty = f"{{type = 'swagger', structure = 'groups', size = {variants}, constraint = true}}"
    operator = "{type = 'matrix', path = 'library.npy'}"
    data = noisy(rng, library @ truth, 40)
    return Problem(truth, data, operator, penalty, "{type = 'nonnegative'}", {"library.npy": library})


def kymograph(rng: np.random.Generator, keeps_rule: bool) -> Problem:
    """Four particles wander along a line through 80 blurred frames, or else four blink at new places in each."""
    frames, places, particles = 80, 200, 4
    tracks = np.linspace(30, 170, particles) + rng.integers(-1, 2, (frames, particles)).cumsum(0)
    truth = np.zeros((frames, places))
    at = tracks.astype(int) if keeps_rule else rng.integers(10, places - 10, tracks.shape)
    truth[np.arange(frames)[:, None], at] = 1
    spot = np.exp(-((np.arange(-4, 5) / 1.2) ** 2) / 2)
    data = noisy(rng, np.array([np.convolve(row, spot, "same") for row in truth]), 3)
    operator = "{type = 'convolution', kernel = 'spot.npy', boundary = 'zero'}"
    penalty = "{type = 'ssr', max_shift = 1}"
    return Problem(truth, data, operator, penalty, "{type = 'nonnegative'}", {"spot.npy": spot[None]})


def sources(rng: np.random.Generator, keeps_rule: bool) -> Problem:
    """100 sensors mix 300 scattered sources. At each of 20 times 25 neighbours are active, or else any 25."""
    count, times, active, neighbours = 300, 20, 25, 5
    places = rng.random((count, 2))
    nearest = np.linalg.norm(places[:, None] - places, axis=-1).argsort(1)
    edges = np.unique(np.sort([(i, j) for i in range(count) for j in nearest[i, 1 : neighbours + 1]]), axis=0)
    truth = np.zeros((count, times))
    for time in range(times):
        order = nearest[rng.integers(count)] if keeps_rule else rng.permutation(count)
        truth[order[:active], time] = rng.normal(size=active)
    penalty = "{type = 'graph', edges = 'edges.npy', axes = [0]}"
    mixing = rng.normal(size=(100, count))
    files = {"edges.npy": edges.astype(float), "mixing.npy": mixing}
    return Problem(
        truth, noisy(rng, mixing @ truth, 20), "{type = 'matrix', path = 'mixing.npy'}", penalty, files=files
    )


def error(binary: str, problem: Problem, penalty: str) -> float:
    """Return the NMSE of a run."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, values in (problem.files | {"y.npy": problem.data}).items():
            np.save(folder / file, values)
        (folder / "p.toml").write_text(
            f"input.path = 'y.npy'\noutput.path = 'x.npy'\noperator = [{problem.operator}]\n"
            f"regularizer = [{penalty}, {problem.constraint}]\n"
        )
        subprocess.run([binary, "run", str(folder / "p.toml")], check=True, capture_output=True)
        return float(np.sum((np.load(folder / "x.npy") - problem.truth) ** 2) / np.sum(problem.truth**2))


def compare(binary: str, make: Callable[[np.random.Generator, bool], Problem], keeps_rule: bool) -> str:
    """Return a row with the mean NMSE in dB."""
    problems = [make(np.random.default_rng(seed), keeps_rule) for seed in range(TRIALS)]
    errors = [[error(binary, p, "{type = 'l1'}"), error(binary, p, p.penalty)] for p in problems]
    plain, structured = 10 * np.log10(np.mean(errors, 0))
    return f"| {make.__name__} | {'keeps' if keeps_rule else 'breaks'} | {plain:.1f} | {structured:.1f} |"


if __name__ == "__main__":
    print("| Scene | The rule | l1 | Structured |\n|---|---|---|---|")
    for scene in unmixing, kymograph, sources:
        for keeps in True, False:
            print(compare(sys.argv[1], scene, keeps), flush=True)
