"""Serves the caller's own operators, penalties and denoisers to recon, as the plugin "python"."""

import contextlib
import math
import os
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import InputError
from ._tables import Table

Shape = tuple[int, ...]
# The plugin's executable only waits, so recon must not take its sleep for a hang.
SETTINGS = {"timeout": 1e9}
FOLDER = str(Path(__file__).parent)


class Guests:
    """Gives each Python object a table that names it."""

    def __init__(self) -> None:
        self.operators: list[Any] = []
        self.priors: list[Any] = []
        self.any_is_complex = False

    def __bool__(self) -> bool:
        return bool(self.operators or self.priors)

    def chain(self, given: Any, data_shape: Shape | None = None) -> list[Any]:
        """data_shape is that of the last operator's output, if it is known."""
        links = listed(given)
        return [self._operator(link, data_shape if i == len(links) - 1 else None) for i, link in enumerate(links)]

    def holder(self, table: Any, size: int) -> Any:
        """Take a measurement or a component, whose regularizers act on about so many values."""
        if not isinstance(table, Mapping):
            return table
        table, source = dict(table), table.get("input")
        data = source.get("path") if isinstance(source, Mapping) and len(source) == 1 else source
        if "operator" in table:
            table["operator"] = self.chain(table["operator"], getattr(data, "shape", None))
        if "regularizer" in table:
            table["regularizer"] = [self.regularizer(entry, size) for entry in listed(table["regularizer"])]
        return table

    def _operator(self, given: Any, data_shape: Shape | None) -> Any:
        if isinstance(given, Mapping) and "of" in given:
            shape = data_shape and {"sum": data_shape, "stack": data_shape[1:]}.get(given.get("type", ""))
            return {**given, "of": [self._member(item, shape or None) for item in listed(given["of"])]}
        if isinstance(given, Mapping):
            return given
        if not hasattr(given, "rmatvec") and getattr(given, "ndim", 0) == 2:
            given = import_module("scipy.sparse.linalg").aslinearoperator(given)
        if not hasattr(given, "rmatvec"):
            raise InputError(f"an operator is a {type(given).__name__}; give a dict, a matrix or a linear operator")
        self.any_is_complex |= np.dtype(getattr(given, "dtype", float)).kind == "c"
        (rows, columns), name = given.shape, f"operator{len(self.operators)}"
        if data_shape is not None and math.prod(data_shape) != rows:
            raise InputError(f"the last operator gives {rows} values, but the data have shape {data_shape}")

        def in_shape(out_shape: Shape) -> Shape:
            dims = tuple(map(int, getattr(given, "dims", [columns])))
            return out_shape if len(dims) == 1 and rows == columns else dims

        def make(shape: Shape) -> Any:
            return import_module("recon._sdk").Operator(given, out_shape=data_shape)

        self.operators.append(import_module("recon._sdk._declare").OperatorType(make, name, in_shape, None, ()))
        return {"type": f"python/{name}"}

    def _member(self, item: Any, data_shape: Shape | None) -> Any:
        return self.chain(item, data_shape) if isinstance(item, list | tuple) else self._operator(item, data_shape)

    def regularizer(self, given: Any, size: int) -> Table:
        table = dict(given) if isinstance(given, Mapping) else {"type": given}
        if callable(function := table.get("type")):
            sdk, name = import_module("recon._sdk._priors"), f"regularizer{len(self.priors)}"
            is_penalty = hasattr(function, "prox")

            def make() -> Any:
                return function if is_penalty else sdk.Denoiser(function)

            self.priors.append(import_module("recon._sdk._declare").OperatorType(make, name, None, None, ()))
            if is_penalty and "lambda" not in table:
                self.priors[-1].flags["constraint"] = sdk.is_indicator(function, size)
            table["type"] = f"python/{name}"
        if (transform := table.get("transform")) is not None:
            table["transform"] = self.chain(transform)
        return table

    def with_settings(self, plugin: Table | None) -> Table | None:
        """Return the tables of [plugin]."""
        return {**(plugin or {}), "python": SETTINGS | (plugin or {}).get("python", {})} if self else plugin

    @contextlib.contextmanager
    def served(self, socket: Path) -> Iterator[list[str]]:
        """Give the folders in which recon must look for the plugin."""
        if not self:
            yield []
            return
        if os.name == "nt":
            raise InputError("on Windows, an operator or a regularizer in Python must be a plugin")
        server = import_module("recon._sdk._serve").make_server(self.operators, self.priors)
        server.add_insecure_port(f"unix:{socket}")
        server.start()
        try:
            yield [FOLDER]
        finally:
            server.stop(None).wait()


def listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]
