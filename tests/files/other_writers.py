"""Writes the simulated stock in other programs' formats, with no code of the readers'."""

import struct

import numpy as np

from tests.files.cases import AGES, BIOMASS, CATCH, MATURITY, SURVEY, WEIGHT, YEARS, M
from tests.files.writers import zipped


def flr_frame(objects, unit="unique"):
    """As R's write.csv(as.data.frame(x)). Named objects get a `cname` column."""
    lines = ['"","slot","age","year","unit","season","area","iter","data"']
    if "" not in objects:
        lines[0] += ',"cname"'
    for name, slots in objects.items():
        for slot, values in slots.items():
            values = np.broadcast_to(values, (len(YEARS), np.shape(values)[-1]))
            for (i, j), value in np.ndenumerate(values):
                age, data = (
                    AGES[j] if values.shape[1] > 1 else "all",
                    str(value).replace("nan", "NA"),
                )
                line = (
                    f'"{len(lines)}","{slot}","{age}",{YEARS[i]},"{unit}","all","unique","1",{data}'
                )
                lines.append(f'{line},"{name}"' if name else line)
    return "\n".join(lines) + "\n"


def asap(fleets=((1, 0),), as_proportions=False, index_units=("numbers", "numbers")):
    """Each fleet is the shares of the catch that it lands and discards, at half the weight."""
    n_years, n_ages, n_fleets = len(YEARS), len(AGES), len(fleets)
    weight = np.tile(WEIGHT, (n_years, 1))

    def catch_rows(share, weight):
        numbers = CATCH * share
        at_age = CATCH / CATCH.sum(axis=1, keepdims=True) if as_proportions else numbers
        return np.column_stack([at_age, (numbers * weight).sum(axis=1)])

    def index_rows(totals, at_age):
        return np.column_stack([YEARS, totals, np.full(n_years, 0.3), at_age, np.full(n_years, 50)])

    survey = np.column_stack([SURVEY, np.full(n_years, 777)])
    in_unit = {"numbers": survey, "biomass": survey * weight}
    codes = [1 if unit == "biomass" else 2 for unit in index_units]
    curve = np.ones((n_ages + 6, 4))
    curve[n_ages : n_ages + 2, 0] = 2.5, 0.5
    sections = [
        [n_years, YEARS[0], n_ages, n_fleets, 1, 3],
        np.tile(M, (n_years, 1)),
        [0, 0.25],
        np.tile(MATURITY, (n_years, 1)),
        [3],
        *(weight / 2, weight, weight * 1.2),
        [2, 1] * n_fleets + [2, 1, 3, 2],
        np.ones((n_fleets, n_years)),
        [2],
        curve,
        [1] * n_fleets + [n_ages] * n_fleets,
        [3, 4, 1, 0],
        [1] * n_fleets,
        *(catch_rows(landed, weight) for landed, _ in fleets),
        *(catch_rows(discarded, weight / 2) for _, discarded in fleets),
        np.zeros((n_fleets * n_years, n_ages)),
        [[codes[0], 2, 1], [codes[1], 2, 1], [2, 2, 2], [4, 1, -1], [-1, -1, -1], [1, 1, 2]],
        [[1, 1, 2], [5, 6, 6], [1, 0, 0], [1, 0, 1]],
        *[curve] * 3,
        index_rows(in_unit[index_units[0]][:, :5].sum(axis=1), in_unit[index_units[1]] / 9),
        index_rows(BIOMASS * 3, survey * 0),
        index_rows(BIOMASS, survey * 0),
    ]
    text = "# ASAP VERSION 3.0\n# Made-up hake\n"
    for section in sections:
        lines = [" ".join(f"{value:.15g}" for value in row) for row in np.atleast_2d(section)]
        text += "# A comment\n" + "\n".join(lines) + "\n"
    names = [*(f"Fleet {number}" for number in range(n_fleets)), "Spring", "Unused", "Longline"]
    return text + "".join(f"#${name}\n" for name in names)


def ods(sheets, repeats=1):
    def cell(value):
        if isinstance(value, str):
            text = f"<text:p>{value}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    # Office programs pad each sheet with a million empty rows, which must not count as its size.
    padding = (
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
    )
    start = f'<table:table-row table:number-rows-repeated="{repeats}">'
    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"{start}{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + f"{padding}</table:table>"
        for name, rows in sheets.items()
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{body}</office:document-content>",
        }
    )


def xls(sheets):
    """A workbook of BIFF8 records, as the one stream of a compound file."""

    def record(code, data=b""):
        return struct.pack("<HH", code, len(data)) + data

    def substream(kind, records):
        return record(0x809, struct.pack("<HH12x", 0x600, kind)) + b"".join(records) + record(0xA)

    def cell(i, j, value):
        if isinstance(value, str):
            return record(0x204, struct.pack("<4HB", i, j, 0, len(value), 0) + value.encode())
        return record(0x203, struct.pack("<3Hd", i, j, 0, value))

    def directory(offsets):
        entries = zip(sheets, offsets, strict=True)
        names = [struct.pack("<IHBB", at, 0, len(name), 0) + name.encode() for name, at in entries]
        return substream(5, [record(0x85, name) for name in names])

    bodies = [
        substream(16, [cell(i, j, v) for i, row in enumerate(rows) for j, v in enumerate(row)])
        for rows in sheets.values()
    ]
    offsets = np.cumsum([len(directory([0] * len(sheets))), *map(len, bodies[:-1])])
    return _compound_file(directory(offsets) + b"".join(bodies))


def _compound_file(stream):
    """Sector 0 is the allocation table, sector 1 the directory, and the rest the stream."""
    free, end, count = 0xFFFFFFFF, 0xFFFFFFFE, -(-len(stream) // 512)
    assert 8 <= count <= 126

    def entry(name, kind, child, start, size):
        name = (name + "\0").encode("utf-16-le")
        return struct.pack(
            "<64sHBB3I36xIQ", name, len(name), kind, 1, free, free, child, start, size
        )

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H6x9I109I", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, end, 0, end, 0, 0, *[free] * 108
    )
    chain = [0xFFFFFFFD, end, *range(3, count + 2), end]
    table = struct.pack("<128I", *chain, *[free] * (128 - len(chain)))
    entries = entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, free, 2, len(stream))
    return header + table + entries.ljust(512, b"\0") + stream.ljust(count * 512, b"\0")
