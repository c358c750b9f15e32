"""Turns decorated functions into stages, which prepare a recording before the solve."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from . import _complex
from ._api import Domain, Recording
from ._declare import F, Function, OperatorType, binder
from ._pb import recon_plugin_v1_pb2 as pb
from ._traits import encode_domain
from ._wire import Blobs


@dataclass(frozen=True)
class StageType:
    """A function that prepares recordings, with its declaration."""

    kind: OperatorType
    message: pb.StageType


registry: list[StageType] = []


@overload
def stage(change: F, /) -> F: ...
@overload
def stage(
    *, name: str | None = None, domains: Sequence[Domain] = (), estimate: Function | None = None
) -> Callable[[F], F]: ...
def stage(
    change: F | None = None,
    /,
    *,
    name: str | None = None,
    domains: Sequence[Domain] = (),
    estimate: Function | None = None,
) -> F | Callable[[F], F]:
    """Declares a function `(recording, ...)` that changes a Recording, and leaves the function as it is.

    Further arguments are parameters, or a Context. `domains` are the only kinds of data that it suits.
    `estimate` is as an operator's, and a stage that has one is given each channel by itself.
    """

    def register(change: F) -> F:
        make = binder(change, ("the recording",), lambda bound: bound)
        kind = OperatorType(make, name or change.__name__, None, None, (), estimate=estimate)
        registry.append(StageType(kind, pb.StageType(declaration=kind.message, domains=map(encode_domain, domains))))
        return change

    return register if change is None else register(change)


def prepare(change: Callable[[Recording], Any], request: pb.Prepare, given: Blobs, out: Blobs) -> pb.Reply:
    """Complex values have one weight and one mark each, which both of their parts get."""
    values, shape = given.array(request.values).copy(), _complex.shape_of(request.space)
    parts = 2 if _complex.is_complex(request.space) else 1

    def optional(name: Any, usual: float) -> NDArray[Any]:
        if not request.HasField(name):
            return np.full(shape, usual, values.dtype)
        return given.array(getattr(request, name)).reshape(-1)[::parts].reshape(shape).copy()

    def unless_all(array: NDArray[Any], usual: float) -> pb.Array | None:
        spread = np.broadcast_to(array, shape)
        return None if (spread == usual).all() else out.add_array(np.repeat(spread, parts), values.dtype)

    shown = (_complex.from_pairs(values) if parts == 2 else values).reshape(shape)
    recording = Recording(shown, optional("weights", 1), optional("saturated", 0) != 0)
    if (returned := change(recording)) is not None and returned is not recording:
        raise TypeError("a stage changes the recording that it is given, and returns nothing")
    if np.shape(recording.values) != shape:
        raise ValueError(f"the values have shape {np.shape(recording.values)}, but must keep shape {shape}")
    made = _complex.to_pairs(recording.values, values.dtype) if parts == 2 else recording.values
    return pb.Reply(
        array=out.add_array(made, values.dtype),
        weights=unless_all(recording.weights, 1),
        saturated=unless_all(recording.saturated, 0),
    )
