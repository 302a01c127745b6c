"""The method for models in which a number of units or crews is a symbol."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, S, Symbol

from symrel.algebra.variables import s, t
from symrel.method.names import AT_A_TIME, FIRST_FAILURE, LONG_RUN, MOMENTS, OF_DOWN
from symrel.method.protocol import (
    FOR_OTHERS,
    Derived,
    Method,
    Question,
    Refusal,
    no_periods,
)
from symrel.model.arithmetic import is_negative, names
from symrel.model.base import Model
from symrel.model.forms import is_family, safety_of
from symrel.model.group import Group
from symrel.model.laws import Exponential
from symrel.model.system import System
from symrel.result import Step
from symrel.sizes import unrepaired
from symrel.sizes.expansion import Expansion, degree
from symrel.sizes.forms import Formula, NoFormulaError, Shares, is_repaired
from symrel.sizes.groups import Chances, derive_fixed, moment, moment_by_hazard, untested
from symrel.sizes.sums import Letters
from symrel.sizes.systems import Blocks

_OF_A_LIFE = {"density": unrepaired.density, "mean_residual_life": unrepaired.residual_life}
_OF_UP = ("reliability", "availability", "steady_availability")


def _has_fixed_states(group: Group) -> bool:
    """Whether, up to the first failure, its size is in the rates alone."""
    counts = (group.spares, group.failed, group.undetected, group.crews or 0)
    return isinstance(group.life, Exponential) and not any(map(names, counts))


def _admit(model: Model, question: Question) -> Group | System | Refusal:
    quantity = question.quantity
    if isinstance(model, Group) and model.failure_rates is None:
        is_plain = not (is_repaired(model) or model.safety.is_tested)
        if quantity in _OF_A_LIFE:
            is_served = is_plain and isinstance(model.life, Exponential)
            return model if is_served and not _has_fixed_states(model) else FOR_OTHERS
        is_for_chain = quantity in FIRST_FAILURE and not (is_plain and quantity in AT_A_TIME)
        return FOR_OTHERS if is_for_chain and _has_fixed_states(model) else model
    if not isinstance(model, System) or is_family(model) or quantity in _OF_A_LIFE:
        return FOR_OTHERS
    is_static = all(x.kind in ("and", "or", "atleast") for x in model.structure.gates)
    return model if is_static else FOR_OTHERS


def _sizes(part: Group | Blocks) -> tuple[list[Expr], list[Expr]]:
    """The numbers of units needed, and of spares at the start."""
    if isinstance(part, Group):
        return [S(part.needed)], [S(part.spares - part.failed - part.undetected)]
    blocks = part.blocks.values()
    stocks = (S(unit.spares) for x in blocks for unit in x.units)
    return [S(x.needed) for x in blocks], [*(x.spares for x in blocks), *stocks]


def _open(sizes: Sequence[Expr]) -> list[Expr]:
    return list(dict.fromkeys(x for x in sizes if x.free_symbols))


def _bound(size: Expr, least: Expr | int) -> str:
    left = sum(x for x in sympy.Add.make_args(size) if x.free_symbols and not x.is_negative)
    return f"{left} ≥ {least + left - size}"


def _of_shares(shares: Shares, quantity: str) -> Formula:
    is_down = quantity in OF_DOWN
    share, near = (shares.down, shares.rare) if is_down else (shares.up, shares.up)
    if quantity == "failure_frequency":
        return Formula(shares.frequency, shares.how)
    if not quantity.startswith("mean"):
        return Formula(share, shares.how, lambda *_: near)
    if shares.frequency == 0 and share == 0:
        raise no_periods(quantity)
    if shares.frequency == 0:
        return Formula(sympy.oo, shares.how)
    period = sympy.powsimp(share / shares.frequency, combine="exp")
    return Formula(period, shares.how, lambda *_: near / shares.frequency)


@dataclass(frozen=True)
class _Expandable:
    formula: Formula
    letters: Letters
    needed: list[Expr]
    spares: list[Expr]
    rare: Expr | None  # what the formula lacks to 1
    interval: Expr | None  # over which a function of t is still to be averaged

    def series(self, small: Sequence[Symbol], count: int) -> tuple[list[Expr], Expr | None]:
        try:
            return self._series(small, count)
        except NoFormulaError as error:
            where = ", ".join(map(str, small))
            reason = f"no series in {where} holds for every size: {error}"
            raise Refusal(reason, (_setting([*self.spares, *self.needed]),)).error() from None

    def _series(self, small: Sequence[Symbol], count: int) -> tuple[list[Expr], Expr | None]:
        whole = self.letters.form(self.formula.expr).expr
        if any(x.has(*small) for x in (*self.needed, *self.spares)):
            raise NoFormulaError("a number of units cannot be small")
        if degree(whole, small) is not None:
            return [whole], None
        if self.interval is not None and self.interval.has(*small):
            raise NoFormulaError("make the failure rate small, not the test interval")
        given = [*(x - 1 for x in self.needed), *(x - count for x in self.spares)]
        expansion = Expansion(small, given)
        if self.rare is not None and self.rare != 0:
            down = expansion.of(self.letters.form(self.rare).expr, max(count - 1, 1))
            if expansion.is_at_least(down.order, 1):
                terms = [-self._averaged(x) for x in down.terms][: count - 1]
                return [S.One, *terms], small[0] ** (down.order + count - 1)
        near = self.formula.near(small, count) if self.formula.near else None
        found = expansion.of(whole if near is None else self.letters.form(near).expr, count)
        return list(map(self._averaged, found.terms)), small[0] ** (found.order + count)

    def _averaged(self, term: Expr) -> Expr:
        if self.interval is None:
            return term
        if (power := degree(term, [t])) is None:
            raise NoFormulaError("a term is no power of the time since the last test")
        return term.subs(t, self.interval) / (power + 1)


def _setting(sizes: Sequence[Expr]) -> str:
    return " ".join(f"--set {x}=2" for x in sorted(set().union(*map(names, sizes))))


def _symbolic_sizes(model: Group | System) -> list[Expr]:
    if isinstance(model, Group):
        found = [model.needed, model.spares, model.failed, model.undetected]
    else:
        found = [x for _, c in model.components for x in (c.count, c.spares)]
        found += [gate.least for gate in model.structure.gates]
    return _open([S(x) for x in (*found, model.crews) if x is not None])


def _derive(model: Group | System, question: Question) -> Derived:
    try:
        part = Blocks(model) if isinstance(model, System) else model
        if isinstance(part, Blocks) and (group := part.group):
            if _admit(group, question) is FOR_OTHERS:
                return derive_fixed(group, question)
            part = group
        return _for_every_size(model, part, question.quantity)
    except NoFormulaError as error:
        reason = f"{question.quantity} has no formula for every size: {error}"
        raise Refusal(reason, (_setting(_symbolic_sizes(model)),)).error() from None


def _for_every_size(model: Group | System, part: Group | Blocks, quantity: str) -> Derived:
    letters, (needed, spares) = Letters([*model.symbols.values(), s, t]), _sizes(part)
    if quantity not in LONG_RUN and any(map(is_negative, spares)):
        raise NoFormulaError("more units start failed than there are spares")
    kind = "steady_availability" if quantity in LONG_RUN else "reliability"
    kind = "availability" if quantity in AT_A_TIME[2:] else kind
    chances, shares = Chances(letters, kind, quantity in LONG_RUN[2:]), None
    shift, is_variance = s if quantity == "laplace" else S.Zero, quantity == "variance"
    if quantity not in (*MOMENTS, *_OF_A_LIFE):
        shares = chances.of_group(part) if isinstance(part, Group) else part.shares(chances)
        formula = _of_shares(shares, quantity)
    elif isinstance(part, Blocks):
        formula = part.moment(chances, shift, is_variance)
    elif quantity in _OF_A_LIFE:
        formula = _OF_A_LIFE[quantity](untested(part), letters)
    elif not isinstance(part.life, Exponential) and quantity != "laplace":
        formula = moment_by_hazard(part, letters, is_variance)
    else:
        own = untested(part)
        formula = moment(replace(own, shock=own.shock + shift), letters, is_variance)
    interval = part.safety.test_interval if isinstance(part, Group) else None
    if interval is not None and quantity in LONG_RUN[2:]:
        assert shares is not None
        rate = shares.rare.subs(t, interval) / interval
        near = {"failure_frequency": rate}.get(quantity)
        formula, interval = formula._replace(near=lambda *_: near), None
    expandable = _Expandable(
        formula,
        letters,
        _open(needed),
        _open(spares),
        shares.rare if shares and quantity in _OF_UP else None,
        None if interval is None else S(interval),
    )
    form = letters.form(formula.expr)
    notes = (*_conditions(model, part), *formula.notes)
    method = "sums over the states, for every size"
    found = Derived(form, method, (Step(formula.how),), notes=notes, series=expandable.series)
    return replace(found, series_notes=lambda count: _series_conditions(part, form.expr, count))


def _conditions(model: Group | System, part: Group | Blocks) -> list[str]:
    needed, spares = map(_open, _sizes(part))
    listed = max(len(x.coverage) for x in safety_of(model)) - 1
    least = [*(_bound(x, 1) for x in needed), *(_bound(x, listed) for x in spares)]
    least += [_bound(x, 1) for x in _open([S(model.crews or 0)])]
    return [f"holds for whole numbers {', '.join(dict.fromkeys(least))}"] * bool(least)


def _series_conditions(part: Group | Blocks, expr: Expr, count: int) -> tuple[str, ...]:
    spares = _open(_sizes(part)[1])
    is_plain = not expr.has(sympy.Sum, sympy.rf) and all(
        x.exp.is_number for x in expr.atoms(sympy.Pow)
    )
    enough = ", ".join(_bound(x, count) for x in spares)
    return (f"these terms hold for {enough}",) * bool(spares and not is_plain)


OF_ANY_SIZE = Method(_admit, _derive)
