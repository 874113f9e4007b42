"""Tells when the numbers that head a table are months, quarters or lengths, and not ages."""

import re

from tacrisk.files.inputs import Grid
from tacrisk.files.languages import phrase

# No stock is assessed from so old a first age, but lengths in cm start there.
_SHORTEST_CM = 8


def reason_against_ages(grid: Grid) -> str | None:
    """Says what else the labels are, if both the words around them and their values agree."""
    text, labels = phrase(grid.label), grid.ages
    if not labels or grid.plus_group or re.search(r"\bages?\b", text):
        return None
    kinds = {
        "months": labels == list(range(1, 13)) and re.search(r"\bmonth(s|ly)?\b", text),
        "quarters": labels == [1, 2, 3, 4] and re.search(r"\b(by|year) quarter|quarterly", text),
        "lengths": labels[0] >= _SHORTEST_CM and re.search(r"\b(lengths?|size|[cm]m|lf)\b", text),
        "fleets": labels[0] == 1 and re.search(r"\b(cpue|index|indices) by (fleet|gear)", text),
    }
    kind = next((kind for kind, fits in kinds.items() if fits), None)
    return kind and f"Its numbered headings seem to be {kind}, and not ages."
