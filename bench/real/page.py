"""The rows as one HTML page, with their pictures."""

from html import escape
from urllib.parse import quote

from rows import Row

HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>recon on real measurements</title>
<style>
body { font: 15px sans-serif; margin: 2em; }
table { border-collapse: collapse; }
th, td { border: 1px solid #ccc; padding: 0.2em 0.5em; text-align: left; }
img { max-width: 100%; }
</style>
<h1>recon on real measurements</h1>"""


def html(rows: list[Row]) -> str:
    parts = [HEAD, _table(rows)] if rows else [HEAD]
    for field in dict.fromkeys(row.field for row in rows):
        parts += [f"<h2>{escape(field)}</h2>", *(_section(row) for row in rows if row.field == field)]
    return "\n".join(parts) + "\n"


def _table(rows: list[Row]) -> str:
    name, *headings = (heading for heading in rows[0].cells() if heading != "Warnings")
    lines = ["<tr>" + "".join(f"<th>{escape(heading)}</th>" for heading in [name, *headings]) + "</tr>"]
    for row in rows:
        link, cells = f'<a href="#{quote(row.name)}">{escape(row.name)}</a>', row.cells()
        lines.append(f"<tr><td>{link}</td>" + "".join(f"<td>{escape(cells[h])}</td>" for h in headings) + "</tr>")
    return "\n".join(["<table>", *lines, "</table>"])


def _section(row: Row) -> str:
    origin = f"{row.instrument}, from {row.repository or 'the data of the project'}."
    return "\n".join(
        [
            f'<h3 id="{escape(row.name)}">{escape(row.name)}</h3>',
            f"<p>{escape(origin)} {escape(row.note)}</p>",
            _table([row]),
            *(f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in row.warnings),
            f'<p><img src="{quote(row.picture)}" alt="The pictures of {escape(row.name)}" loading="lazy"></p>',
        ]
    )
