"""Names in messages, and the positions of the names that a user asks for."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping, Sequence

from ._errors import InputError

BASELINE = "(baseline)"


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names with commas, and count those beyond the first `most`."""
    texts = [str(name) for name in names]
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def counted(count: int, noun: str) -> str:
    """Give "1 gene" or "2 genes"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(name: str, known: Sequence[str]) -> str:
    """A sentence that offers the nearest known name, or else lists the first few."""
    by_lowercase = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.lower(), by_lowercase, n=1)
    if nearest:
        return f"Did you mean {by_lowercase[nearest[0]]!r}?"
    return f"Choose from: {listing(known)}."


class Axis:
    """The names of the nodes, or of the covariates, and why others are absent."""

    def __init__(self, kind: str, names: Sequence[str], absent: Mapping[str, str]) -> None:
        self.kind = kind
        self.names = tuple(names)
        self._absent = absent
        self._positions = {name: position for position, name in enumerate(names)}

    def __len__(self) -> int:
        return len(self.names)

    def __contains__(self, name: object) -> bool:
        return str(name) in self._positions

    def position(self, name: object) -> int:
        text = str(name)
        if text in self._positions:
            return self._positions[text]
        if text in self._absent:
            raise InputError(
                f"The {self.kind} {text!r} was left out of the graph: {self._absent[text]}."
            )
        raise InputError(f"There is no {self.kind} {text!r}. {suggestion(text, self.names)}")

    def positions(self, names: object) -> list[int]:
        """Positions of one name or several, each once, in the order given; None means all."""
        if names is None:
            return list(range(len(self)))
        if isinstance(names, str) or not isinstance(names, Iterable):
            return [self.position(names)]
        return list(dict.fromkeys(self.position(name) for name in names))
