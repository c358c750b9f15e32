"""Turns decorated functions into file formats, and holds the plugin's templates."""

import inspect
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from . import _complex
from ._api import Axis
from ._axes import encode_axes
from ._declare import F, Function
from ._pb import recon_plugin_v1_pb2 as pb
from ._wire import Blobs


@dataclass
class StoredArray:
    """An array in an open file."""

    values: Any = None
    """Anything with a shape and a dtype that takes a slice for each axis, such as a memory map or a Dask array.
    None says that the key picks no single array, and `keys` is then shown to the user."""
    axes: Sequence[Axis] = ()
    _: KW_ONLY
    key: str = ""
    """The name of this array, if the file has a choice."""
    keys: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """The shape of each array to choose from."""
    directions: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """A unit vector along the world's x, y and z for each axis of space, by its name.
    An entry lies at shift + Σ (origin + index·step)·direction."""
    shift: Sequence[float] = (0.0, 0.0, 0.0)
    template: str = ""
    """The pipeline that suits the file: one of recon's, or of the plugin's own."""
    constants: Mapping[str, Any] = field(default_factory=dict)
    """The values that fill in the template, by their keys. Those that are None are left out."""
    warnings: Sequence[str] = ()
    close: Callable[[], Any] | None = None


@dataclass(frozen=True)
class FormatType:
    """A function that opens files, with its declaration."""

    open: Function
    message: pb.FormatType


registry: list[FormatType] = []
templates: list[pb.Template] = []


def file_format(*extensions: str, name: str | None = None, series: bool = False) -> Callable[[F], F]:
    """Declares a function `(path, key)` that returns a StoredArray, and leaves the function as it is.

    The key is empty unless the user gives one. With `series`, the files of a folder or a pattern make one array, and
    the function gets a list of paths. It raises ParamError for a file that it cannot read.
    """

    def register(function: F) -> F:
        message = pb.FormatType(
            name=name or function.__name__,
            help=(inspect.getdoc(function) or "").partition("\n")[0].rstrip("."),
            extensions=[extension.lower() for extension in extensions],
            series=series,
        )
        registry.append(FormatType(function, message))
        return function

    return register


def template(name: str, text: str) -> None:
    """Declares a pipeline for "recon init --from".

    Each line that sets a key to "FILL IN" gets the file's constant of that name, and {name} becomes the file's name.
    """
    templates.append(pb.Template(name=name, text=text))


class OpenFile:
    """The array that a session holds."""

    def __init__(self, kind: FormatType, request: pb.Open) -> None:
        paths = [os.fsdecode(path) for path in request.paths]
        self.stored = kind.open(paths if kind.message.series else paths[0], request.key)
        if not isinstance(self.stored, StoredArray):
            raise TypeError(f"{kind.open.__name__} returned a {type(self.stored).__name__}, and not a StoredArray")

    def describe(self) -> pb.Reply:
        a = self.stored
        message = pb.Stored(
            key=a.key,
            keys=[pb.StoredKey(name=name, shape=shape) for name, shape in a.keys.items()],
            directions={name: _vector(direction) for name, direction in a.directions.items()},
            shift=_vector(a.shift),
            template=a.template,
            constants={key: _constant(value) for key, value in a.constants.items() if value is not None},
        )
        if a.values is not None:
            shape, axes = list(a.values.shape), list(a.axes) or [Axis()] * len(a.values.shape)
            if np.dtype(a.values.dtype).kind == "c":
                shape, axes = [*shape, 2], [*axes, Axis(kind="complex")]
            message.space.CopyFrom(pb.Space(shape=shape, axes=encode_axes(axes)))
            message.dtype = np.dtype(a.values.dtype).name
        return pb.Reply(stored=message, warnings=a.warnings)

    def read(self, request: pb.Read, out: Blobs) -> pb.Reply:
        """Sends float32 where that holds the values exactly."""
        source = self.stored.values
        box = tuple(slice(start, start + n) for start, n in zip(request.start, request.shape, strict=True))
        values, rank = np.asarray(source[box[: len(source.shape)]]), len(source.shape)
        dtype = np.dtype("<f4" if np.can_cast(values.dtype, np.complex64) else "<f8")
        if len(box) > rank:
            values = _complex.to_pairs(values, dtype)[..., box[rank]]
        return pb.Reply(array=out.add_array(values, dtype))

    def close(self) -> None:
        if self.stored.close:
            self.stored.close()


def _vector(values: Sequence[float]) -> pb.Vector:
    x, y, z = map(float, values)
    return pb.Vector(x=x, y=y, z=z)


def _constant(value: Any) -> pb.Value:
    if isinstance(value, str):
        return pb.Value(text=value)
    if isinstance(value, bool | np.bool_):
        return pb.Value(boolean=bool(value))
    if isinstance(value, numbers.Integral):
        return pb.Value(integer=int(value))
    if isinstance(value, numbers.Real):
        return pb.Value(number=float(value))
    return pb.Value(list=pb.List(items=[_constant(item) for item in value]))
