"""Bytes to lines, and text to numbers, however they were saved."""

import codecs
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from tacrisk.errors import InvalidInput, invalid
from tacrisk.request.base import LARGEST

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1252"]
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".", "..", "?"}
_SIGNS = str.maketrans("−－．，\xa0\u202f\u2009’", "--.,   '")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?")


def at(source: str, line: int, detail: str) -> InvalidInput:
    return invalid(f"{source}, line {line}", detail)


def tidy(text: str, limit: int = 150) -> str:
    """A name or a value from a file, on one line and fit to print."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", text.encode(errors="replace").decode())
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\s]+", " ", unicodedata.normalize("NFC", text))
    return text.strip(' "\u200b\ufeff')[:limit]


def span(values: Sequence[int]) -> str:
    """Whole numbers as runs: 1979–1980, 1991."""
    runs: list[list[int]] = []
    for value in values:
        if runs and value == runs[-1][1] + 1:
            runs[-1][1] = value
        else:
            runs.append([value, value])
    return ", ".join(str(low) if low == high else f"{low}–{high}" for low, high in runs)


def ages_text(ages: Sequence[int]) -> str:
    return f"{'ages' if len(ages) > 1 else 'age'} {span(ages)}"


def figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.6g}"


@dataclass(frozen=True)
class Text:
    """A text file. `code_page` is the encoding that was guessed, where it was not Unicode."""

    name: str
    lines: list[str]
    code_page: str | None = None

    @property
    def remarks(self) -> list[str]:
        if self.code_page is None:
            return []
        return [
            f"{self.name} is not in UTF-8, and was read as code page {self.code_page}. "
            "If a name looks wrong, save it as UTF-8."
        ]


def decode(name: str, data: bytes) -> Text:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    start = data[:400]
    for offset, unmarked in enumerate(("utf-16-be", "utf-16-le")):
        if encoding is None and start[offset::2].count(0) > 0.4 * len(start):
            encoding = unmarked
    code_page = None
    if encoding:
        try:
            text = data.decode(encoding)
        except UnicodeError:
            raise invalid(name, f"This is not whole {encoding} text. Save it again.") from None
    else:
        text, code_page = _from_bytes(name, data.removeprefix(codecs.BOM_UTF8))
    lines = re.split(r"\r*\n|\r", text.rstrip("\x1a\x00"))
    if not any(line.strip() for line in lines):
        raise invalid(name, "The file is empty. Save or export it again.")
    if lines[0].startswith("```"):
        lines = [line for line in lines if not line.startswith("```")]
    return Text(name, lines, code_page)


def _from_bytes(name: str, data: bytes) -> tuple[str, str | None]:
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", data[:2000])) > 10:
        raise invalid(name, "This is not text, a zip or an .xlsx workbook. Save it as one.")
    try:
        return data.decode(), None
    except UnicodeDecodeError:
        text = data.decode(errors="surrogateescape")
    stray = re.findall(r"[\udc80-\udcff]+", text)
    if len(re.findall(r"[\x80-\udc7f\udd00-\U0010ffff]", text)) > len(stray) == 1:
        return text.replace(stray[0], _stray(stray[0])), "cp1252"  # UTF-8, but for one slip
    code_page = "cp1252"
    # Western text has its accents among plain letters, and too few of them for statistics.
    if re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        words = b" ".join(line for line in data.splitlines() if not line.isascii())
        if best := from_bytes(words[:10_000], cp_isolation=_CODE_PAGES).best():
            code_page = best.encoding
    return data.decode(code_page, errors="replace"), code_page


def _stray(escaped: str) -> str:
    return escaped.encode(errors="surrogateescape").decode("cp1252", errors="replace")


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def _value(cell: str, decimal: str) -> float | None:
    """`cell` as a number with this decimal mark, and any other mark between its thousands."""
    cell = cell.translate(_SIGNS)
    percent = cell.endswith("%")
    cell = cell.removesuffix("%").rstrip()
    other = "," if decimal == "." else "."
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{other} ']\d{{3}})+([{decimal}]\d*)?", cell):
        cell = re.sub(f"[{other} ']", "", cell)
    if other in cell or not _PLAIN.fullmatch(cell := cell.replace(",", ".")):
        return None
    value = float(cell.lower().replace("d", "e")) / (100 if percent else 1)
    return value if abs(value) <= LARGEST else None


def is_number(cell: str) -> bool:
    return _value(cell, ".") is not None or _value(cell, ",") is not None


@dataclass(frozen=True)
class Numbers:
    """How one file writes its numbers."""

    source: str
    decimal: str = "."

    @classmethod
    def of(
        cls, source: str, cells: Iterable[tuple[int, str]], asked: str | None, *, wary: bool = False
    ) -> "Numbers":
        """The decimal mark that the cells, each with its line, allow. `wary` doubts even 1.234."""
        votes = {".": 0, ",": 0}
        doubtful = None
        for line, cell in cells:
            if "." in cell or "," in cell:
                point, comma = _value(cell, "."), _value(cell, ",")
                if (point is None) != (comma is None):
                    votes["." if comma is None else ","] += 1
                elif point != comma and (wary or "," in cell):
                    doubtful = doubtful or (line, cell, min(point or 0, comma or 0))
        if doubtful and not any(votes.values()):
            if asked:
                return cls(source, "." if asked == "point" else ",")
            line, cell, small = doubtful
            raise at(
                source,
                line,
                f"'{cell}' could be {small:g} or {small * 1000:.0f}. "
                "Say which is the decimal mark (--decimal-mark point or comma).",
            )
        return cls(source, max(votes, key=votes.__getitem__))

    def cell(self, cell: str | float) -> str | float:
        """A number as a float, and anything else as it is."""
        value = _value(cell, self.decimal) if isinstance(cell, str) else None
        return cell if value is None else value

    def read(self, line: int, cell: str) -> float:
        """NaN where it is missing. No count, weight or rate is negative, so −1 and −99 are too."""
        if is_missing(cell):
            return math.nan
        value = _value(cell, self.decimal)
        if value is None and is_number(cell):
            mark = "point" if self.decimal == "." else "comma"
            raise at(self.source, line, f"'{cell}' does not fit this file's decimal {mark}.")
        if value is None:
            detail = f"'{tidy(cell, 40)}' is not a number. Write NA for a missing value."
            raise at(self.source, line, detail)
        if value < 0 and not re.fullmatch(r"-(1|9+)", f"{value:.10g}"):
            detail = f"{cell} is negative. Write NA or -1 for a missing value, and do not log it."
            raise at(self.source, line, detail)
        return math.nan if value < 0 else value
