"""Count how often a bad result draws a warning, and how often a good one does.

    python bench/weights/doubts.py RECON

A result is bad if it is further from the truth than its input or its standard image is. The thresholds were chosen on
other pictures and seeds than these.
"""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import cameras
import numpy as np
import scenes
from models import Array
from scipy import ndimage

PROBLEMS = 200
# Half of the problems have no fault. The last four need a blur.
FAULTS = ["none"] * 7 + ["weak lambda", "strong lambda", "hot pixels"]
FAULTS += ["wide kernel", "wrong direction", "shifted kernel", "dark rim"]


class Problem(NamedTuple):
    fault: str
    truth: Array
    y: Array
    kernel: Array | None
    terms: str
    # The factor on the automatic lambda, if that is pinned.
    factor: float | None


def gaussian(sigma: float) -> Array:
    taps = np.exp(-(np.arange(-int(4 * sigma), int(4 * sigma) + 1) ** 2) / (2 * sigma**2))
    return np.asarray(np.outer(taps, taps) / taps.sum() ** 2)


def kernels(fault: str, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return the true kernel, and the one that the pipeline has."""
    if fault == "wrong direction" or (fault != "wide kernel" and rng.random() < 0.25):
        length = 2 * int(rng.integers(3, 7)) + 1
        true = np.ones((1, length)) / length
        stated = true.T if fault == "wrong direction" else true
    else:
        sigma = rng.uniform(1, 2.5)
        true = gaussian(sigma)
        stated = gaussian(sigma * rng.uniform(1.5, 2)) if fault == "wide kernel" else true
    return true, np.pad(stated, [(0, 0), (0, 2 * int(rng.integers(2, 5)))]) if fault == "shifted kernel" else stated


def problem(x: Array, rng: np.random.Generator) -> Problem:
    fault = FAULTS[rng.integers(len(FAULTS))]
    clean, stated, level = x, None, np.exp(rng.uniform(np.log(0.02), np.log(0.1)))
    if fault in FAULTS[-4:] or rng.random() < 0.7:
        true, stated = kernels(fault, rng)
        clean, level = ndimage.convolve(x, true, mode="constant" if fault == "dark rim" else "reflect"), level / 3
    white = level * rng.standard_normal(x.shape)
    y = [clean + white, clean + white, scenes.shot(clean, level, rng), cameras.jpeg(clean, white)][rng.integers(4)]
    if fault == "hot pixels":
        y = np.where(rng.random(x.shape) < 0.002, 2, y)
    factors = {"weak lambda": 10 ** -rng.uniform(1, 3), "strong lambda": 10 ** rng.uniform(1, 2.5)}
    pinned = 2 ** rng.uniform(-0.5, 0.5) if fault == "none" and rng.random() < 0.4 else None
    terms = f'[[regularizer]]\ntype = "{rng.choice(["tv", "tv", "hessian"])}"\n'
    return Problem(fault, x, y, stated, terms, factors.get(fault, pinned))


def solve(binary: str, folder: Path, p: Problem) -> tuple[dict[str, Any], float]:
    """Return the summary, and the result's gain in dB over the better of the input and the standard image."""
    np.save(folder / "y.npy", p.y)
    text = '[input]\npath = "y.npy"\n[output]\npath = "x.npy"\nstandard = "s.npy"\n[solver]\nmax_iterations = 2000\n'
    if p.kernel is not None:
        np.save(folder / "k.npy", p.kernel)
        text += '[[operator]]\ntype = "convolution"\nkernel = "k.npy"\n'
    (folder / "p.toml").write_text(text + p.terms)

    def run(*flags: str) -> dict[str, Any]:
        command = [binary, "run", str(folder / "p.toml"), "--json", *flags]
        return dict(json.loads(subprocess.run(command, capture_output=True, check=True).stdout))

    summary = run()
    if p.factor is not None:
        summary = run("--set", f"regularizer.0.lambda={p.factor * summary['lambda']}")
    ours, *others = (np.mean((a - p.truth) ** 2) for a in (np.load(folder / "x.npy"), np.load(folder / "s.npy"), p.y))
    return summary, float(10 * np.log10(min(others) / ours))


def problems(pictures: list[Array], rng: np.random.Generator) -> Iterator[Problem]:
    return (problem(pictures[k % len(pictures)], rng) for k in range(PROBLEMS))


def main(binary: str) -> None:
    rng = np.random.default_rng(0)
    drawn: list[Callable[[np.random.Generator], Array]] = list(scenes.SCENES)
    pictures = [cameras.centre(name, 192) for name in cameras.PHOTOGRAPHS] + [scene(rng) for scene in drawn]
    counts: Counter[tuple[bool, bool]] = Counter()
    with tempfile.TemporaryDirectory() as name:
        for p in problems(pictures, rng):
            summary, gain = solve(binary, Path(name), p)
            is_bad, is_warned = gain < 0, bool(summary["warnings"])
            counts[is_bad, is_warned] += 1
            if is_bad != is_warned:
                print(f"  {p.fault}, {gain:+.2f} dB, chi square {summary['chi_square']:.2f}: {summary['warnings']}")
    for is_bad, word in (True, "bad"), (False, "good"):
        every = counts[is_bad, True] + counts[is_bad, False]
        print(f"{counts[is_bad, True]} of {every} {word} results draw a warning ({counts[is_bad, True] / every:.0%})")


if __name__ == "__main__":
    main(sys.argv[1])
