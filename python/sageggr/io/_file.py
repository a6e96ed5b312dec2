"""A file that is yet to be read, as an argument that could also be a table."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, eq=False)
class File:
    """A path with the options for its reader, which only the command line passes."""

    path: str | os.PathLike[str]
    options: Mapping[str, Any] = field(default_factory=dict)
    content_options: Mapping[str, Any] = field(default_factory=dict)  # layer=, field=


def as_file(source: object) -> File | None:
    if isinstance(source, str | os.PathLike):
        return File(source)
    return source if isinstance(source, File) else None
