"""Writes a function for each part, from the schema that recon makes of its declarations."""

import keyword
from typing import Any

MODULES = {"operator": "operators.py", "regularizer": "regularizers.py", "data": "data.py"}
TYPES = {"number": "float", "integer": "int", "string": "str", "boolean": "bool"}
HEADER = '''"""Each function returns the table of one {role}, in which a key left at None keeps its default."""

from collections.abc import Sequence
from typing import Any, Literal

from ._tables import Table, part
'''


def annotation(value: dict[str, Any]) -> str:
    if "anyOf" in value:
        return " | ".join(dict.fromkeys(map(annotation, value["anyOf"])))
    if "enum" in value or "const" in value:
        return f"Literal{value.get('enum', [value.get('const')])}"
    if value.get("type") == "array":
        return f"Sequence[{annotation(value.get('items', {}))}]"
    return TYPES.get(str(value.get("type")), "Any")


def function(part: dict[str, Any]) -> str:
    keys = dict(part["properties"])
    name = keys.pop("type")["const"]
    arguments, described, entries = [], [], []
    for key, value in keys.items():
        argument = key + "_" * keyword.iskeyword(key)
        optional = "" if key in part.get("required", []) else " | None = None"
        default = f"; default {value['default']!r}" if "default" in value else ""
        arguments.append(f"{argument}: {annotation(value)}{optional}")
        described.append(f"{argument}: {value.get('description', '')}{default}")
        entries.append(f", {argument}={argument}")
    signature = ", ".join(["*", *arguments]) if arguments else ""
    text = "\n".join([part["description"], "", *described])
    return f"def {name}({signature}) -> Table:\n    {text!r}\n    return part({name!r}{''.join(entries)})\n"


def modules(schema: dict[str, Any]) -> dict[str, str]:
    """Return the source of each module, by its file's name."""
    sources = {}
    for role, name in MODULES.items():
        built_in = [part for part in schema["definitions"][role]["anyOf"] if "const" in part["properties"]["type"]]
        sources[name] = "\n\n".join([HEADER.format(role=role), *map(function, built_in)])
    return sources
