"""Build recon, and time it as a whole process."""

import json
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
from workloads import Array


class Timing(NamedTuple):
    seconds: float  # the median, for the whole process
    megabytes: float  # the largest peak
    iterations: int
    step_seconds: float
    converged: bool


@contextmanager
def built() -> Iterator[Path]:
    """Yield a temporary folder that holds the executables."""
    with tempfile.TemporaryDirectory() as name:
        root = Path(__file__).resolve().parents[2]
        subprocess.run(["go", "build", "-o", name, "./cmd/recon", "./bench/measure"], cwd=root, check=True)
        yield Path(name)


def time_recon(folder: Path, y: Array, pipeline: str, repeats: int) -> Timing:
    """Run a pipeline from y.npy to x.npy in the folder."""
    np.save(folder / "y.npy", y)
    (folder / "p.toml").write_text(f'[input]\npath = "y.npy"\n[output]\npath = "x.npy"\n{pipeline}')
    command = [f"{folder}/measure", f"{folder}/recon", "run", f"{folder}/p.toml", "--json"]
    runs = [json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL)) for _ in range(repeats)]
    results = [json.loads(run["output"]) for run in runs]
    return Timing(
        statistics.median(run["seconds"] for run in runs),
        max(run["peak_bytes"] for run in runs) / 1e6,
        results[0]["iterations"],
        statistics.median(result["seconds"] / result["iterations"] for result in results),
        results[0]["converged"],
    )
