"""From the text of a goal to relations, or to an expression that is to be least."""

from __future__ import annotations

import re
from typing import NamedTuple

import sympy

from symrel.checking.claims import Named, Reader, Relation
from symrel.checking.functions import Max
from symrel.checking.model_values import for_model, in_variables
from symrel.checking.terms import put, variable
from symrel.errors import InputError, quoted, suggestion
from symrel.method.names import REWARDS
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value, ValueLike
from symrel.model.base import value_names
from symrel.quantities.by_name import results_for
from symrel.quantities.sweep import counts_of
from symrel.quantities.table import QUANTITIES
from symrel.solving.unknown import Unknown

TIME = variable("t")

_OPTIMUM = re.compile(r"\s*(min|max)(?:imi[sz]e|imum)?\b(.*)", re.DOTALL | re.IGNORECASE)
_COMPARISON = re.compile("[<>=≤≥≠]")


class Goal(NamedTuple):
    """`score` is to be least. Of relations it is the worst shortfall: below 0 where all hold."""

    text: str
    sense: str  # "min", "max", "==" or "holds"
    score: sympy.Expr
    relations: list[Relation]
    quantities: dict[sympy.Symbol, Named]

    @property
    def is_optimum(self) -> bool:
        return self.sense in ("min", "max")

    @property
    def objective(self) -> sympy.Expr:
        return -self.score if self.sense == "max" else self.score


class _Reader(Reader):
    """A claim's words, and also a reward by its bare name, a level, and the model's values."""

    def __init__(self, unknown: Unknown, reward: str | None, level: ValueLike | None) -> None:
        super().__init__(unknown.model, {})
        self._unknown, self._reward, self._level = unknown, reward, level
        self.idle = {name for name, x in (("reward", reward), ("level", level)) if x is not None}

    def expression(self, place: str, text: str) -> sympy.Expr:
        return self._read(place, text)

    def quantity(self, name: str, at: Value | None, component: str | None) -> sympy.Symbol:
        if name in REWARDS and component is None:
            self.idle.discard("reward")
            component = self._reward
        if name != "quantile":
            return super().quantity(name, at, component)
        self.idle -= {"level"} if at is None else set()
        level = self._level if at is None else for_model(sympy.S(at))
        if at is not None and arithmetic.names(level):
            raise InputError("the level of a quantile is a number, as in quantile(0.1)")
        result = results_for(self._unknown.model, name, level=level)
        assert not isinstance(result, dict)
        symbol = variable(name if at is None else f"{name}({at})")
        self.quantities[symbol] = Named(result, None)
        return symbol

    def value(self, name: str) -> Value:
        unknown, model = self._unknown, self._unknown.model
        if name in (unknown.symbol, "t", "s"):
            return variable(name)
        if name in dict(model.rewards) and name not in value_names(model):
            return self.quantity("steady_reward", None, name)
        found = unknown.others.get(name, counts_of(model).get(name))
        if found is not None:
            found = arithmetic.substitute(found, unknown.others)
            unset = arithmetic.names(found) - {unknown.symbol}
        else:
            unset = {name} & set(value_names(model))
        for other in sorted(unset):
            raise InputError(f"no value for {other}. Give one with --set {other}=VALUE.")
        if found is None:
            hint = suggestion(name, [*QUANTITIES, *dict(model.rewards), *value_names(model)])
            raise InputError(f"there is no quantity, reward or parameter {quoted(name)}. {hint}")
        return arithmetic.normal(in_variables(found))


def read_goal(raw: object, unknown: Unknown, reward: str | None, level: ValueLike | None) -> Goal:
    if not isinstance(raw, str):
        raise InputError(f'expected text such as "mttf >= 1000", found {values.kind(raw)}')
    reader, text = _Reader(unknown, reward, level), " ".join(raw.split())
    body = text
    if "." in unknown.name:  # the parser's names have no dots
        body = re.sub(rf"(?<![\w.]){re.escape(unknown.name)}\b", unknown.symbol, text)
    if _COMPARISON.search(body):
        if re.match(r"(min|max)\w*\s+[^\s(<>=*/+-]", body):
            raise InputError("a goal is a relation, or min or max and an expression, but not both")
        relations = reader.relations(body)
        kinds = [relation.kind for relation in relations]
        if not kinds or "!=" in kinds or ("==" in kinds and len(kinds) > 1):
            raise InputError('give one equation, or inequalities joined by "and"')
        sense = "==" if "==" in kinds else "holds"
        score = Max(*map(_shortfall, relations), evaluate=False)
    elif (match := _OPTIMUM.fullmatch(body)) and match[2].strip():
        sense, relations = match[1].lower(), []
        expr = reader.expression(sense, match[2].strip())
        score = -expr if sense == "max" else expr
    else:
        raise InputError(
            'expected a relation such as "mttf >= 1000", or min or max and an expression'
        )
    if "level" in reader.idle:
        raise InputError("--level belongs to the quantity quantile")
    if "reward" in reader.idle:
        raise InputError(f"--reward belongs to the quantities {', '.join(REWARDS)}")
    if not score.free_symbols & reader.quantities.keys():
        raise InputError("it depends on no quantity, such as mttf or unreliability")
    return Goal(text, sense, put(score, {}), relations, reader.quantities)


def _shortfall(relation: Relation) -> sympy.Expr:
    """As a share of the target, so that relations in different units can be compared."""
    targets = [abs(x) for x in (relation.smaller, relation.larger) if x.is_Rational and x != 0]
    return -relation.margin / (targets[0] if targets else 1)
