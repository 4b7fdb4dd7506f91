"""Tables and figures from the runs of campaigns."""

from cpds.report.document import Report, write_report

__all__ = ["Report", "write_report"]
