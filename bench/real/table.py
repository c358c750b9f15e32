"""The rows as text: for the terminal, and as a Markdown table for the docs."""

import re
import textwrap
from itertools import pairwise

from rows import Row

# The table gives the start of each warning, and the page all of it.
WARNING_CHARACTERS = 60
# The table does not repeat these from row to row.
LONG_COLUMNS = ("Score", "Standard method")


def terminal(row: Row) -> str:
    cells = row.cells()
    lines = [
        f"{row.name} ({row.template}, {row.role}): {cells['Status']}, {cells['MB']} MB",
        f"  {cells['Score']}",
        f"  recon:    {cells['recon'] or '-'} in {cells['CPU s, recon']} CPU s",
        f"  standard: {cells['Standard'] or '-'} in {cells['CPU s, standard']} CPU s ({row.standard})",
    ]
    notes = [f"  {row.note}"] if row.note else []
    return "\n".join([*lines, *notes, *(f"  warning: {warning}" for warning in row.warnings)])


def markdown(rows: list[Row]) -> str:
    if not rows:
        return ""
    body = [{**row.cells(), "Warnings": _brief(row.warnings)} for row in rows]
    for above, cells in reversed(list(pairwise(body))):
        cells.update({key: "The same" for key in LONG_COLUMNS if cells[key] == above[key]})
    lines = [_line(list(body[0])), "|" + "---|" * len(body[0]), *(_line(list(cells.values())) for cells in body)]
    return "\n".join(lines) + "\n"


def _brief(warnings: list[str]) -> str:
    """Shorten the warnings, and give once those that differ only in their figures."""
    starts = [textwrap.shorten(warning, WARNING_CHARACTERS, placeholder="…") for warning in warnings]
    return "; ".join({re.sub(r"[\d.]+", "", start): start for start in starts}.values())


def _line(cells: list[str]) -> str:
    return "| " + " | ".join(re.sub(r"([\\|<*`\[])", r"\\\1", " ".join(cell.split())) for cell in cells) + " |"
