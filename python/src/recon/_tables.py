"""Turns Python's values into a pipeline's."""

import json
import os
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ._errors import InputError

Table = dict[str, Any]
StrPath = str | os.PathLike[str]


def part(name: str, /, **keys: Any) -> Table:
    return {"type": name, **{key.rstrip("_"): value for key, value in keys.items() if value is not None}}


def plain(value: Any, place: str, name_array: Callable[[Any, str], Any]) -> Any:
    """Return a value of TOML's types. Each array gives way to what name_array makes of it and its place."""
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        table = {key: plain(entry, f"{place}.{key}", name_array) for key, entry in value.items() if entry is not None}
        return {str(key): entry for key, entry in table.items()}
    if isinstance(value, list | tuple | range):
        return [plain(entry, f"{place}.{i}", name_array) for i, entry in enumerate(value)]
    if hasattr(value, "__array__") or hasattr(value, "tocsr"):
        return name_array(value, place)
    raise InputError(f"{place} is a {type(value).__name__}, but must be a number, text, a list, a dict or an array")


def inline(value: Any) -> str:
    """Return a plain value as TOML, on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(assignment(key, entry) for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(inline, value)) + "]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def assignment(key: str, value: Any) -> str:
    return f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else inline(key)} = {inline(value)}"


def document(tables: Table) -> str:
    """Return plain tables, and lists of them, as a pipeline file."""
    lines = ["version = 1"]
    for name, value in tables.items():
        for table in value if isinstance(value, list) else [value]:
            lines += ["", f"[[{name}]]" if isinstance(value, list) else f"[{name}]"]
            lines += [assignment(key, entry) for key, entry in table.items()]
    return "\n".join(lines) + "\n"


def checked(tables: Table) -> Table:
    """Return the tables that were given."""
    given = {name: value for name, value in tables.items() if value is not None}
    for name, value in given.items():
        if not all(isinstance(table, Mapping) for table in (value if isinstance(value, list | tuple) else [value])):
            raise InputError(f'{name} is a {type(value).__name__}, but must be a dict of keys; "recon list" shows them')
    if "path" in given.get("input", {}):
        raise InputError("input has a path, but the array is given; to read a file, use recon.run or recon.read")
    return {name: value for name, value in given.items() if value}


def flags(options: Mapping[str, Any]) -> list[str]:
    """Return keywords as a command's flags."""
    listed = {key: value if isinstance(value, list | tuple) else [value] for key, value in options.items()}
    return [f"--{key.replace('_', '-')}={','.join(map(str, row))}" for key, row in listed.items() if row != [None]]
