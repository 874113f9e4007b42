"""Fills the report's template.

The reader's browser draws the charts, from Vega's libraries inlined in the file. Drawing them
here would take seconds, and they would not follow the slider or the width of the window.
"""

import hashlib
import os
import re
from base64 import b64encode
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from markupsafe import Markup, escape
from pydantic_core import to_json

import tacrisk.core.cache
from tacrisk import charts
from tacrisk.charts.images import VEGA_LITE
from tacrisk.report import analysis, calibration, evaluation, hindcast, pooling, sensitivity
from tacrisk.report.blocks import Block, Decision, Document, Figures, Fold, Gallery, Grid, Warnings
from tacrisk.result.calibration import CalibrationResult
from tacrisk.result.evaluation import EvaluationResult
from tacrisk.result.hindcast import HindcastResult
from tacrisk.result.pooling import PooledResult
from tacrisk.result.sensitivity import SensitivityResult

if TYPE_CHECKING:
    from jinja2 import Template

_HERE = Path(__file__).parent


def render(result: charts.AnyResult) -> str:
    """The report of any kind of result, as one HTML file that asks nothing of the network."""
    specs = charts.specs(result)
    document = _document(result, Gallery(specs))
    stops = [asdict(stop) for b in document.lead if isinstance(b, Decision) for stop in b.stops]
    scripts = [_vega(), (_HERE / "report.js").read_text(encoding="utf-8")]
    return _template().render(
        document=document,
        specs=specs,
        # With no "<" in it, no text of a user's can end the element that holds this.
        data=to_json({"specs": specs, "stops": stops}).decode().replace("<", "\\u003c"),
        style=(_HERE / "report.css").read_text(encoding="utf-8"),
        scripts=scripts,
        hashes=[b64encode(hashlib.sha256(each.encode()).digest()).decode() for each in scripts],
    )


def _document(result: charts.AnyResult, gallery: Gallery) -> Document:
    match result:
        case PooledResult():
            return pooling.document(result, gallery)
        case SensitivityResult():
            return sensitivity.document(result, gallery)
        case CalibrationResult():
            return calibration.document(result, gallery)
        case EvaluationResult():
            return evaluation.document(result, gallery)
        case HindcastResult():
            return hindcast.document(result, gallery)
    return analysis.document(result, gallery)


def _has_content(block: Block) -> bool:
    match block:
        case Grid():
            return bool(block.rows)
        case Figures():
            return bool(block.names)
        case Warnings():
            return bool(block.notices)
        case Fold():
            return any(map(_has_content, block.blocks))
    return bool(block)


def _field_names(text: str) -> Markup:
    """Marks up a message's fields, which are in backquotes, and its flags."""
    marked = re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text)))
    return Markup(re.sub(r"(?<= )--[a-z][a-z-]+", r'<code class="flag">\g<0></code>', marked))


@cache
def _template() -> "Template":
    from jinja2 import Environment, StrictUndefined

    jinja = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    jinja.tests["shown"] = _has_content
    jinja.filters["kind"] = lambda block: type(block).__name__
    jinja.filters["names"] = _field_names
    return jinja.from_string((_HERE / "report.html").read_text(encoding="utf-8"))


@cache
def _vega() -> str:
    """Vega, Vega-Lite and Vega-Embed as one script. Bundling takes seconds, so it is kept."""
    module = find_spec("vl_convert")
    installed = Path(module.origin).stat().st_mtime_ns if module and module.origin else 0
    path = tacrisk.core.cache.folder() / f"vega-lite-{VEGA_LITE}-{installed}.js"
    with suppress(OSError):
        return path.read_text(encoding="utf-8")
    import vl_convert

    bundle = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;", vl_version=VEGA_LITE)
    with suppress(OSError):  # A cache that cannot be written only costs time.
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(bundle, encoding="utf-8")
        draft.replace(path)
    return bundle
