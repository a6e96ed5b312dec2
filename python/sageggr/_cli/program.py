"""Parse the command line, run a command, and turn whatever stops it into a message and a status."""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from .. import __version__
from .._errors import InputError, SageWarning
from . import demo, fit, scan
from .wording import for_command_line

_BAD_INPUT = 2
# Shells report 128 plus the number of the signal.
_INTERRUPTED = 130
_PIPE_CLOSED = 141


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: object) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(**{**options, "allow_abbrev": False})  # type: ignore[arg-type]

    def error(self, message: str) -> NoReturn:
        self.exit(_BAD_INPUT, f"sageggr: error: {message}. See {self.prog} --help.\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, by default this process's arguments, and give its exit status."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # For names that a locale cannot print
    try:
        status = _run(argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("sageggr: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # Otherwise Python reports the closed pipe when it flushes on exit.
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        return _PIPE_CLOSED
    return status


def _run(argv: Sequence[str] | None) -> int:
    try:
        args, flags = _parse(argv)
    except SystemExit as stop:  # After --help, --version or a usage error
        return int(stop.code or 0)
    try:
        with _plain_warnings(flags):
            return args.run(args) or 0
    except BrokenPipeError:
        raise
    except (InputError, ImportError) as error:
        message = for_command_line(str(error), flags)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}." if error.filename else str(error)
    except MemoryError:
        message = "The memory ran out. Choose fewer genes or covariates."
    print(f"sageggr: error: {message}", file=sys.stderr)
    return _BAD_INPUT


def _parse(argv: Sequence[str] | None) -> tuple[argparse.Namespace, set[str]]:
    """The arguments, and all the flags that their command has."""
    parser = _Parser(
        prog="sageggr",
        description="Find the genetic variants and other covariates that change a gene network.",
        epilog="Start with: sageggr demo. Each command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"sageggr {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for module in (demo, fit, scan):
        module.add_parser(commands)
    args, left_over = parser.parse_known_args(argv)
    if args.command is None:
        parser.error(f"choose a command from {', '.join(commands.choices)}")
    command = commands.choices[args.command]
    # argparse closes a list of files at the first flag, but people add files after flags too.
    if args.command == "fit" and not any(word.startswith("-") for word in left_over):
        args.covariates = [*args.covariates, *left_over]
    elif left_over:
        command.error(f"unrecognized arguments: {' '.join(left_over)}")
    return args, set(command._option_string_actions)


@contextmanager
def _plain_warnings(flags: set[str]) -> Iterator[None]:
    shown: list[str] = []

    def show(message: Warning | str, *_: object, **__: object) -> None:
        text = for_command_line(str(message), flags)
        # The tables, the report and the summary each repeat the notes of the others.
        for earlier in shown:
            text = text.replace(earlier, "").strip()
        if text:
            shown.append(text)
            print(f"sageggr: warning: {text}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", SageWarning)
        warnings.showwarning = show
        yield
