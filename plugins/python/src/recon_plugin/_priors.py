"""Turns decorated functions into regularizers, and answers the requests that go to one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from . import _complex
from ._api import Array, Penalty, Shape
from ._declare import F, OperatorType, binder
from ._pb import recon_plugin_v1_pb2 as pb
from ._wire import Blobs, real

registry: list[OperatorType] = []


@dataclass(frozen=True)
class Denoiser:
    """A denoising function with its parameters bound."""

    denoise: Callable[[Array, float], Any]


@overload
def regularizer(make: F, /) -> F: ...
@overload
def regularizer(*, name: str | None = None, formula: str = "") -> Callable[[F], F]: ...
def regularizer(make: F | None = None, /, *, name: str | None = None, formula: str = "") -> F | Callable[[F], F]:
    """Declares a function that returns a convex Penalty, or a PyProximal operator, and leaves the function as it is.

    Its arguments are as an operator's, and it may leave out `shape`. recon applies `lambda` and `transform`.
    """

    def register(make: F) -> F:
        registry.append(OperatorType(make, name or make.__name__, None, None, (), formula=formula))
        return make

    return register if make is None else register(make)


@overload
def denoiser(denoise: F, /) -> F: ...
@overload
def denoiser(*, name: str | None = None) -> Callable[[F], F]: ...
def denoiser(denoise: F | None = None, /, *, name: str | None = None) -> F | Callable[[F], F]:
    """Declares a function `(x, sigma, ...)` that removes white noise of standard deviation sigma from x.

    Both are in the data's units, and x has the unknown's shape. Further arguments are parameters, or a Context.
    """

    def register(denoise: F) -> F:
        make = binder(denoise, ("the array", "sigma"), Denoiser)
        registry.append(OperatorType(make, name or denoise.__name__, None, None, ()))
        return denoise

    return register if denoise is None else register(denoise)


class Prior:
    """A regularizer that a plugin's function returned."""

    def __init__(self, made: Any, shape: Shape, dtype: np.dtype[Any], is_complex: bool = False) -> None:
        self.shape, self.dtype, self.is_complex = shape, dtype, is_complex
        if isinstance(made, Denoiser | Penalty):
            self.made = made
        elif callable(made) and hasattr(made, "prox"):  # PyProximal's work on flat arrays
            self.made = Penalty(lambda v: made(v.ravel()), lambda v, step: made.prox(v.ravel(), step))
        else:
            raise TypeError(f"the function must return recon_plugin.Penalty(value, prox), and not {made!r}")

    def created(self) -> pb.Created:
        return pb.Created(denoiser=isinstance(self.made, Denoiser))

    def evaluate(self, request: pb.Evaluate, given: Blobs, out: Blobs) -> pb.Reply:
        v = given.array(request.source).copy()  # the function may change it
        v = (_complex.from_pairs(v) if self.is_complex else v).reshape(self.shape)
        if isinstance(self.made, Denoiser):
            result = self.made.denoise(v, request.scale)
        elif request.function == pb.FUNCTION_VALUE:
            return pb.Reply(value=float(self.made.value(v)))
        else:
            result = self.made.prox(v, request.scale)
        if result is None:
            raise TypeError("the function returned None, and must return the array")
        values = _complex.to_pairs(result, self.dtype).reshape(-1) if self.is_complex else real(result)
        return pb.Reply(array=out.add_array(values, self.dtype))
