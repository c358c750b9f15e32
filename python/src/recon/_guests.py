"""Serves the caller's own operators and denoisers to recon, as the plugin "python"."""

import contextlib
import math
import os
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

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
        self.denoisers: list[Any] = []

    def __bool__(self) -> bool:
        return bool(self.operators or self.denoisers)

    def operator(self, given: Any, data_shape: Shape | None = None) -> Any:
        """data_shape is given for the last operator, whose output the data are."""
        if isinstance(given, Mapping):
            return given
        if not hasattr(given, "rmatvec") and getattr(given, "ndim", 0) == 2:
            given = import_module("scipy.sparse.linalg").aslinearoperator(given)
        if not hasattr(given, "rmatvec"):
            raise InputError(f"an operator is a {type(given).__name__}; give a dict, a matrix or a linear operator")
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

    def regularizer(self, given: Any) -> Table:
        table = dict(given) if isinstance(given, Mapping) else {"type": given}
        if callable(denoise := table.get("type")):
            name = f"denoiser{len(self.denoisers)}"

            def make() -> Any:
                return import_module("recon._sdk._priors").Denoiser(denoise)

            self.denoisers.append(import_module("recon._sdk._declare").OperatorType(make, name, None, None, ()))
            table["type"] = f"python/{name}"
        if (transform := table.get("transform")) is not None:
            table["transform"] = [self.operator(entry) for entry in listed(transform)]
        return table

    @contextlib.contextmanager
    def served(self, socket: Path) -> Iterator[None]:
        if os.name == "nt":
            raise InputError("on Windows, an operator or a denoiser in Python must be a plugin")
        server = import_module("recon._sdk._serve").make_server(self.operators, self.denoisers)
        server.add_insecure_port(f"unix:{socket}")
        server.start()
        try:
            yield
        finally:
            server.stop(None).wait()


def listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]
