"""What dominates the risk: cut sets, components, phases, levels of demand, or states."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from itertools import islice
from typing import NamedTuple

from symrel.errors import LimitError, SymrelError
from symrel.model.assembly import Assembly
from symrel.model.component import Component
from symrel.model.forms import as_written, components_of, is_dynamic, safety_keys
from symrel.model.laws import Exponential
from symrel.model.logic import Gate, Logic
from symrel.model.system import System
from symrel.quantities.by_name import results_for
from symrel.quantities.sets import minimal_cut_sequences, minimal_cuts
from symrel.reporting import shares, units, wording
from symrel.reporting.parts import Aside, Heading, Part, capped, listed
from symrel.reporting.shares import Shares, ranked
from symrel.reporting.study import Ask, Study, quick
from symrel.result import Number
from symrel.result.table import Table

_SEARCHED, _SOLVED, _ON_FIRST_PAGE, _IN_FULL = 20_000, 12, 3, 15

_Cut = tuple[tuple[str, int], ...]  # so many copies of each component


class Importance(NamedTuple):
    at: Fraction | None
    rows: list[Number]  # the criticalities, the largest first


class Drivers:
    def __init__(self, study: Study) -> None:
        self._study = study

    @cached_property
    def importance(self) -> Importance | SymrelError | None:
        study = self._study
        assembly = as_written(study.fixed, Assembly) if study.base else None
        if not (assembly and len(components_of(study.fixed)) > 1):
            return None
        names = list(components_of(study.fixed))
        if study.is_large:  # each answer costs a walk over the whole model
            names = list({x: None for cut in self._cuts[0][:_SOLVED] for x, _ in cut})[:_IN_FULL]
            if not names:
                return LimitError("too many components")
        at = study.times[-1] if study.times else None
        if at is not None and study.lead and study.lead.quantity == "pfd":
            at = at * Fraction(9, 10)  # the last time is as a rule that of a test
        try:
            with quick():
                own = results_for(assembly, "criticality")
                assert isinstance(own, dict)
                found = [own[x].evaluate(at or 0, digits=3) for x in names]
        except SymrelError as error:
            return error
        study.use(found[0])
        return Importance(at, sorted(found, key=lambda x: Decimal(x.text), reverse=True))

    def _by_component(self) -> Shares | None:
        if not isinstance(found := self.importance, Importance):
            return None
        when = self._study.name(Ask("unavailability", found.at))
        about = (
            f"A unit's share (its criticality) is the part of the {when} in which that unit is "
            "down and the system would be up without its failure. The shares overlap."
            + " Only units of the likeliest cut sets are ranked."
            * self._study.is_large
        )
        return Shares("component", [(str(x.component), Decimal(x.text)) for x in found.rows], about)

    def _alone(self, cut: _Cut, parts: dict[str, Component], crews: Fraction | None) -> str:
        """The leading figure of a system that has this cut and no other."""
        study = self._study
        assert study.lead is not None
        votes = [Gate("atleast", (name,), Fraction(k)) for name, k in cut]
        logic = Logic((*votes, Gate("and", tuple(range(len(votes))))), True)
        alone = System(parts, fails=logic, crews=crews, time_unit=study.model.time_unit)
        return study.evaluate(study.lead, alone, 4).text

    def _log_chance(self, unit: Component, k: int) -> float:
        """It only chooses which cuts are solved, so a common unit gets it in floats."""
        at, chance = self._study.lead and self._study.lead.at, unit.failure_probability
        if unit.count == 1 and unit.spares == 0 and unit.safety.is_plain:
            if isinstance(chance, Fraction) and chance:
                return math.log(chance.numerator) - math.log(chance.denominator)
            if isinstance(unit.life, Exponential) and unit.initially == "working":
                span = unit.repair.average() if unit.repair and unit.repairable else at
                if isinstance(x := unit.life.rate * (span or 0), Fraction) and 1e-300 < x < 1e300:
                    return math.log(x / (1 + x) if unit.repairable else -math.expm1(-x))
        return float(Decimal(self._alone((("unit", k),), {"unit": unit}, None)).ln(units.WIDE))

    @cached_property
    def _cuts(self) -> tuple[list[_Cut], int]:
        """The likeliest first, with copies not told apart; and how many sets were seen."""
        study, lead = self._study, self._study.lead
        assembly, parts = as_written(study.fixed, Assembly), components_of(study.fixed)
        if not (assembly and lead and parts):
            return [], 0
        # There a cut alone is not what it is within the system.
        if is_dynamic(assembly) or "coverage" in safety_keys(assembly) or lead.quantity == "mttf":
            return [], 0
        try:
            with quick():
                cuts = list(islice(minimal_cuts(assembly), _SEARCHED + 1))
            owners = ([x if x in parts else x.rpartition("[")[0] for x in cut] for cut in cuts)
            kinds = list(dict.fromkeys(tuple(Counter(own).items()) for own in owners))
            if len(kinds) > _SOLVED:
                alike = cache(self._log_chance)
                logs = {(x, k): alike(parts[x], k) for x, k in set().union(*kinds)}
                kinds.sort(key=lambda cut: -sum(logs[x] for x in cut))
        except SymrelError:
            return [], 0
        return kinds if all(kinds) else [], len(cuts)

    def _by_cut(self) -> Shares | None:
        study, base, (kinds, seen) = self._study, self._study.base, self._cuts
        if not (kinds and base and (assembly := as_written(study.fixed, Assembly))):
            return None
        parts, rows = dict(assembly.components), []
        for cut in kinds[:_SOLVED]:
            own = parts if assembly.shares_crews else {x: parts[x] for x, _ in cut}
            value = self._alone(cut, own, assembly.crews if assembly.shares_crews else None)
            names = [x if parts[x].count == 1 else f"{k} of {parts[x].count} {x}" for x, k in cut]
            rows.append((" + ".join(names), units.ratio(value, base.text)))
        study.cited.add(wording.RAUZY)
        extent = (
            f"Only the {_SEARCHED:,} smallest cut sets were searched; a larger one may be likelier."
            if seen > _SEARCHED
            else f"The system has {seen:,} minimal cut set{'s' * (seen > 1)}."
        )
        about = (
            "A cut set is a set of failures that brings the system down. Its share is its own "
            f"figure over the system's; cut sets overlap, so the sum may pass 100%. {extent}"
        )
        return ranked("cut set", rows, about)

    @cached_property
    def found(self) -> list[Shares]:
        """The most telling first."""
        study, found = self._study, list[Shares]()
        ways: list[Callable[[], Shares | None]] = [
            lambda: shares.by_phase(study),
            lambda: shares.by_demand(study),
            self._by_cut,
            self._by_component,
            lambda: None if found else shares.by_down_state(study),
            lambda: None if found else shares.by_last_step(study),
            lambda: None if found else shares.of_group(study),
        ]
        for way in ways if study.base and study.can_fail else ():
            with suppress(SymrelError):
                found += filter(None, [way()])
        return found

    def summary(self) -> Iterator[Part]:
        if not self.found:
            yield "The risk is not split by cause: " + (
                "this model has no parts whose shares a report can compute."
                if self._study.base and self._study.can_fail
                else "that needs a computed risk above 0."
            )
            return
        first = self.found[0]
        rows = [[name, units.percent(x)] for name, x in first.rows[:_ON_FIRST_PAGE]]
        yield Table("", [first.kind, first.of], rows)
        last = rows[-1][1]
        if tied := sum(units.percent(x) == last for _, x in first.rows[_ON_FIRST_PAGE:]):
            yield Aside(
                f"At least {tied:,} more {'have' if tied > 1 else 'has'} a share of {last}."
            )
        if first.kind == "cut set" and self._cuts[1] > _SEARCHED:
            yield Aside(f"Only the {_SEARCHED:,} smallest cut sets were searched.")
        yield from shares.mechanisms(self._study)

    def details(self) -> Iterator[Part]:
        for own in self.found:
            yield from (Heading(f"By {own.kind}", 2), own.about)
            rows = [[name, units.percent(x)] for name, x in own.rows]
            yield from capped(Table("", [own.kind, own.of], rows), _IN_FULL)
        if isinstance(self.importance, SymrelError):
            yield f"The ranking of components is left out: {wording.reason(self.importance)}."
        if is_dynamic(self._study.fixed):
            yield from self._sequences()

    def _sequences(self) -> Iterator[Part]:
        yield Heading("Cut sequences", 2)
        try:
            with quick():
                cuts = list(islice(minimal_cut_sequences(self._study.fixed), _IN_FULL + 1))
        except SymrelError as error:
            yield f"They are left out: {wording.reason(error)}."
            return
        yield "These failures bring the system down, in the order shown. The shortest come first."
        rows = [
            [listed([", then ".join(x) for x in cut], 9), str(sum(map(len, cut)))] for cut in cuts
        ]
        yield Table("", ["sequence", "failures"], rows[:_IN_FULL])
        if rows[_IN_FULL:]:
            yield Aside(f"There are more than these {_IN_FULL}.")
