"""Charts as images, drawn offline by vl-convert."""

from tacrisk.charts.plot import Spec

VEGA_LITE = "6.4"


def to_svg(spec: Spec) -> str:
    import vl_convert

    return vl_convert.vegalite_to_svg(spec, vl_version=VEGA_LITE, allowed_base_urls=[])


def to_png(spec: Spec) -> bytes:
    return svg_to_png(to_svg(spec))


def svg_to_png(svg: str) -> bytes:
    """At twice the chart's size in pixels, to stay sharp in print."""
    import vl_convert

    return vl_convert.svg_to_png(svg, scale=2)
