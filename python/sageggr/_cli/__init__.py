"""The ``sageggr`` command. Its modules import NumPy and pandas only once a command runs."""

from .program import main

__all__ = ["main"]
