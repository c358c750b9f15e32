"""Turns decorated functions into operator types."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, overload

from ._api import Context, Output, Shape
from ._params import Hint, annotations_of, declare_param
from ._pb import recon_plugin_v1_pb2 as pb

Function = Callable[..., Any]
F = TypeVar("F", bound=Function)


class OperatorType:
    """A function that makes operators, with its declaration."""

    def __init__(
        self,
        make: Function,
        name: str,
        in_shape: Function | None,
        measure: Function | None,
        outputs: Sequence[Output],
        axes: Function | None = None,
        formula: str = "",
        estimate: Function | None = None,
        gains: Function | None = None,
    ) -> None:
        self.make, self.in_shape, self.measure, self.axes = make, in_shape, measure, axes
        self.estimate, self.gains = estimate, gains
        self.flags: dict[str, Any] = {}  # further fields of a regularizer's or a data term's declaration
        self.outputs = {output.name: output for output in outputs}
        self.arguments = inspect.signature(make).parameters
        self.hints = _hints(make)
        for helper in (in_shape, measure, axes, estimate):
            self._check_helper(helper, 1)
        self._check_helper(gains, 0)
        self.message = pb.OperatorType(
            name=name,
            help=(inspect.getdoc(make) or "").partition("\n")[0].rstrip("."),
            params=[declare_param(self.arguments[key], hint) for key, hint in self.hints.items()],
            outputs=[pb.Output(name=o.name, help=o.help, picture=o.picture) for o in outputs],
            in_shape=in_shape is not None,
            measure=measure is not None,
            axes=axes is not None,
            formula=formula,
            estimate=estimate is not None,
            gains=gains is not None,
        )

    def _check_helper(self, helper: Function | None, leading: int) -> None:
        for key, annotation in list(annotations_of(helper).items())[leading:] if helper else []:
            if key not in self.hints and annotation is not Context:
                raise TypeError(f"{helper!r} takes {key!r}, which is no parameter of {self.make.__name__}")

    def create(self, shape: Shape, values: dict[str, Any], context: Context) -> Any:
        return self.make(**self._bind(annotations_of(self.make), {**values, "shape": shape}, context))

    def call(self, helper: Function, first: Any, values: dict[str, Any], context: Context) -> Any:
        """Calls in_shape, measure, axes or estimate with whichever parameters it names."""
        return helper(first, **self._bind(dict(list(annotations_of(helper).items())[1:]), values, context))

    def call_gains(self, values: dict[str, Any], context: Context) -> Any:
        assert self.gains is not None
        return self.gains(**self._bind(annotations_of(self.gains), values, context))

    def _bind(self, annotations: dict[str, Any], values: dict[str, Any], context: Context) -> dict[str, Any]:
        bound: dict[str, Any] = {}
        for key, annotation in annotations.items():
            if annotation is Context:
                bound[key] = context
            elif key not in values:
                bound[key] = self.arguments[key].default
            elif isinstance(values[key], list) and self.hints[key].is_tuple:
                bound[key] = tuple(values[key])
            else:
                bound[key] = values[key]
        return bound


def _hints(make: Function) -> dict[str, Hint]:
    hints = {}
    for key, annotation in annotations_of(make).items():
        if key == "shape" or annotation is Context:
            continue
        try:
            hints[key] = Hint(annotation)
        except TypeError as error:
            raise TypeError(f"argument {key!r} of {make.__name__}: {error}") from None
    return hints


def binder(function: Function, leading: Sequence[str], wrap: Function) -> Function:
    """Returns a function that takes only the parameters after some leading arguments, binds them, and wraps that."""
    arguments = list(inspect.signature(function).parameters.values())
    if len(arguments) < len(leading):
        raise TypeError(f"{function.__name__} must take {' and '.join(leading)} first")
    annotations = annotations_of(function)

    def bind(**values: Any) -> Any:
        return wrap(functools.partial(function, **values))

    parameters = [argument.replace(annotation=annotations[argument.name]) for argument in arguments[len(leading) :]]
    bind.__dict__["__signature__"] = inspect.Signature(parameters)
    bind.__name__, bind.__doc__, bind.__module__ = function.__name__, function.__doc__, function.__module__
    return bind


registry: list[OperatorType] = []


@overload
def operator(make: F, /) -> F: ...
@overload
def operator(
    *,
    name: str | None = None,
    in_shape: Function | None = None,
    measure: Function | None = None,
    outputs: Sequence[Output] = (),
    axes: Function | None = None,
    formula: str = "",
    estimate: Function | None = None,
    gains: Function | None = None,
    leading_axes: Sequence[str] = (),
) -> Callable[[F], F]: ...
def operator(
    make: F | None = None,
    /,
    *,
    name: str | None = None,
    in_shape: Function | None = None,
    measure: Function | None = None,
    outputs: Sequence[Output] = (),
    axes: Function | None = None,
    formula: str = "",
    estimate: Function | None = None,
    gains: Function | None = None,
    leading_axes: Sequence[str] = (),
) -> F | Callable[[F], F]:
    """Declares a function that returns an operator, and leaves the function as it is.

    Its argument `shape` is the input's shape, and the others are parameters. The first
    line of its docstring is the help.

    `in_shape(out_shape, ...)` returns the input shape that gives an output shape; without
    it the two are taken to be equal. `measure(recorded, ...)` returns the data that the
    operator predicts, or those and their weights. `axes(known, ...)` is given Axes, and
    replaces the entries that it can describe. `estimate(shape, ...)` is given the data's
    shape, and returns a dict of the parameters that follow from `context.data()`. `gains(...)`
    returns the factors of an operator that is an entrywise product. All may name any of the parameters.
    An `int` that does not replace a word such as "auto" is taken for a size, and estimated in each tile.

    `formula` says what the operator computes, for reports, with {v} for its argument. `leading_axes` names
    the axes that it takes first; a file that names them is transposed so.
    """

    def register(make: F) -> F:
        own = name or make.__name__
        registry.append(OperatorType(make, own, in_shape, measure, outputs, axes, formula, estimate, gains))
        registry[-1].message.leading_axes.extend(leading_axes)
        return make

    return register if make is None else register(make)
