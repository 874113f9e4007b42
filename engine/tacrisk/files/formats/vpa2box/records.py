"""Reads the lines of VPA-2BOX's files as Fortran's free format does.

Values are separated by blanks, tabs or commas, and an exponent can be written with D. Text after
the values that a line needs is ignored. A line that starts with #, ! or _ is a comment.
"""

import re
from dataclasses import dataclass

from tacrisk.errors import InvalidInput, invalid
from tacrisk.files.text import Text, at, tidy

_NUMBER = re.compile(r"(?:(\d{1,3})\*)?([+-]?(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d{1,2})?)", re.I)
_QUOTED = re.compile(r"""'([^']*)'|"([^"]*)"|[‘’]([^‘’]*)[‘’]""")
_COMMA_IN_NUMBER = re.compile(r"[\d.],\d")


@dataclass(frozen=True)
class Record:
    """One line that is not a comment."""

    file: str
    line: int
    text: str

    def fault(self, detail: str) -> InvalidInput:
        """An error that names this line."""
        return at(self.file, self.line, detail)

    def not_built(self, option: str, remedy: str) -> InvalidInput:
        """The error for an option of VPA-2BOX that tacrisk does not have."""
        return self.fault(f"tacrisk does not have VPA-2BOX's option of {option}. {remedy}")

    @property
    def quoted(self) -> str | None:
        """The first text on the line that stands in quotes."""
        match = _QUOTED.search(self.text)
        return tidy(match[match.lastindex or 0]) if match else None

    def leading_numbers(self) -> list[float]:
        """The numbers that start the line. As in Fortran, 3*0.5 is 0.5 three times."""
        numbers: list[float] = []
        words = re.split(r"[\s;]+", self.text.removeprefix("$").strip().strip(",;"))
        for place, word in enumerate(words):
            if _COMMA_IN_NUMBER.search(word) and place > 0 and "," not in words[0]:
                raise self.fault(
                    f"'{tidy(word, 40)}' has a comma, which VPA-2BOX reads as the end of a value. "
                    "Write decimals with a point, and thousands with no mark."
                )
            if ",," in word:
                raise self.fault("A value is missing between two commas. Fill it in.")
            for cell in filter(None, word.split(",")):
                if not (match := _NUMBER.fullmatch(cell.replace("−", "-"))):
                    return numbers
                numbers += [float(match[2].lower().replace("d", "e"))] * int(match[1] or 1)
        return numbers

    def numbers(self, count: int, what: str) -> list[float]:
        """The first `count` numbers of the line, which hold `what`."""
        found = self.leading_numbers()
        if len(found) < count:
            raise self.fault(
                f"Expected {what}: {count} in all. Found {len(found)} in '{tidy(self.text, 60)}'."
            )
        return found[:count]

    def whole_numbers(self, count: int, what: str) -> list[int]:
        """As `numbers`, for values that cannot have a fraction."""
        return [self.whole(number, what) for number in self.numbers(count, what)]

    def whole(self, number: float, what: str) -> int:
        """One of this line's numbers as an integer."""
        if number != round(number):
            raise self.fault(f"Expected a whole number for {what}, and found {number:g}.")
        return round(number)


class Records:
    """The records of one file, up to a line that starts with @, to be taken in order."""

    def __init__(self, text: Text) -> None:
        self.name, self._waiting = text.name, list[Record]()
        for number, raw in enumerate(text.lines, 1):
            line = raw.strip().strip("\ufeff\u200b")
            if line.startswith("@"):
                break
            if line.strip(",;") and line[0] not in "#!_":
                self._waiting.append(Record(text.name, number, line))
        self._waiting.reverse()

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def take(self, what: str) -> Record:
        """The next record, which should hold `what`."""
        if not self._waiting:
            raise invalid(self.name, f"The file ends before {what}. Check that it is whole.")
        return self._waiting.pop()

    def block(self, what: str) -> list[Record]:
        """The records up to the next one that starts with −1, or another number not above 0."""
        records: list[Record] = []
        while True:
            record = self.take(f"the line with -1 that closes {what}")
            if record.numbers(1, f"a row of {what}, or -1 to close them")[0] <= 0:
                return records
            records.append(record)
