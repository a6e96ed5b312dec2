"""Find the table among a file's rows: below any titles, with a header that may be short."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from .._names import counted
from ._labels import is_id_label
from ._numbers import is_word, looks_numeric
from ._source import Source
from ._text import Row, clean, find_delimiter, lines, split

_HEAD_CELLS = 100_000
_HEAD_ROWS = 16
_PROBED_COLUMNS = 50
_DECORATION = re.compile(r"```\w*|sep=.?")


@dataclass
class Grid:
    """A header, and rows of its width that can be passed over more than once."""

    header: list[str]
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None

    def __post_init__(self) -> None:
        self.head = head_of(self.rows())

    def column(self, position: int) -> list[str]:
        """A column's cells in the first rows."""
        return [clean(cells[position]) for _, cells in self.head]


def head_of(rows: Iterable[Row]) -> list[Row]:
    """The first rows: all of a small table, and a few of a very wide one."""
    head: list[Row] = []
    size = 0
    for row in rows:
        head.append(row)
        size += len(row[1])
        if size > _HEAD_CELLS and len(head) >= _HEAD_ROWS:
            break
    return head


def text_grid(source: Source) -> Grid:
    delimiter = find_delimiter(source)

    def rows() -> Iterator[Row]:
        # Comments and GEO's "!" lines are prose, in which a quote need not be closed.
        numbered = (
            (number, line)
            for number, line in lines(source)
            if number > (source.skip_rows or 0) and not line.startswith(("##", "!"))
        )
        return split(source, numbered, delimiter)

    return find_table(source, rows, delimiter)


def find_table(source: Source, rows: Callable[[], Iterator[Row]], delimiter: str | None) -> Grid:
    """Pick the header among the first rows, and keep the rows below it."""

    def filled_rows() -> Iterator[Row]:
        for line, cells in rows():
            if any(map(str.strip, cells)) and not _DECORATION.fullmatch(cells[0].strip()):
                yield line, cells

    head = head_of(filled_rows())
    if len(head) < 2:
        raise source.error("there are no rows of data below the header.")
    top = [(line, [clean(cell) for cell in cells]) for line, cells in head[: 4 * _HEAD_ROWS]]
    at = 0 if source.skip_rows is not None else _header_position(source, top)
    header_line, header = top[at]
    body = [cells for _, cells in head[at + 1 :]]
    if not body:
        raise source.error("there are no rows of data below the header.")
    width = Counter(map(len, body)).most_common(1)[0][0]
    if len(header) == width - 1 and any(cells[-1].strip() for cells in body if len(cells) == width):
        header = ["", *header]  # R writes no name above the row names.
    while len(header) > width and not header[-1]:
        header = header[:-1]
    if len(header) < 2:
        raise source.error(
            f"line {header_line} has only one column. A table needs ids and values; if it has "
            f"them, name what separates them, such as {source.option('delimiter', ':')}."
        )
    header[0] = header[0].lstrip("# ") if is_id_label(header[0].lstrip("# ")) else header[0]

    def data_rows() -> Iterator[Row]:
        below = (row for row in filled_rows() if row[0] > header_line)
        return checked_rows(source, below, header, header_line)

    grid = Grid(header, data_rows, delimiter)
    if not grid.head:
        raise source.error("there are no rows of data below the header.")
    return grid


def checked_rows(
    source: Source, rows: Iterable[Row], header: list[str], header_line: int
) -> Iterator[Row]:
    """Rows of the header's width. Any other width would put values under the wrong names."""
    width = len(header)
    for line, cells in rows:
        if cells[0].strip() == header[0] and [clean(cell) for cell in cells] == header:
            continue  # Files that were joined end to end repeat their header.
        if _is_remark(cells):
            source.note(f"line {line}", f"Line {line} is a remark, and was left out: {cells[0]!r}.")
            continue
        if len(cells) < width or any(map(str.strip, cells[width:])):
            raise source.error(
                f"line {line} has {counted(len(cells), 'cell')}, but the header in line "
                f"{header_line} has {width:,}. Mend the line, or if the header is elsewhere, "
                f"count the lines above it, as in {source.option('skip_rows', header_line)}."
            )
        yield line, cells[:width] if len(cells) > width else cells


def _is_remark(cells: list[str]) -> bool:
    first = cells[0].strip()
    is_prose = first.startswith(("#", "*")) or first.count(" ") >= 2 or ": " in first
    return is_prose and not any(map(str.strip, cells[1:]))


def _header_position(source: Source, top: list[Row]) -> int:
    """The row of distinct names that lies above the numbers and spans the table."""
    rows = [cells for _, cells in top]
    lower = rows[len(rows) // 2 :]
    span = sorted(map(_filled, lower))[len(lower) // 2]
    wide = [
        at
        for at, cells in enumerate(rows)
        if 2 * _filled(cells) > span or _names_one_column(rows, at)
    ]
    numeric = [
        column
        for column in range(1, min(max(map(len, lower)), _PROBED_COLUMNS))
        if 2 * sum(looks_numeric(cell) for cell in _cells_at(lower, column)) > len(lower)
    ]

    def holds_data(cells: list[str]) -> bool:
        probed = [cells[column] for column in numeric if column < len(cells)]
        return any(map(looks_numeric, probed)) or not any(map(is_word, probed))

    above_data = wide[:1]
    for at in wide[1:]:
        if holds_data(rows[at]):
            break
        above_data.append(at)

    def merit(at: int) -> tuple[bool, ...]:
        names = [cell for cell in rows[at] if cell]
        return (
            len(set(names)) == len(names) and len(names) >= span - 1,
            is_id_label(names[0].lstrip("# ")) or is_id_label(names[-1]),
            not names[0].startswith("#") and not names[0].endswith(":"),
            at > 0 and top[at][0] > top[at - 1][0] + 1,  # An empty line ends a preamble.
        )

    at = max(above_data, key=merit)
    line, header = top[at]
    fractions = [
        cell for cell in header[1:] if looks_numeric(cell) and not cell.lstrip("-").isdigit()
    ]
    if 2 * len(fractions) > len(numeric) and numeric and not is_id_label(header[0]):
        raise source.error(
            f"line {line} holds numbers such as {fractions[0]} where the header should be. Add a "
            f"row of names, or if these are the names, say {source.option('skip_rows', line - 1)}."
        )
    return at


def _names_one_column(rows: list[list[str]], at: int) -> bool:
    """Whether this is the lone name that R or pandas writes above ids and one column of values."""
    if at + 1 == len(rows) or _filled(rows[at]) != 1 or _filled(rows[at + 1]) != 2:
        return False
    return not rows[at][0] or (
        len(rows[at]) == 1 and " " not in rows[at][0] and not is_word(rows[at + 1][-1])
    )


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _cells_at(rows: list[list[str]], column: int) -> list[str]:
    return [cells[column] for cells in rows if column < len(cells)]
