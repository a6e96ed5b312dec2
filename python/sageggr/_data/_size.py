"""Refuse work that cannot fit in memory, before any of it is allocated."""

from __future__ import annotations

import contextlib
import functools
import math
import os
from pathlib import Path, PurePosixPath

from .._errors import InputError
from .._names import counted

MIN_SAMPLES = 10
MAX_NODES = 5_000

_FIT_BYTES_PER_COEFFICIENT = 8
_FIT_BYTES_PER_CELL = 40 * 30  # about 30 working-set columns per node, at 40 bytes a value
_TABLE_BYTES_PER_COEFFICIENT = 250

_CURE = (
    "Pick the genes of one pathway and the covariates of interest, or use sageggr.scan "
    "(on the command line, sageggr scan) to go through many gene sets and variants."
)


def check_size(n: int, p: int, q: int) -> None:
    """Refuse a study of n samples, p nodes and q covariates that is too small or too large."""
    n, p, q = int(n), int(p), int(q)
    coefficients = p * (p - 1) * (q + 1)
    study = f"{counted(p, 'node')}, {counted(q, 'covariate')} and {counted(n, 'sample')}"
    if p > MAX_NODES:
        raise InputError(
            f"The data have {study}, and the limit is {MAX_NODES:,} nodes: results for all "
            f"{coefficients:,} coefficients would need about "
            f"{_in_units(_TABLE_BYTES_PER_COEFFICIENT * coefficients)} of memory. {_CURE}"
        )
    if p < 2:
        raise InputError(
            f"A graph needs at least 2 nodes, but endog has {counted(p, 'column')}. "
            "Give one column per gene and one row per sample."
        )
    if n < MIN_SAMPLES:
        raise InputError(
            f"At least {MIN_SAMPLES} samples are needed, but endog has {counted(n, 'row')}. "
            "If the samples are in its columns, transpose it."
        )
    fit_bytes = _FIT_BYTES_PER_COEFFICIENT * coefficients + _FIT_BYTES_PER_CELL * n * p
    require_memory(fit_bytes, f"A fit of {study}", _CURE)


def require_memory(n_bytes: float, what: str, cure: str) -> None:
    """Raise InputError, as "<what> needs about 3 GB ... <cure>", if that much cannot be had."""
    limit = memory_limit()
    if n_bytes > limit:
        raise InputError(
            f"{what[:1].upper()}{what[1:]} needs about {_in_units(n_bytes)} of memory, but this "
            f"process may use {_in_units(limit)}. {cure}"
        )


def memory_limit() -> float:
    """The least of the machine's memory and this process's limits; infinite if none is known."""
    limits = [math.inf, *_cgroup_limits(Path("/proc/self/cgroup"), Path("/sys/fs/cgroup"))]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


@functools.cache
def _cgroup_limits(membership: Path, mount: Path) -> tuple[int, ...]:
    """The limits that containers and batch schedulers put on our group and on its ancestors."""
    limits = []
    for line in _read(membership).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            root, file = mount, "memory.max"
        elif "memory" in controllers.split(","):
            root, file = mount / "memory", "memory.limit_in_bytes"
        else:
            continue
        group = PurePosixPath(path.lstrip("/"))
        for folder in (group, *group.parents):
            limit = _read(root / folder / file).strip()
            if limit.isdigit():
                limits.append(int(limit))
    return tuple(limits)


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def _in_units(n_bytes: float) -> str:
    for unit, size in (("TB", 1e12), ("GB", 1e9)):
        if n_bytes >= size:
            return f"{n_bytes / size:,.1f} {unit}"
    return f"{n_bytes / 1e6:,.0f} MB"
