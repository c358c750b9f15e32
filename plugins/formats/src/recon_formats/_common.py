"""What the readers share."""

import contextlib
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray
from recon_plugin import Axis, ParamError

Box = tuple[slice, ...]
IDENTITY = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}


@contextlib.contextmanager
def reading(what: str) -> Iterator[None]:
    """Turns whatever a library raises for a damaged file into an error of the input."""
    try:
        yield
    except ParamError:
        raise
    except ImportError as error:
        raise ParamError("", f"reading {what} needs the package {error.name}; install it with pip") from None
    except Exception as error:
        reason = str(error) or type(error).__name__
        raise ParamError("", f"it cannot be read as {what} ({reason}); it may be cut off or damaged") from None


@dataclass
class Planes:
    """An array that is read one plane at a time. A plane has its last `rank` axes."""

    what: str
    shape: tuple[int, ...]
    dtype: DTypeLike
    rank: int
    read: Callable[[tuple[int, ...], Box], Any]
    """Returns a box of the plane at an index."""

    def __getitem__(self, box: Box) -> NDArray[Any]:
        outer = len(self.shape) - self.rank
        values = np.empty([part.stop - part.start for part in box], self.dtype)
        with reading(self.what):
            for index in itertools.product(*(range(part.start, part.stop) for part in box[:outer])):
                values[tuple(i - part.start for i, part in zip(index, box, strict=False))] = self.read(
                    index, box[outer:]
                )
        return values


def pick(keys: Mapping[str, Sequence[int]], key: str) -> str | None:
    """Returns the key, or the only one that there is, or None if the user must choose."""
    if not key and len(keys) == 1:
        return next(iter(keys))
    return key if key in keys else None


def axis_of(letter: str, step: float = 0.0, origin: float = 0.0, labels: Sequence[str] = ()) -> Axis:
    """Describes a microscope's axis. Lengths are in micrometres, and times in seconds."""
    origin = float(origin) if step else 0.0
    match letter:
        case "X" | "Y" | "Z":
            return Axis(letter.lower(), "space", origin=origin, step=float(step), unit="µm" if step else "")
        case "T":
            return Axis("time", "time", origin=origin, step=float(step), unit="s" if step else "")
        case "C":
            return Axis("channel", "channel", labels=tuple(labels))
        case "S":
            return Axis("color", "color")
    # Any other axis, such as one of tiles or wavelengths, counts pictures that must not be blurred into each other.
    return Axis(letter, "time")


def world_of(axes: Sequence[Axis]) -> dict[str, tuple[float, float, float]]:
    """Returns the directions of axes that a stage's position places, or none if that is not known."""
    placed = [axis for axis in axes if axis.kind == "space" and axis.step]
    return {axis.name: IDENTITY[axis.name] for axis in placed} if any(axis.origin for axis in placed) else {}


def wavelengths(nanometres: Sequence[float | None]) -> list[str] | None:
    """Writes them as a pipeline does, with an empty text for one that is not known."""
    return [f"{value:.6g} nm" if value else "" for value in nanometres] or None


def listed(value: Any) -> list[Any]:
    """Undoes the way in which XML as a dict gives one element by itself, and several as a list."""
    return value if isinstance(value, list) else [] if value is None else [value]


def find(tree: Any, *path: str) -> Any:
    """Follows a path through XML as a dict, by the first of several elements. Returns None if it ends early."""
    for name in path:
        tree = next(iter(listed(tree)), None)
        tree = tree.get(name) if isinstance(tree, Mapping) else None
    return tree


def number(value: Any) -> float | None:
    """Returns a positive number without its rounding error, or else None."""
    try:
        return float(f"{float(value):.12g}") if float(value) > 0 else None
    except (TypeError, ValueError):
        return None
