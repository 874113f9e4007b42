"""Knows the files of programs whose input is not read, so that they can be refused by name."""

import re

from tacrisk.errors import InvalidInput, invalid

_REMEDY = "Export the catch, weights, maturity, M and indices at age as tables."
# For each program: the endings of its files' names, and a pattern that their first bytes hold.
_PROGRAMS = {
    "Stock Synthesis": (
        (".ss", ".ss_new", ".sso"),
        rb"^#V3\.\d\d|#_?StartYr|#_?styr\b|#_Nfleets|#_N_Growth_Patterns|^#.*Stock[ _]Synthesis",
    ),
    "MULTIFAN-CL": ((".frq",), rb"^#.*MULTIFAN"),
    "CASAL": ((".csl", ".csl2"), rb"^@(initiali[sz]ation|annual_cycle|model)\b"),
    "Gadget": ((), rb"^;.*\bgadget\b"),
    "AGEPRO": ((), rb"\AAGEPRO VERSION"),
    "SMS": (("canum.in", "sms.dat", "fleet_catch.in"), None),
}


def other_program(name: str, data: bytes) -> InvalidInput | None:
    """Returns the refusal of a file in a format that is recognised but not read, or None."""
    lower, start = name.casefold(), data[:4000]
    if lower.endswith((".rdata", ".rda", ".rds")):
        remedy = "In R, save an FLStock or FLIndices with write.csv(as.data.frame(x), 'x.csv')."
        return invalid(name, f"This is R's own format, which is not read. {remedy}")
    if lower.endswith((".csv", ".tsv", ".md", ".r", ".py")):
        return None
    for program, (endings, pattern) in _PROGRAMS.items():
        if lower.endswith(endings) or (pattern and re.search(pattern, start, re.I | re.M)):
            return invalid(name, f"This is a file of {program}, which is not read. {_REMEDY}")
    return None
