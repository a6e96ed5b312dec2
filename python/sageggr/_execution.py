"""How long work runs: on how many threads, and with or without a progress bar."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

_SECONDS_BEFORE_BAR = 1.0


def usable_cpus() -> int:
    """The CPUs that this process may use, under its affinity and its container's quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        count = min(count or 1, math.ceil(int(quota) / int(period)))
    return count or 1


@dataclass(frozen=True)
class Execution:
    """No result depends on these settings."""

    n_jobs: int | None = None
    progress: bool | None = None

    @property
    def threads(self) -> int:
        """Negative counts go back from all CPUs, as in joblib: -1 is all of them."""
        if self.n_jobs is not None and self.n_jobs > 0:
            return self.n_jobs
        return max(usable_cpus() + 1 + (self.n_jobs or -1), 1)

    @contextmanager
    def bar(self, title: str, total: int | None, unit: str) -> Iterator[Callable[[int], object]]:
        """Yield a function that counts finished units."""
        if not (someone_is_watching() if self.progress is None else self.progress):
            yield lambda count: None
            return
        from tqdm import tqdm

        # tqdm's monitor is a thread that outlives the bar, which would make forking unsafe.
        class Bar(tqdm):  # type: ignore[type-arg]
            monitor_interval = 0

        delay = 0 if self.progress else _SECONDS_BEFORE_BAR
        with Bar(desc=title, total=total, unit=f" {unit}", leave=False, delay=delay) as bar:
            yield bar.update


def someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or bool(getattr(sys.stderr, "isatty", bool)())
