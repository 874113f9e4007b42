"""Charts as images, drawn offline by vl-convert."""

import re
from typing import Any

from tacrisk.charts.plot import Spec

VEGA_LITE = "6.4"
# XML cannot hold these characters, and vl-convert aborts the whole process when it meets one.
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def to_svg(spec: Spec) -> str:
    """Draws a chart as SVG."""
    import vl_convert

    return vl_convert.vegalite_to_svg(_drawable(spec), vl_version=VEGA_LITE, allowed_base_urls=[])


def _drawable(node: Any) -> Any:
    if isinstance(node, dict):
        # An image can grow to fit its labels, and cutting one through an emoji fails.
        return {key: 0 if key == "labelLimit" else _drawable(part) for key, part in node.items()}
    if isinstance(node, list):
        return list(map(_drawable, node))
    return _NOT_XML.sub("\ufffd", node) if isinstance(node, str) else node


def to_png(spec: Spec) -> bytes:
    """Draws a chart as PNG."""
    return svg_to_png(to_svg(spec))


def svg_to_png(svg: str) -> bytes:
    """At twice the chart's size in pixels, to stay sharp in print."""
    import vl_convert

    return vl_convert.svg_to_png(svg, scale=2)
