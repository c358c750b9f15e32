"""Declares parameters from a function's annotations."""

import collections.abc
import inspect
import numbers
import types
import typing
from typing import Annotated, Any, Literal

import numpy as np

from ._api import KindMark, Param
from ._pb import recon_plugin_v1_pb2 as pb

_SCALARS = {bool: pb.KIND_BOOL, int: pb.KIND_INT, float: pb.KIND_NUMBER, str: pb.KIND_TEXT}
_LISTS = {pb.KIND_INT: pb.KIND_INTS, pb.KIND_NUMBER: pb.KIND_NUMBERS}
_SEQUENCES = (list, tuple, collections.abc.Sequence)


class Hint:
    """What an annotation says of a parameter."""

    def __init__(self, annotation: Any) -> None:
        self.param = Param()
        self.words: list[str] = []
        self.kinds: set[pb.Kind] = set()
        self.is_tuple = False
        self._read(annotation)

    def _read(self, annotation: Any) -> None:
        origin, arguments = typing.get_origin(annotation) or annotation, typing.get_args(annotation)
        if origin is Annotated:
            self._read_annotated(arguments[0], arguments[1:])
        elif origin in (typing.Union, types.UnionType):
            for member in arguments:
                self._read(member)
        elif hasattr(origin, "__value__"):  # an alias made by the type statement
            self._read(origin.__value__)
        elif origin is Literal and all(isinstance(word, str) for word in arguments):
            self.words += arguments
        elif origin in _SEQUENCES:
            self.is_tuple = origin is tuple
            entries = {Hint(entry).kind for entry in arguments if entry is not ...}
            self.kinds.add(_LISTS.get(entries.pop(), pb.KIND_OTHER) if len(entries) == 1 else pb.KIND_OTHER)
        elif origin is not types.NoneType:
            self.kinds.add(_plain_kind(origin))

    def _read_annotated(self, annotation: Any, notes: tuple[Any, ...]) -> None:
        marks = {note.kind for note in notes if isinstance(note, KindMark)}
        self.kinds |= marks
        if not marks:
            self._read(annotation)
        self.param = next((note for note in notes if isinstance(note, Param)), self.param)

    @property
    def kind(self) -> pb.Kind:
        kinds = self.kinds - {pb.KIND_INT} if pb.KIND_NUMBER in self.kinds else self.kinds
        if not kinds:
            return pb.KIND_TEXT if self.words else pb.KIND_OTHER
        takes_words = kinds <= {pb.KIND_NUMBER, pb.KIND_SOURCES}
        return next(iter(kinds)) if len(kinds) == 1 and (takes_words or not self.words) else pb.KIND_OTHER


def _plain_kind(origin: Any) -> pb.Kind:
    if origin in _SCALARS:
        return _SCALARS[origin]
    if origin is np.ndarray:
        return pb.KIND_VALUES
    if origin in (Any, object, dict, collections.abc.Mapping):
        return pb.KIND_OTHER
    raise TypeError(f"a pipeline cannot give a {origin!r}; use bool, int, float, str, Literal, a list or an Array")


def annotations_of(function: Any) -> dict[str, Any]:
    """Returns each argument's annotation, or else its default's type. The return type need not be importable."""
    written = {}
    for name, argument in inspect.signature(function).parameters.items():
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            raise TypeError(f"{function.__name__} has *{name}, but must name each argument")
        known = argument.annotation is not argument.empty
        written[name] = argument.annotation if known else _type_of(argument.default)
    holder = types.SimpleNamespace(__annotations__=written)
    return typing.get_type_hints(holder, getattr(inspect.unwrap(function), "__globals__", {}), include_extras=True)


def _type_of(default: Any) -> Any:
    return type(default) if type(default) in _SCALARS else Any


def declare_param(argument: inspect.Parameter, hint: Hint) -> pb.Param:
    param = hint.param
    least = param.min if param.above is None else param.above
    limited = least is not None or param.max is not None
    return pb.Param(
        name=argument.name,
        kind=hint.kind,
        help=param.help,
        unit=param.unit,
        required=argument.default is argument.empty,
        default=_default(argument.default, hint.kind),
        range=pb.Range(min=least, max=param.max, above_min=param.above is not None) if limited else None,
        choices=[*hint.words, *param.choices],
        per_channel=param.per_channel,
        along_data=param.along_data,
        complex=param.complex,
    )


def _default(value: Any, kind: pb.Kind) -> pb.Value | None:
    """Returns a default that recon can show. Python itself applies any other."""
    if isinstance(value, str):
        return pb.Value(text=value)
    if kind == pb.KIND_BOOL and isinstance(value, bool):
        return pb.Value(boolean=value)
    if kind == pb.KIND_INT and isinstance(value, numbers.Integral):
        return pb.Value(integer=int(value))
    if kind == pb.KIND_NUMBER and isinstance(value, numbers.Real):
        return pb.Value(number=float(value))
    return None
