"""Pieces of the HTML report. Every text passes through `escape` here, and nowhere else."""

from __future__ import annotations

import base64
import math
from collections.abc import Iterable, Sequence
from html import escape
from importlib import resources
from typing import NamedTuple


class Number(NamedTuple):
    """A cell that reads as `text` and sorts by `value`."""

    text: str
    value: float


class Row(NamedTuple):
    cells: Sequence[str | Number]
    significant: bool = False


def element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>"


def paragraph(text: str) -> str:
    return element("p", text)


def bullets(texts: Iterable[str]) -> str:
    items = "".join(element("li", text) for text in texts)
    return f"<ul>{items}</ul>" if items else ""


def facts(pairs: Iterable[tuple[str, str]]) -> str:
    items = (f"<div>{element('dt', label)}{element('dd', value)}</div>" for label, value in pairs)
    return f"<dl>{''.join(items)}</dl>"


def section(title: str, *parts: str) -> str:
    return "\n".join(["<section>", element("h2", title), *filter(None, parts), "</section>"])


def folded(title: str, content: str) -> str:
    return f"<details>{element('summary', title)}{content}</details>"


def figure(svg: bytes, caption: str) -> str:
    source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode("ascii")
    image = f'<img src="{source}" alt="{escape(caption)}">'
    return f"<figure>{image}{element('figcaption', caption)}</figure>"


def _cell(cell: str | Number) -> str:
    if isinstance(cell, str):
        return element("td", cell)
    value = "" if math.isnan(cell.value) else f"{cell.value:.7g}"
    return f'<td data-value="{value}">{escape(cell.text)}</td>'


def table(header: Sequence[str], rows: Sequence[Row]) -> str:
    """A table that the page's script makes sortable and searchable."""
    if not rows:
        return ""
    headings = "".join(
        ('<th class="number">' if isinstance(cell, Number) else "<th>")
        + f"{element('button', heading)}</th>"
        for heading, cell in zip(header, rows[0].cells, strict=True)
    )
    body = "\n".join(
        ('<tr class="significant">' if row.significant else "<tr>")
        + f"{''.join(map(_cell, row.cells))}</tr>"
        for row in rows
    )
    return (
        f'<div class="scroll"><table><thead><tr>{headings}</tr></thead>\n'
        f"<tbody>\n{body}\n</tbody></table></div>"
    )


def page(title: str, sections: Iterable[str]) -> str:
    folder = resources.files(__package__)
    css, script = ((folder / name).read_text("utf-8") for name in ("report.css", "report.js"))
    return "\n".join(
        [
            "<!DOCTYPE html>",
            '<html lang="en">',
            '<head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            element("title", title),
            f"<style>\n{css}</style></head>",
            "<body>",
            element("h1", title),
            *filter(None, sections),
            f"<script>\n{script}</script>",
            "</body></html>\n",
        ]
    )
