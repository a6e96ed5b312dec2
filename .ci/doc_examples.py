"""Run the ```python blocks of the Markdown pages that are named on the command line.

A page's blocks run in order and share their variables, in a new folder that holds the output of
`sageggr demo --out demo`. A block is left out if the line before it is `<!-- not run -->`.
"""

import contextlib
import io
import os
import re
import shutil
import sys
import tempfile
import traceback
from pathlib import Path
from types import CodeType

from sageggr._cli import main as command

_BLOCK = re.compile(r"(?<!<!-- not run -->\n)^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)


def examples(page: Path) -> list[CodeType]:
    """The page's blocks, padded so that a traceback gives the line in the page."""
    text = page.read_text(encoding="utf-8")
    return [
        compile("\n" * text.count("\n", 0, block.start(1)) + block[1], str(page), "exec")
        for block in _BLOCK.finditer(text)
    ]


def passes(blocks: list[CodeType], demo: Path) -> bool:
    variables = {"__name__": "__main__"}
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(demo, Path(folder, "demo"))
        os.chdir(folder)
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                for block in blocks:
                    exec(block, variables)
        except Exception:
            traceback.print_exc()
            return False
        finally:
            os.chdir(demo.parent.parent)
    return True


def main(names: list[str]) -> int:
    os.environ["MPLBACKEND"] = "Agg"
    pages = {name: blocks for name in names if (blocks := examples(Path(name).resolve()))}
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        demo = Path(folder, "demo")
        with contextlib.redirect_stdout(io.StringIO()):
            if status := command(["demo", "--out", str(demo)]):
                return status
        for name, blocks in pages.items():
            passed = passes(blocks, demo)
            failures += not passed
            print(f"{name}: {'ok' if passed else 'FAILED'} (blocks: {len(blocks)})")
    print(f"{len(pages) - failures} passed, {failures} failed")
    return int(failures > 0 or not pages)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
