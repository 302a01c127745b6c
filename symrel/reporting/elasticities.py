"""The inputs, ranked by their effect on the leading figure."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from symrel.derivatives.literals import Named, with_literals_named
from symrel.errors import LimitError, NoMethodError, SymrelError
from symrel.method.numbers import point_text
from symrel.model.arithmetic import Value, names
from symrel.model.base import Model, numeric, value_names
from symrel.model.forms import components_of, is_timetabled
from symrel.pictures.tornado import tornado_figure
from symrel.quantities.ranking import sensitivities
from symrel.reporting import units, wording
from symrel.reporting.drivers import Drivers, Importance
from symrel.reporting.parts import Aside, Part, Picture, capped, sentence
from symrel.reporting.study import Study, code, quick
from symrel.result import Grade, Number
from symrel.result.table import Table

_MOST_INPUTS, _IN_FULL = 60, 15
_FEW_STATES, _STEP, _DIGITS = 60, Fraction(1, 1000), 8


class Row(NamedTuple):
    name: str
    value: str
    unit: str
    elasticity: Number


class Elasticities:
    def __init__(self, study: Study, drivers: Drivers) -> None:
        assert study.lead and study.base
        self._study, self._drivers, self._lead, self._base = study, drivers, study.lead, study.base
        self._notes: list[str] = []

    @cached_property
    def named(self) -> Named | None:
        """None if the inputs are too many to differentiate by each."""
        named = None if self._study.is_large else with_literals_named(self._study.listed)
        return named if named and len(named.model.symbols) <= _MOST_INPUTS else None

    @cached_property
    def symbols(self) -> dict[str, str]:
        return {label: x for x, label in self.named.labels.items()} if self.named else {}

    @cached_property
    def powers(self) -> dict[str, Fraction | int]:
        return units.powers(self.named.model if self.named else self._study.model)

    @cached_property
    def rows(self) -> list[Row] | SymrelError:
        study = self._study
        if self.named is None:
            return self._criticalities()
        if self._is_costly:
            return self._differences(self.named)
        try:
            with quick():
                found = sensitivities(self._lead.of(study.model), self._lead.at, study.values, 3)
        except SymrelError as error:
            return error
        study.use(found)
        missed = (x.partition(" is left out") for x in found.notes)
        self._notes += [
            f"No derivative by {x} could be established." for x, cut, _ in missed if cut
        ]
        self._notes += [sentence(x) for x in self.named.notes]
        powers = (self.powers.get(self.symbols.get(x.name, x.name)) for x in found)
        return [
            Row(
                x.name,
                units.rounded(x.value),
                units.unit_name(k, study.model.time_unit),
                x.elasticity,
            )
            for x, k in zip(found, powers, strict=True)
        ]

    @property
    def _is_costly(self) -> bool:
        """Whether a proved derivative by each input would take many seconds."""
        sizes = re.findall(r"([0-9,]+) states", self._base.method)
        is_big = any(int(x.replace(",", "")) > _FEW_STATES for x in sizes)
        is_stepped = is_timetabled(self._study.fixed) or "regenerative" in self._base.method
        return is_big or is_stepped or self._base.grade == Grade.NUMERICAL

    def with_value(self, name: str, value: Value) -> Model:
        study, named = self._study, self.named
        assert named is not None
        held = value_names(named.model)
        given = {x: v for x, v in study.values.items() if str(x) in held and str(x) != name}
        return numeric(named.model, {**given, **named.values, name: value})

    def _differences(self, named: Named) -> list[Row] | SymrelError:
        study, rows = self._study, []
        derived = {x for x, value in study.model.parameters if names(value)}
        for name, x in (study.known | named.values).items():
            if name not in value_names(named.model) or name in derived or x == 0:
                continue
            label, power = named.labels.get(name, name), self.powers.get(name)
            step = _STEP * (min(x, 1 - x) if x < 1 and not power else x)
            try:
                ends = [
                    study.evaluate(self._lead, self.with_value(name, y), _DIGITS)
                    for y in (x - step, x + step)
                ]
                low, high = (Decimal(y.text) for y in ends)
            except SymrelError:
                self._notes.append(f"No derivative by {label} could be established.")
                continue
            scale = units.WIDE.divide(Decimal(point_text(x / step)), low + high)
            # No more places are shown than the digits of the two values support.
            error = max(
                scale.scaleb(y.adjusted() + 1 - own)
                for y, end in zip((low, high), ends, strict=True)
                for own in [_DIGITS if end.exact is not None else len(y.as_tuple().digits)]
            )
            text = units.rounded(round((high - low) * scale, min(-error.adjusted() - 1, 9)) + 0, 3)
            found = replace(ends[0], text=text, grade=Grade.NUMERICAL)
            unit = units.unit_name(power, study.model.time_unit)
            rows.append(Row(label, units.number(x), unit, study.use(found)))
        self._notes.append("The elasticities come from a change of 0.1% each way, or less.")
        rows.sort(key=lambda row: abs(Decimal(row.elasticity.text)), reverse=True)
        return rows or NoMethodError("the model has no input that can be varied")

    def _criticalities(self) -> list[Row] | SymrelError:
        """The system's chance of being down is linear in each unit's, so the two are the same."""
        found, model = self._drivers.importance, self._study.fixed
        parts = components_of(model)
        is_of_down = self._lead.quantity == "unavailability" or (
            self._lead.quantity == "unreliability" and not any(x.recovers for x in parts.values())
        )
        if not (isinstance(found, Importance) and is_of_down and model._is_plain):
            return LimitError("too many inputs")
        self._notes.append(
            "The model has many inputs, so each row is of one unit's probability of being down."
        )
        return [Row(str(x.component), "", "", x) for x in found.rows]

    def details(self) -> Iterator[Part]:
        study = self._study
        if isinstance(rows := self.rows, SymrelError):
            yield f"The ranking of the inputs is left out: {wording.reason(rows)}."
        else:
            yield (
                f"An input's elasticity is the percent by which the {study.name(self._lead)} "
                "changes for one percent more of that input."
            )
            head = ["input", "value", "unit", "elasticity", "grade"]
            cells = [head, *([*x[:3], x.elasticity.text, x.elasticity.grade] for x in rows)]
            head, *body = cells if self.named else [[x[0], *x[3:]] for x in cells]
            yield from (*capped(Table("", head, body), _IN_FULL), *map(Aside, self._notes))
            bars = [(x.name, float(x.elasticity)) for x in rows]
            caption = "Tornado: to first order, the effect of 1% more and 1% less of each input."
            yield Picture(tornado_figure(bars, self._base.heading), caption)
            if self.named and not self._is_costly:
                yield from code(study.command("sensitivity", self._lead, "--digits", "3"))
