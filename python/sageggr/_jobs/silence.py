"""Keep tasks from warning."""

from __future__ import annotations

import threading
import warnings
from contextlib import ExitStack

from .._base.errors import SageWarning


class _Quiet:
    """Silence the model's warnings while any task runs, as its outcome has the notes.

    The filters belong to the whole process, so the last thread out restores them.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = 0
        self._filters = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if self._inside == 0:
                self._filters.enter_context(warnings.catch_warnings())
                warnings.simplefilter("ignore", SageWarning)
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if self._inside == 0:
                self._filters.close()


quiet = _Quiet()
