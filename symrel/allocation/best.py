"""The best design of an allocation, with its figures."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial

from flint import arb, ctx

from symrel import allocation
from symrel.algebra.balls import round_ball, sharpen, to_ball
from symrel.allocation.menus import Chance, Item
from symrel.allocation.problem import Picks, Problem, exact_reliability, total_loss
from symrel.allocation.search import total_uses
from symrel.errors import InputError, quoted, suggestion
from symrel.method import numbers
from symrel.method.protocol import Question, Solver
from symrel.model import arithmetic, values as checks
from symrel.model.allocation import Allocation, read_limit
from symrel.model.arithmetic import Settings, ValueLike
from symrel.model.base import all_values, numeric
from symrel.model.group import Group
from symrel.result import Grade, Number
from symrel.result.design import Design, Front, StageDesign

METHODS = {
    "exact": "dynamic programming over undominated designs",
    "multiplier": "Kodama's multiplier recurrence (5.3), which may miss the optimum",
}


def best_design(
    solver: Solver,
    model: Allocation,
    t: ValueLike | None,
    values: Settings | None,
    limits: Mapping[str, ValueLike | None] | None,
    target: ValueLike | None,
    minimize: str | None,
    method: str,
    front: int | str,
    digits: int,
    progress: Callable[[float], object] | None,
) -> Design:
    """As `symrel.allocate`. The `solver` gives the reliability of each group that is tried."""
    method, digits = checks.choice("method", method, METHODS), numbers.check_digits(digits)
    points = math.inf if front == "all" else int(checks.whole("front", checks.read("front", front)))
    notes = list(model.notes)
    model = _given(model, t, values or {}, limits or {})
    if model.is_static and model.time is not None:
        notes.append("the time has no effect, since all probabilities are fixed")
    figures = _Figures(solver, model, digits, METHODS[method])
    problem = figures.problem
    cheap = _cheap(problem, target, minimize, method)
    problem.check([*problem.limits, *([] if cheap is None else [cheap])])
    notes += [
        f"{name} has no limit, so it is only reported"
        for r, name in enumerate(problem.resources)
        if r not in problem.limits and r != cheap
    ]
    top = problem.optimum() if cheap is None else problem.cheapest(cheap, _target(target))
    design = _by_multipliers(figures, top) if method == "multiplier" else figures.design(top)
    if exact_reliability(top) == 0:
        notes.append("no design within the limits can work, so none is better than another")
    fronts, resources = dict[str, Front](), list(problem.limits) if cheap is None else [cheap]

    def advance(done: float) -> None:
        if progress:
            progress((len(fronts) + done) / len(resources))

    for r in resources if points else ():
        picks, is_complete = problem.front(r, top, points, advance)
        own = [replace(figures.design(x), method=METHODS["exact"]) for x in picks]
        fronts[problem.resources[r]] = Front(tuple(own), is_complete)
    return replace(design, fronts=fronts, notes=tuple(notes))


def _given(
    model: Allocation, t: ValueLike | None, values: Settings, limits: Mapping[str, ValueLike | None]
) -> Allocation:
    known, most = all_values(model, values), dict(model.limits)
    for name, raw in checks.table("limits", limits).items():
        if name not in most:
            raise InputError(f"there is no resource {quoted(name)}. {suggestion(name, most)}")
        own = read_limit(name, raw)
        most[name] = own and arithmetic.substitute(own, known)
    time = model.time if t is None else numbers.read_point("time", t, model, known)
    if time is None and not model.is_static:
        raise InputError("[allocation] needs the key time, or give --at T (in Python: t=)")
    changed = model._replace(limits=tuple(most.items()), time=time)
    found = numeric(changed, {k: x for k, x in known.items() if k in changed.symbols})
    assert isinstance(found, Allocation)
    return found


def _cheap(
    problem: Problem, target: ValueLike | None, minimize: str | None, method: str
) -> int | None:
    """The position of the resource to save, if a target is given."""
    if target is None:
        if minimize is not None:
            raise InputError("minimize needs a target")
        return None
    if method != "exact":
        raise InputError(f"the method {method} takes no target")
    if minimize is not None and minimize not in problem.resources:
        hint = suggestion(minimize, problem.resources)
        raise InputError(f"minimize: there is no resource {quoted(minimize)}. {hint}")
    default = "cost" if "cost" in problem.resources else problem.resources[0]
    return problem.resources.index(minimize or default)


def _target(raw: object) -> Fraction:
    target = checks.read("target", raw)
    if not (isinstance(target, Fraction) and 0 < target < 1):
        raise InputError(f"target: {checks.kind(target)} is not a reliability above 0 and below 1")
    return target


class _Figures:
    """The problem, and the certified figures of its designs."""

    def __init__(self, solver: Solver, model: Allocation, digits: int, method: str) -> None:
        self._model, self._digits, self._method = model, digits, method
        self._solver, self._is_estimate = solver, False
        self.problem = Problem(model, cache(self._chance), max(128, 4 * digits + 32))
        self._stage = cache(self._stage_design)

    def _chance(self, group: Group, is_risk: bool) -> Chance:
        question = Question("unreliability" if is_risk else "reliability")
        computed = self._solver.compute(group, question, self._model.time)
        self._is_estimate |= computed.is_estimate
        value = computed.value
        if isinstance(value, Fraction | int):
            return Fraction(value)
        sharper = value if callable(value) else sharpen(partial(to_ball, value))
        known_bits, known = 0, arb()

        def enclose(bits: int) -> arb:
            nonlocal known_bits, known
            if bits > known_bits:
                bits = max(bits, self.problem.bits) + 16
                known_bits, known = bits, sharper(bits)
            return known

        return enclose

    def number(self, quantity: str, label: str, value: Chance) -> Number:
        text, grade = numbers.digits_of(value, self._digits, self._is_estimate and callable(value))
        time = None if self._model.is_static else self._model.time
        return Number(
            quantity=quantity,
            label=label if time is not None else label.replace("(t)", ""),
            grade=grade,
            method=self._method,
            text=text,
            digits=self._digits,
            at=None if time is None else numbers.point_text(time),
            exact=value if isinstance(value, Fraction) else None,
        )

    def chance(self, picks: Picks, is_risk: bool) -> Chance:
        if (exact := exact_reliability(picks)) is not None:
            return 1 - exact if is_risk else exact

        def enclose(bits: int) -> arb:
            more = bits + 8 + int(float(total_loss(picks, 53).log1p()) * 1.5)
            with ctx.workprec(more + 32):
                loss = total_loss(picks, more)
                return -(-loss).expm1() if is_risk else (-loss).exp()

        return enclose

    def _uses(self, picks: Picks) -> dict[str, Fraction]:
        triples = zip(self.problem.resources, self.problem.steps, total_uses(picks), strict=True)
        return {name: step * whole for name, step, whole in triples}

    def _stage_design(self, item: Item) -> StageDesign:
        return StageDesign(
            item.family.stage.name,
            int(item.family.stage.needed),
            {option.name: count for option, count in item.counts},
            self._uses([item]),
            self.number("unreliability", "1 - R(t)", self.chance([item], True)),
        )

    def design(self, picks: Picks) -> Design:
        reliability = self.number("reliability", "R(t)", self.chance(picks, False))
        return Design(
            quantity="reliability",
            label=reliability.label,
            grade=reliability.grade,
            method=self._method,
            reliability=reliability,
            unreliability=self.number("unreliability", "1 - R(t)", self.chance(picks, True)),
            stages=tuple(map(self._stage, picks)),
            uses=self._uses(picks),
            limits={name: most for name, most in self._model.limits if most is not None},
        )


def _by_multipliers(figures: _Figures, optimum: Picks) -> Design:
    problem = figures.problem
    dual = allocation.by_multipliers(problem, optimum)
    design, best = figures.design(dual.design), figures.design(optimum).reliability
    with ctx.workprec(problem.bits + 32):
        bound, gap = "0", arb(0)
        if dual.least_loss != arb.pos_inf():
            bound = round_ball((-dual.least_loss).exp().min(1), best.digits, "up")
            losses = [total_loss(x, problem.bits) for x in (dual.design, optimum)]
            gap = (-losses[0]).exp() * (losses[0] - losses[1]).expm1()
        multipliers = {
            problem.resources[r]: round_ball(y / to_ball(problem.steps[r]), 6, "up")
            for r, y in dual.multipliers.items()
        }
    shortfall = numbers.digits_of(lambda _: gap, best.digits, True)[0] if gap > 0 else "0"
    grade = Grade.NUMERICAL if best.grade == Grade.NUMERICAL else Grade.CERTIFIED
    rounded = partial(replace, best, exact=None, grade=grade)
    return replace(
        design,
        multipliers=multipliers,
        dual_bound=rounded(quantity="dual_bound", text=bound),
        optimum=replace(best, method=METHODS["exact"]),
        gap=rounded(quantity="gap", label="gap", text=shortfall),
    )
