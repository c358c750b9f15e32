"""Measure what type = "auto" loses against the best single prior, and what it costs.

python bench/weights/priors.py RECON
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import cameras
import numpy as np
import scenes
from models import Case, blur
from scipy import ndimage

PRIORS = ["tv", "hessian", "patches"]
AUTO = '[[regularizer]]\ntype = "auto"\n'


def cases(rng: np.random.Generator) -> Iterator[Case]:
    for k, name in enumerate(cameras.PHOTOGRAPHS):
        for sigma, level in [(0, 0.06), cameras.SETTINGS[k % 2]]:
            x = cameras.centre(name)
            y = ndimage.gaussian_filter(x, sigma) + level * rng.standard_normal(x.shape)
            yield Case(f"{name}, blur {sigma}", x, y, blur(sigma) + AUTO)
    for scene in scenes.SCENES:
        for peak in (5, 50, 500):
            x = peak * scene(rng)
            y = rng.poisson(ndimage.gaussian_filter(x, 2)) * 1.0
            yield Case(f"{scene.__name__}, {peak} photons", x, y, blur(2) + AUTO + scenes.COUNTS)


def solve(binary: str, folder: Path, case: Case, prior: str) -> tuple[float, float, str]:
    """Return the PSNR, the seconds before the solve, and the prior that was taken."""
    np.save(folder / "y.npy", case.y)
    (folder / "p.toml").write_text('[input]\npath = "y.npy"\n[output]\npath = "x.npy"\n' + case.pipeline)
    start = time.perf_counter()
    command = [binary, "run", str(folder / "p.toml"), "--json", "--set", f"regularizer.0.type={prior}"]
    summary = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    seconds = time.perf_counter() - start - summary["seconds"]
    decibels = -10 * np.log10(np.mean((np.load(folder / "x.npy") - case.truth) ** 2))
    return float(decibels), seconds, summary["priors"][0]["type"] if prior == "auto" else prior


def main(binary: str) -> None:
    losses, costs = [], []
    with tempfile.TemporaryDirectory() as name:
        for case in cases(np.random.default_rng(0)):
            auto, *single = (solve(binary, Path(name), case, prior) for prior in ["auto", *PRIORS])
            losses.append([max(single)[0] - one[0] for one in (auto, *single)])
            costs.append([auto[1] / one[1] for one in single[:2]])
            print(
                f"  {case.name}: {auto[2]}; losses {np.round(losses[-1], 2)}; cost {np.round(costs[-1], 1)}", flush=True
            )
    for prior, mean, worst in zip(["auto", *PRIORS], np.mean(losses, 0), np.max(losses, 0), strict=True):
        print(f"{prior}: mean loss {mean:.2f} dB, worst {worst:.2f} dB")
    print("the choice takes a median of {:.1f} searches with tv, or {:.1f} with hessian".format(*np.median(costs, 0)))


if __name__ == "__main__":
    main(sys.argv[1])
