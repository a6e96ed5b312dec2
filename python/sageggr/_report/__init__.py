"""Results for people: the summary, plots, graph export and the HTML report."""

from ._mixin import ReportMixin

__all__ = ["ReportMixin"]
