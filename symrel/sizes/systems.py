"""A structure around votes and stocks of symbolic size, each of which is one independent block."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import sympy
from sympy import Expr, S, binomial, factorial

from symrel.errors import quoted
from symrel.method.protocol import Question
from symrel.model.arithmetic import Value, names, normal
from symrel.model.component import Component
from symrel.model.group import Group
from symrel.model.logic import Gate, Logic
from symrel.model.system import System
from symrel.sizes import long_run, unrepaired
from symrel.sizes.forms import Formula, Ladder, NoFormulaError, Shares
from symrel.sizes.groups import Chances, derive_fixed, moment, untested
from symrel.sizes.sums import Letters, summed

_JOINED = "The blocks are independent, so their chances are joined on the structure."


@dataclass(frozen=True)
class Block:
    """It works while `needed` copies of its units do. A structure counts it so many times."""

    units: tuple[Component, ...]
    needed: Value = Fraction(1)
    times: Value = Fraction(1)

    @property
    def spares(self) -> Expr:
        return sympy.expand(sum(S(x.count) for x in self.units) - self.needed)

    @property
    def group(self) -> Group | None:
        """The same as a group, if it is one."""
        unit = self.units[0]
        if self.units[1:] or unit.life is None or self.needed == 0:
            return None
        if unit.spares != 0:
            return unit.as_group() if unit.count == 1 else None
        sizes = {"needed": self.needed, "spares": normal(self.spares)}
        return unit.as_hot_group()._replace(**sizes)

    def shares(self, chances: Chances) -> Shares:
        if self.needed == 0:
            return Shares(S.One, S.Zero, S.Zero, "")
        if self.units[0].count == 1 and not self.units[1:] and self.needed == 1:
            return chances.of_unit(self.units[0])
        if (group := self.group) and group.failed == 0 and not group.safety.is_tested:
            is_open = S(group.needed).free_symbols or self.spares.free_symbols
            return chances.of_group(group) if is_open else chances.of_fixed(group)
        if any((x.safety.beta != 0 and x.spares == 0) or x.safety.can_escape for x in self.units):
            raise NoFormulaError("coverage or a common cause ties the copies in this vote")
        if chances.quantity == "reliability" and self.spares != 0 and self.recovers:
            raise NoFormulaError("under repair R(t) has one root of a polynomial for each spare")
        each = [chances.of_unit(x) for x in self.units]
        inner = chances.letters.beyond(any(x.up.has(sympy.Sum) for x in each) * 2)
        if self.units[1:]:
            return self._mixed(each, inner)
        return long_run.vote(each[0], S(self.needed), self.spares, S.One, inner)

    @property
    def recovers(self) -> bool:
        return any(x.recovers for x in self.units)

    def _mixed(self, each: Sequence[Shares], letters: Letters) -> Shares:
        """Unlike units: the binomial laws of the numbers down are convolved."""
        ups = [sympy.Dummy() for _ in each]
        counts = [S(x.count) for x in self.units]

        def exactly(down: Expr, k: int) -> Expr:
            def own(j: Expr) -> Expr:
                return binomial(counts[k], j) * (1 - ups[k]) ** j * ups[k] ** (counts[k] - j)

            if k == 0:
                return own(down)
            return summed(
                lambda j: own(j) * exactly(down - j, k - 1), letters.index(k), 0, counts[k]
            )

        up = summed(lambda j: exactly(j, len(each) - 1), letters.index(0), 0, self.spares)
        rates = (up.diff(x) * y.frequency for x, y in zip(ups, each, strict=True) if y.frequency)
        given = {x: own.up for x, own in zip(ups, each, strict=True)}
        frequency, up = S(sum(rates)).xreplace(given), up.xreplace(given)
        return Shares(up, 1 - up, 1 - up, "Binomial laws are convolved.", frequency)


class Blocks:
    def __init__(self, model: System) -> None:
        self._model = model
        units, logic = dict(model.components), model.structure
        uses = Counter(x for gate in logic.gates for x in gate.inputs)
        self.blocks: dict[str, Block] = {}
        gates = []
        for gate in logic.gates:
            own = [units[x] for x in gate.inputs if isinstance(x, str) and uses[x] == 1]
            counts = [units[x].count for x in gate.inputs if isinstance(x, str)]
            is_open = any(map(names, (gate.least or 0, *counts)))
            if gate.least is not None and len(own) == len(gate.inputs) and (is_open or not own[1:]):
                needed = sum(counts) - gate.least + 1 if logic.failure else gate.least
                self.blocks[name := str(gate.inputs[0])] = Block(tuple(own), normal(needed))
                gates.append(Gate("or", (name,)))
                continue
            if is_open:
                raise NoFormulaError(
                    "a vote of symbolic size must list only components that appear nowhere else"
                )
            gates.append(gate)
            for name in (x for x in gate.inputs if isinstance(x, str)):
                unit = units[name]
                if unit.count != 1 and (unit.safety.ties_copies or unit.safety.can_escape):
                    raise NoFormulaError(f"the copies of {quoted(name)} are not independent")
                self.blocks[name] = Block((unit._replace(count=Fraction(1)),), times=unit.count)
        self._logic = Logic(tuple(gates), logic.failure)
        self._symbols = {
            name: sympy.Dummy(f"p{k}", positive=True) for k, name in enumerate(self.blocks)
        }
        for name in units.keys() - set(logic.names):
            if units[name].safety.can_escape or (self._shares_crews and units[name].uses_crews):
                raise NoFormulaError(
                    f"{quoted(name)} acts on the system from outside its structure"
                )

    @property
    def _shares_crews(self) -> bool:
        needs = [c.count for _, c in self._model.components if c.uses_crews]
        crews = self._model.crews
        return bool(needs) and crews is not None and not S(crews - sum(needs)).is_nonnegative

    @property
    def group(self) -> Group | None:
        """If the system is nothing more."""
        block, *others = self.blocks.values()
        group = None if others or block.times != 1 else block.group
        if group is None or group.failed != 0 or self._works not in self._symbols.values():
            return None
        return group._replace(crews=self._model.crews) if block.units[0].uses_crews else group

    @cached_property
    def _works(self) -> Expr:
        return self._structure("reliability")

    def _structure(self, quantity: str) -> Expr:
        """The chance of being up in those of the blocks, or of being down in theirs."""
        key = "reliability" if quantity == "reliability" else "failure_probability"
        plain = {x.name: x for x in self._symbols.values()}
        units = {
            name: {key: sympy.Symbol(x.name, positive=True), "count": self.blocks[name].times}
            for name, x in self._symbols.items()
        }
        found = derive_fixed(System(units, works=self._logic), Question(quantity)).form.expr
        return found.xreplace({x: plain[x.name] for x in found.free_symbols})

    def _check(self, is_first_failure: bool) -> None:
        if self._shares_crews:
            raise NoFormulaError("several components share the crews")
        for name, block in self.blocks.items():
            escapes = any(x.safety.can_escape for x in block.units)
            is_fatal = escapes or (is_first_failure and block.recovers)
            if is_fatal and sympy.expand(self._works.subs(self._symbols[name], 0)) != 0:
                has = "has coverage" if escapes else "is repaired"
                raise NoFormulaError(f"{quoted(name)} {has}, and is not in series with the rest")

    def shares(self, chances: Chances) -> Shares:
        self._check(chances.quantity == "reliability")
        own = {self._symbols[name]: x.shares(chances) for name, x in self.blocks.items()}
        ups, fails = {p: x.up for p, x in own.items()}, self._structure("unreliability")
        rates = (self._works.diff(p) * x.frequency for p, x in own.items() if x.frequency != 0)
        return Shares(
            self._works.xreplace(ups),
            fails.xreplace({p: x.down for p, x in own.items()}),
            fails.xreplace({p: x.rare for p, x in own.items()}),
            " ".join(dict.fromkeys([*(x.how for x in own.values() if x.how), _JOINED])),
            S(sum(rates)).xreplace(ups),
        )

    def moment(self, chances: Chances, shift: Expr, is_variance: bool) -> Formula:
        """Of the time until the system fails, or a shock of rate `shift` comes."""
        self._check(is_first_failure=True)
        fixed, ladders = {}, {}
        for name, block in self.blocks.items():
            if block.needed == 0 or all(x.is_static for x in block.units):
                fixed[self._symbols[name]] = block.shares(chances).up
            elif (group := block.group) and group.failed == 0:
                ladders[self._symbols[name]] = untested(group)
            else:
                raise NoFormulaError(f"R(t) of {quoted(name)} is no single sum of exponentials")
        if not ladders:
            raise NoFormulaError("nothing in it ages")
        first = second = S.Zero
        for powers, weight in (terms := sympy.Poly(self._works, *ladders).terms()):
            own = [x for x, n in zip(ladders.values(), powers, strict=True) for _ in range(n)]
            if not own and shift == 0:
                return Formula(sympy.oo, "The system may never fail.")
            rate = shift + sum(x.leaving(0) for x in own if x.spares == 0)
            own = [x for x in own if x.spares != 0]
            if len(terms) == len(own) == weight == 1:
                return moment(
                    replace(own[0], shock=own[0].shock + rate), chances.letters, is_variance
                )
            weight = weight.xreplace(fixed)
            first += weight * _integral(own, rate, 0, chances.letters)
            second += weight * _integral(own, rate, 1, chances.letters) if is_variance else 0
        how = f"{_JOINED} The result is integrated term by term."
        return Formula(2 * second - first**2 if is_variance else first, how)


def _integral(groups: Sequence[Ladder], rate: Expr, power: int, letters: Letters) -> Expr:
    """Of t^power exp(-rate t) times the reliabilities of the groups, for a power 0 or 1."""
    if len(groups) == 1:
        own = replace(groups[0], shock=groups[0].shock + rate)
        mean = moment(own, letters, False).expr
        return (moment(own, letters, True).expr + mean**2) / 2 if power else mean
    if any(x.repair != 0 for x in groups):
        raise NoFormulaError("a repaired block with spares stands beside another with spares")

    def rest(k: int, power: Expr, rate: Expr) -> Expr:
        if k == len(groups):
            return factorial(power) / rate ** (power + 1)
        own = unrepaired.modes(groups[k], letters, len(groups))
        return summed(
            lambda j: own.weight(j) * rest(k + 1, power + own.power(j), rate + own.rate(j)),
            *(letters.index(k), 0, own.last),
        )

    return rest(0, S(power), rate)
