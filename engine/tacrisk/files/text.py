"""Turns bytes into lines, and text into numbers, however they were saved."""

import codecs
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from tacrisk.core.wording import number_ranges
from tacrisk.errors import InvalidInput, invalid
from tacrisk.request.base import LARGEST

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Russian, Japanese, Chinese, Korean, Greek and Western European, as Windows saves them.
_CODE_PAGES = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1252"]
# A header is too short for statistics to tell its code page, but the words in it can.
_TELLING_WORDS = {
    "cp932": "年|歳|漁獲|体重|成熟|死亡|調査|指数",
    "cp1251": "[Гг]од|[Вв]озраст|[Уу]лов",
}
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".", "..", "?"}
_SIGNS = str.maketrans("−－．，\xa0\u202f\u2009’", "--.,   '")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?")
# Most cells are like this: they need no tidying, and no search for marks between thousands.
_SIMPLE_TEXT = re.compile(r"[!#-~]*")
_SIMPLE_NUMBER = re.compile(r"[0-9]{1,15}(\.[0-9]+)?")


class AmbiguousDecimalMark(InvalidInput):
    """Every number in a file can be read with either a decimal point or a decimal comma."""


def at(source: str, line: int, detail: str) -> InvalidInput:
    """Returns an error that names a file and a line."""
    return invalid(f"{source}, line {line}", detail)


def tidy(text: str, limit: int = 150) -> str:
    """Returns a name or a value from a file on one line, and safe to print."""
    if _SIMPLE_TEXT.fullmatch(text):
        return text[:limit]
    text = re.sub(r"\x1b\[[0-9;]*m", "", text.encode(errors="replace").decode())
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\s]+", " ", unicodedata.normalize("NFC", text))
    return text.strip(' "\u200b\ufeff')[:limit]


def ranges(values: Sequence[int]) -> str:
    """Returns whole numbers as ranges, such as "1979–1980, 1991"."""
    return number_ranges(values, "–")


def ages_text(ages: Sequence[int]) -> str:
    """Returns ages in words, such as "ages 2–5"."""
    return f"{'ages' if len(ages) > 1 else 'age'} {ranges(ages)}"


def figure(value: float) -> str:
    """Returns a number with commas between its thousands, and no needless digits."""
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.6g}"


@dataclass(frozen=True)
class Text:
    """A text file. `code_page` is the encoding that was guessed, where it was not Unicode."""

    name: str
    lines: list[str]
    code_page: str | None = None

    @property
    def remarks(self) -> list[str]:
        """What the user should be told about the encoding, if the file is used."""
        if self.code_page is None:
            return []
        return [
            f"{self.name} is not in UTF-8, and was read as code page {self.code_page}. "
            "If a name looks wrong, save it as UTF-8."
        ]


def decode(name: str, data: bytes, limit: int | None = None) -> Text:
    """Returns the lines of a file, or only the whole lines in its first `limit` bytes."""
    is_cut = limit is not None and len(data) > limit
    data = data[:limit]
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    start = data[:400]
    # UTF-16 without a byte-order mark shows itself by a zero in nearly every second byte.
    for offset, unmarked in enumerate(("utf-16-be", "utf-16-le")):
        if encoding is None and start[offset::2].count(0) > 0.4 * len(start):
            encoding = unmarked
    code_page = None
    if encoding:
        try:
            text = data.decode(encoding, "ignore" if is_cut else "strict")
        except UnicodeError:
            raise invalid(name, f"This is not whole {encoding} text. Save it again.") from None
    else:
        if is_cut:
            data = data[: max(data.rfind(b"\n"), data.rfind(b"\r")) + 1] or data
        text, code_page = _from_bytes(name, data.removeprefix(codecs.BOM_UTF8))
    lines = re.split(r"\r*\n|\r", text.rstrip("\x1a\x00"))
    if is_cut and len(lines) > 1:
        lines.pop()
    if not any(line.strip() for line in lines):
        raise invalid(name, "The file is empty. Save or export it again.")
    if lines[0].startswith("```"):
        lines = [line for line in lines if not line.startswith("```")]
    return Text(name, lines, code_page)


def _from_bytes(name: str, data: bytes) -> tuple[str, str | None]:
    """Returns the text, and the code page that was guessed if it is not UTF-8."""
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", data[:2000])) > 10:
        raise invalid(name, "This is not text, a zip or a workbook. Save it as one.")
    try:
        return data.decode(), None
    except UnicodeDecodeError:
        text = data.decode(errors="surrogateescape")
    stray = re.findall(r"[\udc80-\udcff]+", text)
    if len(re.findall(r"[\x80-\udc7f\udd00-\U0010ffff]", text)) > len(stray) == 1:
        return text.replace(stray[0], _stray(stray[0])), "cp1252"  # It is UTF-8 but for one slip.
    for code_page, word in _TELLING_WORDS.items():
        if re.search(word, data[:10_000].decode(code_page, errors="replace")):
            return data.decode(code_page, errors="replace"), code_page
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
    """Tells whether a cell is empty, or holds a word or sign for a missing value."""
    return cell.casefold() in _MISSING


def _value(cell: str, decimal: str) -> float | None:
    """Reads a number with this decimal mark, and any other mark between its thousands."""
    if _SIMPLE_NUMBER.fullmatch(cell) and (decimal == "." or "." not in cell):
        return float(cell)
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
    """Tells whether a cell is a number with either decimal mark."""
    return _value(cell, ".") is not None or _value(cell, ",") is not None


@dataclass(frozen=True)
class Numbers:
    """The way in which one file writes its numbers."""

    source: str
    decimal: str = "."

    @classmethod
    def of(
        cls, source: str, cells: Iterable[tuple[int, str]], asked: str | None, *, wary: bool = False
    ) -> "Numbers":
        """Finds the decimal mark that the cells allow. Each cell comes with its line.

        1,234 is always in doubt. If `wary`, so is 1.234, as in files that may have decimal commas.
        """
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
            detail = (
                f"'{cell}' could be {small:g} or {small * 1000:.0f}. "
                "Say which is the decimal mark (--decimal-mark point or comma)."
            )
            raise AmbiguousDecimalMark(at(source, line, detail).problems)
        return cls(source, max(votes, key=votes.__getitem__))

    def cell(self, cell: str | float) -> str | float:
        """Returns a number as a float, and anything else as it is. +5 may be a plus group."""
        if isinstance(cell, str) and cell[:1] == "+" and cell[1:].isdigit() and len(cell) < 4:
            return cell
        value = _value(cell, self.decimal) if isinstance(cell, str) else None
        return cell if value is None else value

    def read(self, line: int, cell: str) -> float:
        """Returns a cell's number, or NaN if it is missing, as −1 and −99 also mean."""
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
            detail = (
                f"{cell} is negative. Write NA or -1 for a missing value, and do not give "
                "logarithms."
            )
            raise at(self.source, line, detail)
        return math.nan if value < 0 else value
