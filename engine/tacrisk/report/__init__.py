"""A result as one HTML file that opens offline."""

from tacrisk.report.html import render

__all__ = ["render"]
