"""Fit many gene sets, each with its own variants, and correct over the whole scan."""

from ._interface import scan

__all__ = ["scan"]
