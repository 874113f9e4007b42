"""Charts of a result, as Vega-Lite specifications that hold their own data."""

from tacrisk.charts.catalogue import AnyResult, specs
from tacrisk.charts.images import to_png, to_svg

__all__ = ["AnyResult", "specs", "to_png", "to_svg"]
