"""What a paper prints against what we derive. Every verdict is computed; none can be given."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import sympy

from derivations.comparison import same
from derivations.document import Document


class Case(NamedTuple):
    """The two sides at one instance, which `where` describes in LaTeX."""

    where: str
    printed: Any
    derived: Any


@dataclass(frozen=True)
class Entry:
    """`witness` is the first case that fails, if any does. `remark` says how to mend it."""

    place: str
    basis: str
    witness: Case | None
    remark: str
    sides: tuple[str, str] = ("printed", "derived")

    @property
    def verdict(self) -> str:
        return "agrees" if self.witness is None else "corrected"


class Ledger:
    def __init__(self) -> None:
        self.entries: list[Entry] = []

    @property
    def verdicts(self) -> dict[str, str]:
        return {entry.place: entry.verdict for entry in self.entries}

    def formula(self, place: str, printed: Any, derived: Any, remark: str = "") -> None:
        """One closed form, compared exactly."""
        self.instances(place, [("", printed, derived)], "identity", remark)

    def instances(
        self,
        place: str,
        cases: Iterable[tuple[str, Any, Any]],
        basis: str,
        remark: str = "",
        tolerance: Any = None,
    ) -> None:
        """A general formula at each (where, printed, derived). `basis` says which cases they are.

        The comparison is exact, unless an absolute `tolerance` is given.
        """

        def holds(case: Case) -> bool:
            if tolerance is None:
                return same(case.printed, case.derived)
            return bool(abs(_exact(case.printed) - _exact(case.derived)) <= _exact(tolerance))

        failed = (case for case in _listed(place, cases) if not holds(case))
        self._add(Entry(place, basis, next(failed, None), remark))

    def cell(
        self, place: str, printed: str, derived: Any, remark: str = "", tolerance: Any = None
    ) -> None:
        """A printed decimal. The default tolerance is half a unit in its last place."""
        _, figures, exponent = Decimal(printed).as_tuple()
        if tolerance is None:
            tolerance = Decimal(5).scaleb(int(exponent) - 1)
        shown = sympy.Float(printed, len(figures))
        agrees = abs(_exact(printed) - _exact(derived)) <= _exact(tolerance)
        witness = None if agrees else Case("", shown, derived)
        self._add(Entry(place, f"to within {Decimal(str(tolerance)):f}", witness, remark))

    def inequality(
        self,
        place: str,
        cases: Iterable[tuple[str, Any, Any]],
        basis: str,
        remark: str = "",
        sides: tuple[str, str] = ("claimed smaller", "claimed larger"),
    ) -> None:
        """The claim that smaller ≤ larger at each (where, smaller, larger); one case refutes it."""
        listed = _listed(place, cases)
        failed = (case for case in listed if _exact(case.printed) > _exact(case.derived))
        self._add(Entry(place, basis, next(failed, None), remark, sides))

    def statement(
        self, place: str, cases: Iterable[tuple[str, bool]], basis: str, remark: str = ""
    ) -> None:
        """A claim in words, with (where, whether it holds there) computed for each case."""
        listed = _listed(place, ((where, holds, None) for where, holds in cases))
        failed = (Case(case.where, None, None) for case in listed if not case.printed)
        self._add(Entry(place, basis, next(failed, None), remark))

    def write(self, document: Document) -> None:
        """Add the ledger and the errata as the last sections."""
        wrong = [entry for entry in self.entries if entry.witness]
        document.section("Ledger")
        document.paragraph(
            f"""Each line compares an item as printed with what is derived above, and the verdict
            is the outcome of that computation. An identity holds for all values of its symbols.
            A formula of general size is compared at the sizes stated, which can refute it but not
            prove it. Of {len(self.entries)} items, {len(self.entries) - len(wrong)} agree."""
        )
        self.tabulate(document, "P{0.33}P{0.47}l")
        if wrong:
            document.section("Errata")
            document.paragraph(
                """These are errors in the copy we read, a machine transcription of a scan.
                Some may be the transcription's and not the author's."""
            )
        for entry in wrong:
            _erratum(document, entry)

    def tabulate(self, document: Document, columns: str) -> None:
        rows = [
            (x.place, x.basis, f"\\textbf{{{x.verdict}}}" if x.witness else x.verdict)
            for x in self.entries
        ]
        document.table(columns, ("Place", "Compared", "Verdict"), rows)

    def _add(self, entry: Entry) -> None:
        if entry.place in self.verdicts:
            raise ValueError(f"the ledger already has an entry for {entry.place}")
        self.entries.append(entry)


class Paper(NamedTuple):
    """What a paper's module builds."""

    document: Document
    ledger: Ledger


def _erratum(document: Document, entry: Entry) -> None:
    assert entry.witness is not None
    where, *values = entry.witness
    opening = f"\\paragraph{{{entry.place}.}} {entry.remark}"
    if values[0] is None:
        document.paragraph(f"{opening} It fails for {where}.")
        return
    document.paragraph(f"{opening} For {where}:" if where else opening)
    document.equations(
        (f"\\text{{{side}}}", value) for side, value in zip(entry.sides, values, strict=True)
    )


def _listed(place: str, cases: Iterable[tuple[str, Any, Any]]) -> list[Case]:
    found = [Case(*case) for case in cases]
    if not found:
        raise ValueError(f"{place} is compared in no case, so it would agree for nothing")
    return found


def _exact(number: Any) -> sympy.Expr:
    """A decimal as the fraction that it spells; anything else as sympy has it."""
    if isinstance(number, str | float | Decimal):
        return sympy.Rational(str(number))
    found = sympy.sympify(number, strict=True)
    return sympy.Rational(str(found)) if found.is_Float else found
