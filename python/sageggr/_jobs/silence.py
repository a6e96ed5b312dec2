"""Silence the model's warnings while any task runs, as its outcome has the notes."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from .._base.errors import SageWarning
from .._base.threads import ProcessSetting


@contextmanager
def _without_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SageWarning)
        yield


quiet = ProcessSetting(_without_warnings)
