"""A loop over several threads, for work that releases the GIL."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_limiting = threading.Lock()


@functools.cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def limit_blas() -> AbstractContextManager[object]:
    """Give BLAS one thread at once. The limit is lifted again only if this is used in a `with`."""
    limit: AbstractContextManager[object] = _blas().limit(limits=1)
    return limit


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS's threads would fight ours for the cores, and they spin after each product.

    The limit belongs to the whole process, so only the first caller sets it, and lifts it again.
    """
    with ExitStack() as stack:
        if _limiting.acquire(blocking=False):
            stack.callback(_limiting.release)
            stack.enter_context(limit_blas())
        yield


def in_threads(work: Callable[[Item], Result], items: Sequence[Item], threads: int) -> list[Result]:
    """Ctrl-C waits for the items that have begun, so each should be short."""
    with one_blas_thread():
        if min(threads, len(items)) < 2:
            return [work(item) for item in items]
        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(work, items))
