"""Run a template, and draw its result beside the field's standard method."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

# Imported by name, because these have no type stubs.
pyplot, signal, ndimage = map(import_module, ["matplotlib.pyplot", "scipy.signal", "scipy.ndimage"])


@dataclass
class Template:
    """A template that `recon init` has written to a folder."""

    binary: Path
    name: str
    folder: Path

    def run(self, data: Any = None, *settings: str) -> Any:
        """Solve the given data, or the template's own, and return the result."""
        if data is not None:
            np.save(self.folder / "y.npy", data)
            settings = ("input.path=y.npy", *settings)
        flags = [f"--set={setting}" for setting in settings]
        command = [str(self.binary), "run", f"{self.name}.toml", "-o", "x.npy", "--quiet", *flags]
        subprocess.run(command, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)
        return np.load(self.folder / "x.npy")


@contextmanager
def template(binary: Path, name: str) -> Iterator[Template]:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([binary, "init", name], cwd=folder, check=True, capture_output=True)
        yield Template(binary, name, Path(folder))


@dataclass
class Panel:
    """An array with its title. A signed one is drawn in red and blue, and others from black up."""

    title: str
    values: Any
    signed: bool = False
    top: float | None = None


def draw(path: Path, panels: list[Panel]) -> None:
    figure, axes = pyplot.subplots(1, len(panels), figsize=(3 * len(panels), 3.2), layout="constrained")
    for axis, p in zip(axes, panels, strict=True):
        top = p.top or np.quantile(np.abs(p.values[p.values != 0]), 0.995)
        colours = "RdBu_r" if p.signed else "inferno"
        axis.imshow(p.values, cmap=colours, vmin=-top * p.signed, vmax=top, aspect="auto", interpolation="nearest")
        axis.set(xticks=[], yticks=[])
        axis.set_title(p.title, fontsize=10)
    save(figure, path)


def save(figure: Any, path: Path) -> None:
    figure.savefig(path, dpi=90, metadata={"Software": None})
    picture = import_module("PIL.Image").open(path).convert("RGB").quantize(128)
    picture.save(path, optimize=True)


def nmse(x: Any, truth: Any) -> float:
    return float(np.sum((x - truth) ** 2) / np.sum(truth**2))


def scaled_nmse(x: Any, truth: Any) -> float:
    """Return the NMSE after the gain that minimises it."""
    return float(1 - np.sum(x * truth) ** 2 / np.sum(x**2) / np.sum(truth**2))
