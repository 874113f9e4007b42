"""Chooses the table for each quantity among those found, and keeps the account of it."""

from tacrisk.errors import InvalidInput, Problem, invalid
from tacrisk.files.found import Findings, Fleet, Found, Grid
from tacrisk.files.quantities import Q, Quantity

_MOST_NAMED = 12


class Chooser:
    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self._used: list[Found] = []
        self._name_a_lone_table()

    def _name_a_lone_table(self) -> None:
        unnamed = [f for f in self.findings.items if f.quantity is None]
        tables = [f for f in unnamed if f.grid and f.grid.years and f.grid.ages]
        if len(tables) == 1 and not self.candidates(Q.CATCH, Q.LANDED):
            tables[0].quantity = Q.CATCH
            tables[0].remarks = [
                *tables[0].remarks,
                f"{tables[0].source} does not say what it holds, and is taken to be catch numbers.",
            ]

    def candidates(self, *quantities: Quantity) -> list[Found]:
        """Those that an index file lists, if it lists any."""
        items = [found for found in self.findings.items if found.quantity in quantities]
        return [found for found in items if found.listed] or items

    def _mark(self, found: Found) -> None:
        if found.error:
            raise found.error
        self._used.append(found)
        self.findings.assumed += [r for r in found.remarks if r not in self.findings.assumed]

    def take(self, *quantities: Quantity) -> Grid | None:
        """The table for the first of these quantities that has one."""
        candidates = self.candidates(*quantities)
        for quantity in quantities:
            items = [found for found in candidates if found.quantity is quantity]
            if not items:
                continue
            # A customary name, such as nm.dat beside nm_low.dat, or else a name at all, decides.
            best = max(found.evidence for found in items)
            first, *rivals = [found for found in items if found.evidence == best]
            for rival in rivals:
                if error := first.error or rival.error:
                    raise error
                if not (first.grid and rival.grid and first.grid.equals(rival.grid)):
                    raise invalid(
                        f"{first.source}; {rival.source}",
                        f"Both seem to hold the {quantity.value}. "
                        "Leave one out, or rename it for what it holds.",
                    )
            return self.use(first)
        return None

    def use(self, found: Found) -> Grid:
        self._mark(found)
        assert found.grid
        assert found.quantity
        self.findings.read.append(f"{found.source}: {found.quantity.value}, {found.grid.summary()}")
        return found.grid

    def fleets(self) -> list[Fleet]:
        """Every index once. Where an index file lists a tuning file, other ones are passed over."""
        listed = any(found.listed for found in self.candidates(Q.INDEX))
        fleets: list[tuple[Found, Fleet]] = []
        for found in self.findings.items:
            if found.quantity is not Q.INDEX or (listed and not found.listed and not found.grid):
                continue
            self._mark(found)
            for fleet in found.fleets:
                if twin := next((f for _, f in fleets if f.grid.equals(fleet.grid)), None):
                    self.findings.assumed.append(
                        f"{fleet.grid.source} repeats {twin.grid.source}, and is left out."
                    )
                    continue
                for other, known in fleets:
                    if known.name == fleet.name and other is not found:
                        raise invalid(
                            f"{other.source}; {found.source}",
                            f"Both hold an index named {fleet.name}. Leave one out, or rename it.",
                        )
                fleets.append((found, fleet))
                self.findings.read.append(f"{fleet.grid.source}: index, {fleet.grid.summary()}")
        return [fleet for _, fleet in fleets]

    def refuse_unread_tables(self) -> None:
        """What is about to be guessed may be in a table that could not be read."""
        for found in self.findings.items:
            is_table = found.source.casefold().endswith((".csv", ".tsv", ".xlsx"))
            if found.error and found.quantity is None and is_table:
                raise found.error

    def unused(self) -> list[str]:
        rest = [found for found in self.findings.items if found not in self._used]
        unread = [f for f in rest if f.error and f.quantity is None]
        lines = [f"Not read: {found.error}" for found in unread[:_MOST_NAMED]]
        # A file or a sheet of which nothing is used is named once, and not part by part.
        in_use = {found.source.split(", ")[0] for found in self._used}
        sources = [f.source for f in rest if f not in unread[:_MOST_NAMED]]
        wholes = {source: source.split(", ")[0] for source in sources}
        names = list(dict.fromkeys(s if w in in_use else w for s, w in wholes.items()))
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED:] = [f"and {len(names) - _MOST_NAMED} more"]
        return lines + ([f"Not used: {'; '.join(names)}."] if names else [])

    def lacking(self, needs: list[str]) -> InvalidInput:
        """The error for files that are not enough, with what they did give."""
        unread = [f.error for f in self.findings.items if f.error and f.quantity is None]
        if len(unread) == len(self.findings.items) == 1:
            return unread[0]
        given = [f"Read {line}" for line in self.findings.read] + self.unused()
        account = ["\n  ".join(["What the files gave:", *given])] if given else []
        return InvalidInput(Problem("", detail) for detail in [*needs, *account])
