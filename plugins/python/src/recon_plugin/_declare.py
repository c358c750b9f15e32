"""Turns decorated functions into operator types."""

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
    ) -> None:
        self.make, self.in_shape, self.measure, self.axes = make, in_shape, measure, axes
        self.outputs = {output.name: output for output in outputs}
        self.arguments = inspect.signature(make).parameters
        self.hints = _hints(make)
        for helper in (in_shape, measure, axes):
            self._check_helper(helper)
        self.message = pb.OperatorType(
            name=name,
            help=(inspect.getdoc(make) or "").partition("\n")[0].rstrip("."),
            params=[declare_param(self.arguments[key], hint) for key, hint in self.hints.items()],
            outputs=[pb.Output(name=o.name, help=o.help, picture=o.picture) for o in outputs],
            in_shape=in_shape is not None,
            measure=measure is not None,
            axes=axes is not None,
            formula=formula,
        )

    def _check_helper(self, helper: Function | None) -> None:
        for key, annotation in list(annotations_of(helper).items())[1:] if helper else []:
            if key not in self.hints and annotation is not Context:
                raise TypeError(f"{helper!r} takes {key!r}, which is no parameter of {self.make.__name__}")

    def create(self, shape: Shape, values: dict[str, Any], context: Context) -> Any:
        return self.make(**self._bind(annotations_of(self.make), {**values, "shape": shape}, context))

    def call(self, helper: Function, first: Any, values: dict[str, Any], context: Context) -> Any:
        """Calls in_shape, measure or axes with whichever parameters it names."""
        return helper(first, **self._bind(dict(list(annotations_of(helper).items())[1:]), values, context))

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
) -> F | Callable[[F], F]:
    """Declares a function that returns an operator, and leaves the function as it is.

    Its argument `shape` is the input's shape, and the others are parameters. The first
    line of its docstring is the help.

    `in_shape(out_shape, ...)` returns the input shape that gives an output shape; without
    it the two are taken to be equal. `measure(recorded, ...)` returns the data that the
    operator predicts, or those and their weights. `axes(known, ...)` is given Axes, and
    replaces the entries that it can describe. All three may name any of the parameters.

    `formula` says what the operator computes, for reports, with {v} for its argument.
    """

    def register(make: F) -> F:
        registry.append(OperatorType(make, name or make.__name__, in_shape, measure, outputs, axes, formula))
        return make

    return register if make is None else register(make)
