"""Estimates that have been computed, by term."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from .._base.types import Booleans, Floats, Integers

# Where keys lie so densely, a table of all of them is faster than a search.
_MOST_SLOTS_PER_KEY = 4


class Status(IntEnum):
    """As in the core. Saved results hold these numbers."""

    OPTIMAL = 0
    WIDENED = 1
    NOT_ESTIMABLE = 2
    NOT_CONVERGED = 3


@dataclass(frozen=True)
class Estimates:
    """Each is NaN where the status says that there is none."""

    value: Floats
    std_err: Floats
    df: Floats
    status: Floats

    @classmethod
    def from_rows(cls, rows: Floats) -> Estimates:
        return cls(*rows.T)

    def scaled(self, factors: Floats) -> Estimates:
        return Estimates(self.value * factors, self.std_err * factors, self.df, self.status)


def locate(keys: Integers, sorted_keys: Integers) -> tuple[Integers, Booleans]:
    """The position of each key among `sorted_keys`, and whether it is there."""
    if len(sorted_keys) == 0:
        return np.zeros(len(keys), np.int64), np.zeros(len(keys), bool)
    if sorted_keys[-1] < _MOST_SLOTS_PER_KEY * len(keys):
        slots = np.zeros(sorted_keys[-1] + 1, np.int64)
        slots[sorted_keys] = np.arange(len(sorted_keys))
        positions = slots.take(keys, mode="clip")
    else:
        positions = np.searchsorted(sorted_keys, keys).clip(max=len(sorted_keys) - 1)
    return positions, sorted_keys[positions] == keys


class Memo:
    """Rows of the core's table under sorted integer keys; its size follows what was asked."""

    def __init__(self, keys: Integers | None = None, rows: Floats | None = None) -> None:
        self._keys = np.empty(0, np.int64) if keys is None else keys
        self._rows = np.empty((0, 4)) if rows is None else rows
        self._pending: list[tuple[Integers, Floats]] = []
        self._lock = threading.Lock()

    def add(self, keys: Integers, rows: Floats) -> None:
        """A key that is known already keeps its row."""
        with self._lock:
            self._pending.append((keys, rows))

    def contents(self) -> tuple[Integers, Floats]:
        with self._lock:
            if self._pending:
                keys, rows = zip((self._keys, self._rows), *self._pending, strict=True)
                merged, first = np.unique(np.concatenate(keys), return_index=True)
                self._keys, self._rows = merged, np.concatenate(rows).take(first, axis=0)
                self._pending = []
            return self._keys, self._rows

    def lacks(self, keys: Integers) -> Booleans:
        return ~locate(keys, self.contents()[0])[1]

    def get(self, keys: Integers) -> Estimates:
        known, rows = self.contents()
        return Estimates.from_rows(rows.take(locate(keys, known)[0], axis=0))

    def keys_with(self, status: Status) -> Integers:
        # Most statuses never occur, which can be seen without sorting.
        with self._lock:
            parts = [self._rows, *(rows for _, rows in self._pending)]
        if not any(status in Estimates.from_rows(rows).status for rows in parts):
            return np.empty(0, np.int64)
        keys, rows = self.contents()
        return keys[Estimates.from_rows(rows).status == status]
