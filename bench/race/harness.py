"""Build recon, and time it as a whole process."""

import json
import os
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from workloads import Workload


class Timing(NamedTuple):
    seconds: float  # the median, for the whole process
    megabytes: float  # the largest peak
    iterations: int
    step_seconds: float
    converged: bool
    objective: float  # by the workload's own code


@contextmanager
def built() -> Iterator[Path]:
    """Yield a temporary folder that holds the executables."""
    with tempfile.TemporaryDirectory() as name:
        root = Path(__file__).resolve().parents[2]
        programs = ["./cmd/recon", "./bench/measure", "./bench/operators"]
        subprocess.run(["go", "build", "-o", name, *programs], cwd=root, check=True)
        yield Path(name)


@contextmanager
def watching_the_host() -> Iterator[None]:
    """Print how much of the cores' busy time a virtual machine's host took for others."""

    def ticks() -> np.ndarray:
        user, _, system, _, _, _, _, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
        return np.array([stolen, user + system + stolen])

    before = ticks()
    yield
    stolen, busy = ticks() - before
    print(f"The host took {stolen / busy:.0%} of the cores' time.", flush=True)


def measure(folder: Path, *command: str, **environment: str) -> Any:
    """Return a command's seconds and peak_bytes, and the JSON on its last line as output."""
    run = subprocess.run([folder / "measure", *command], capture_output=True, env=os.environ | environment)
    if run.returncode:
        raise SystemExit(run.stderr.decode())
    figures = json.loads(run.stdout)
    return figures | {"output": json.loads(figures["output"].splitlines()[-1])}


def time_recon(folder: Path, work: Workload, repeats: int, solver: str = "", **environment: str) -> Timing:
    """Run a workload from y.npy to a new x.npy in the folder. Solver holds the keys of [solver]."""
    np.save(folder / "y.npy", work.y)
    np.save(folder / "h.npy", work.kernel)
    files = '[input]\npath = "y.npy"\n[output]\npath = "x.npy"\nmargin = true\n'
    (folder / "p.toml").write_text(f"{files}{work.pipeline}[solver]\n{solver}")
    runs = []
    for _ in range(repeats):
        (folder / "x.npy").unlink(missing_ok=True)
        runs.append(measure(folder, f"{folder}/recon", "run", f"{folder}/p.toml", "--json", **environment))
    results = [run["output"] for run in runs]
    return Timing(
        statistics.median(run["seconds"] for run in runs),
        max(run["peak_bytes"] for run in runs) / 1e6,
        results[0]["iterations"],
        statistics.median(result["seconds"] / result["iterations"] for result in results),
        results[0]["converged"],
        work.objective(np.load(folder / "x.npy")),
    )
