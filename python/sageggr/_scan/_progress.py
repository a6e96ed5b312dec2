"""A bar that shows the sets done and the time left."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from tqdm import tqdm

from .._execution import someone_is_watching

_FORMAT = "{desc} |{bar}| {elapsed} gone, {remaining} left"


class _Bar(tqdm):  # type: ignore[type-arg]
    monitor_interval = 0  # tqdm's monitor is a thread that would outlive the scan.


@contextmanager
def progress_bar(
    costs: Mapping[int, int], n_sets: int, progress: bool | None
) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with the number of each set in `costs` as it ends.

    The time left goes by cost, as sets differ a thousandfold in size and the largest run first.
    """
    n_done = n_sets - len(costs)

    def advance(number: int) -> None:
        nonlocal n_done
        n_done += 1
        bar.set_description_str(f"{n_done:,}/{n_sets:,} sets", refresh=False)
        bar.update(costs[number])

    is_shown = someone_is_watching() if progress is None else progress
    with _Bar(
        desc=f"{n_done:,}/{n_sets:,} sets",
        total=sum(costs.values()),
        bar_format=_FORMAT,
        smoothing=0,
        miniters=1,
        disable=not (is_shown and costs),
    ) as bar:
        yield advance
