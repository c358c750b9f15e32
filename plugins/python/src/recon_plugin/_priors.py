"""Turns decorated functions into regularizers and data terms, and answers the requests that go to one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from . import _complex
from ._api import Array, Constraint, Penalty, Shape
from ._declare import F, OperatorType, binder
from ._pb import recon_plugin_v1_pb2 as pb
from ._wire import Blobs, real

registry: list[OperatorType] = []
data_registry: list[OperatorType] = []


@dataclass(frozen=True)
class Denoiser:
    """A denoising function with its parameters bound."""

    denoise: Callable[[Array, float], Any]


@overload
def regularizer(make: F, /) -> F: ...
@overload
def regularizer(*, name: str | None = None, formula: str = "", constraint: bool = False) -> Callable[[F], F]: ...
def regularizer(
    make: F | None = None, /, *, name: str | None = None, formula: str = "", constraint: bool = False
) -> F | Callable[[F], F]:
    """Declares a function that returns a convex Penalty, or a PyProximal operator, and leaves the function as it is.

    Its arguments are as an operator's, and it may leave out `shape`. recon applies `lambda` and `transform`.
    With `constraint`, it returns a Constraint, and takes no `lambda`.
    """

    def register(make: F) -> F:
        registry.append(OperatorType(make, name or make.__name__, None, None, (), formula=formula))
        registry[-1].flags["constraint"] = constraint
        return make

    return register if make is None else register(make)


@overload
def data_term(make: F, /) -> F: ...
@overload
def data_term(
    *, name: str | None = None, formula: str = "", constraint: bool = False, counts: bool = False, labels: bool = False
) -> Callable[[F], F]: ...
def data_term(
    make: F | None = None, /, *, name: str | None = None, formula: str = "", **flags: bool
) -> F | Callable[[F], F]:
    """Declares a function `(y, weights, ...)` that returns a Penalty of the predicted data, or a Constraint on them.

    Each weight multiplies its entry's term, and zero excludes the entry. Further arguments are parameters.
    `counts` says that no offset may be subtracted from the data, and `labels` that predictions need not equal them.
    """

    def register(make: F) -> F:
        bound = binder(make, ("the data", "their weights"), lambda function: function)
        data_registry.append(OperatorType(bound, name or make.__name__, None, None, (), formula=formula))
        data_registry[-1].flags.update(flags)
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


def is_indicator(proximal: Any, size: int) -> bool:
    """Tells PyProximal's constraints, whose value says whether a point is in the set."""
    try:
        return isinstance(proximal(np.zeros(size)), bool | np.bool_)
    except Exception:  # it wants another size, or fails again in the solve
        return False


def _from_pyproximal(proximal: Any, size: int) -> Penalty | Constraint:
    """PyProximal's operators work on flat arrays."""
    if is_indicator(proximal, size):
        return Constraint(lambda v: proximal.prox(v.ravel(), 1.0))
    return Penalty(lambda v: proximal(v.ravel()), lambda v, step: proximal.prox(v.ravel(), step))


class Prior:
    """A regularizer or a data term that a plugin's function returned."""

    def __init__(self, made: Any, shape: Shape, dtype: np.dtype[Any], is_complex: bool = False) -> None:
        self.shape, self.dtype, self.is_complex = shape, dtype, is_complex
        if isinstance(made, Denoiser | Penalty | Constraint):
            self.made = made
        elif callable(made) and hasattr(made, "prox"):
            self.made = _from_pyproximal(made, math.prod(shape))
        else:
            raise TypeError(f"the function must return recon_plugin.Penalty(value, prox), and not {made!r}")

    def created(self) -> pb.Created:
        if isinstance(self.made, Penalty):
            return pb.Created(curvature=self.made.curvature, no_prox=self.made.prox is None)
        return pb.Created(denoiser=isinstance(self.made, Denoiser), constrained=isinstance(self.made, Constraint))

    def evaluate(self, request: pb.Evaluate, given: Blobs, out: Blobs) -> pb.Reply:
        v = given.array(request.source).copy()  # the function may change it
        v = (_complex.from_pairs(v) if self.is_complex else v).reshape(self.shape)
        if isinstance(self.made, Denoiser):
            result = self.made.denoise(v, request.scale)
        elif request.function == pb.FUNCTION_VALUE:
            return pb.Reply(value=0 if isinstance(self.made, Constraint) else float(self.made.value(v)))
        elif isinstance(self.made, Constraint):
            result = self.made.project(v)
        elif request.function == pb.FUNCTION_GRADIENT and self.made.gradient:
            result = self.made.gradient(v)
        elif self.made.prox:
            result = self.made.prox(v, request.scale)
        else:
            raise NotImplementedError("it has no prox, so it needs a newer recon")
        if result is None:
            raise TypeError("the function returned None, and must return the array")
        values = _complex.to_pairs(result, self.dtype).reshape(-1) if self.is_complex else real(result)
        return pb.Reply(array=out.add_array(values, self.dtype))
