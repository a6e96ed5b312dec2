"""Measure time and memory beside the peers, and write the tables into docs/performance.md."""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from threadpoolctl import threadpool_limits

from ..common import DATA, ROOT, markdown, print_tables, rewrite_sections
from . import analyses, platform_costs, solvers
from .measure import SAVED, Findings, duration, machine, pass_seconds

PARTS: dict[str, Callable[[], Findings]] = {
    "fit": solvers.fit,
    "directions": solvers.directions,
    "dense": solvers.dense,
    "glioblastoma": analyses.glioblastoma,
    "large": analyses.large,
    "growth": analyses.growth,
    "hot-loop": platform_costs.hot_loop,
    "instruction-sets": platform_costs.instruction_sets,
    "startup": platform_costs.startup,
}
WITH_PEERS = ["fit", "directions"]
WITH_PUBLIC_DATA = ["dense", "glioblastoma", "instruction-sets"]
GROUPS = {"peers": WITH_PEERS, "quick": [part for part in PARTS if part != "large"]}


def measure(part: str) -> None:
    if part in WITH_PUBLIC_DATA and not DATA.is_dir():
        print(f"Skipping {part}: the public data sets are not in {DATA}.")
        return
    with threadpool_limits(1):
        findings, unit = PARTS[part](), pass_seconds()
    saved = asdict(findings) | {"machine": machine(), "pass": unit}
    SAVED.mkdir(parents=True, exist_ok=True)
    text = json.dumps(saved, indent=1, default=lambda value: value.item())
    (SAVED / f"{part}.json").write_text(text, encoding="utf-8")
    print_tables({f"{part} (one pass: {duration(unit)})": findings.table})
    if findings.targets:
        print(f"\n{markdown(findings.targets)}", flush=True)


def write_report(page: Path) -> None:
    paths = {part: SAVED / f"{part}.json" for part in PARTS}
    saved = {part: json.loads(path.read_bytes()) for part, path in paths.items() if path.exists()}
    if not saved:
        raise SystemExit("There are no saved measurements. Run a part first.")
    sections = {part: markdown(found["table"]) for part, found in saved.items()}
    sections["targets"] = markdown([row for found in saved.values() for row in found["targets"]])
    machines = "; ".join(sorted({found["machine"] for found in saved.values()}))
    passes = sorted(found["pass"] for found in saved.values())
    sections["machine"] = (
        f"Measured on {machines}. One pass took {duration(passes[0])} to {duration(passes[-1])}."
    )
    rewrite_sections(page, sections)
    print(f"\n## targets\n\n{sections['targets']}")


def main() -> None:
    known = [*PARTS, *GROUPS, "report"]
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=__doc__)
    parser.add_argument(
        "steps",
        nargs="*",
        metavar="PART",
        help=f"any of {', '.join(known)} (default: all). fit and directions reuse the peers' last "
        "times on this machine; peers times both sides again; quick is every part but large.",
    )
    steps = parser.parse_args().steps
    if unknown := set(steps) - set(known):
        parser.error(f"no part {', '.join(sorted(unknown))}; choose from {', '.join(known)}")

    if not steps or "peers" in steps:
        from . import peers

        peers.forget()
    parts = [part for step in steps or [*PARTS, "report"] for part in GROUPS.get(step, [step])]
    for part in dict.fromkeys(parts):
        if part == "report":
            write_report(ROOT / "docs" / "performance.md")
        else:
            measure(part)


if __name__ == "__main__":
    main()
