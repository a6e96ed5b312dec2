"""Check that the installed wheel holds its data files, its notices and the right binaries."""

import platform
from importlib.metadata import files

names = [file.name for file in files("sageggr") or []]
absent = {"py.typed", "report.css", "report.js", "LICENSE", "NOTICE"}.difference(names)
assert not absent, f"The wheel lacks {absent}"

variants = ["avx2", "avx512", "generic"] if platform.machine() == "x86_64" else ["generic"]
modules = sorted(name.partition(".")[0] for name in names if name.endswith(".so"))
assert modules == [*(f"_core_{variant}" for variant in variants), "_cpu"], modules
print("The wheel holds", *modules)
