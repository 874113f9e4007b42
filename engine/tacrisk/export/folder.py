"""Everything that an analysis gives, as files."""

import json
import re
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import BaseModel

from tacrisk import charts, report
from tacrisk.charts.images import svg_to_png
from tacrisk.export.text import to_bsn, to_csv
from tacrisk.export.tidy import tables

if TYPE_CHECKING:
    from tacrisk.studies.analysis.analysis import Analysis

_WRITTEN = ".tacrisk-files"
_OUR_NAME = re.compile(r"(charts/|tables/)?\w+\.(vl\.json|json|html|csv|bsn|svg|png)")


def write_all(source: "charts.AnyResult | Analysis", folder: str | PathLike[str]) -> None:
    """Writes result.json, report.html, charts/ and tables/ and, from an `Analysis`, the files
    with a line per replicate.

    The files of an earlier call are removed, so that none passes for part of this result. Other
    files in the folder are left alone.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    record = folder / _WRITTEN
    if record.exists():
        for name in filter(_OUR_NAME.fullmatch, record.read_text(encoding="utf-8").split()):
            (folder / name).unlink(missing_ok=True)
    with record.open("w", encoding="utf-8", buffering=1) as written:
        for name, pieces in _files(source):
            print(name, file=written)
            (folder / name).parent.mkdir(exist_ok=True)
            with (folder / name).open("wb") as file:
                file.writelines(p.encode() if isinstance(p, str) else p for p in pieces)


def _files(source: "charts.AnyResult | Analysis") -> Iterator[tuple[str, Iterable[str | bytes]]]:
    result = source if isinstance(source, BaseModel) else source.result
    yield "result.json", [result.model_dump_json()]
    yield "report.html", [report.render(result)]
    for name, table in tables(result).items():
        yield f"tables/{name}.csv", to_csv(table)
    if not isinstance(source, BaseModel):
        yield "replicates.csv", to_csv(source.replicate_table())
        for prefix, adjusted in (("", False), ("adjusted_", True)):
            if paths := source.forecast_table(adjusted):
                yield f"{prefix}forecast_replicates.csv", to_csv(paths)
        yield "starting_numbers.bsn", to_bsn(source)
    for name, spec in charts.specs(result).items():
        svg = charts.to_svg(spec)
        yield f"charts/{name}.vl.json", [json.dumps(spec)]
        yield f"charts/{name}.svg", [svg]
        yield f"charts/{name}.png", [svg_to_png(svg)]
