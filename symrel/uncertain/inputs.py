"""What is uncertain in a model, and its values in floats.

An array of scores or of draws has a row for each uncertain value and a column for each sample.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction

import numpy as np
from flint import ctx

from symrel.algebra.balls import to_ball
from symrel.errors import InputError, NoMethodError, quoted
from symrel.lazy import special
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.base import Model, in_order
from symrel.model.laws.floats import Floats
from symrel.model.priors import QUANTILES, Argument

NOTHING_UNCERTAIN = (
    "nothing here is uncertain. Give a parameter a law, as in [parameters] "
    'lam = "gamma(shape=5, mean=1e-5)", and do not set it.'
)
_FUNCTIONS = {"Pow": np.power, "exp": np.exp, "log": np.log}


def in_floats(value: Value, known: Mapping[str, Argument]) -> Argument:
    if isinstance(value, Fraction):
        return float(value)
    if not value.free_symbols:
        with ctx.workprec(128):
            return float(to_ball(value))
    if value.is_Symbol:
        if value.name not in known:
            raise InputError(f"no value for {value.name}. Give one with --set {value.name}=VALUE.")
        return known[value.name]
    if (value.is_Add and len(value.args) == 2) and type(decay := 1 - value).__name__ == "exp":
        return -np.expm1(in_floats(decay.args[0], known))  # 1 - exp(x) would lose a small chance
    parts, name = [in_floats(x, known) for x in value.args], type(value).__name__
    if value.is_Add or value.is_Mul:
        return sum(parts) if value.is_Add else math.prod(parts)
    if name not in _FUNCTIONS and name != "gamma":
        raise NoMethodError(f"{quoted(value)} cannot be worked out in floats")
    found: Argument = (special.gamma if name == "gamma" else _FUNCTIONS[name])(*parts)
    return found


class Inputs:
    """The parameters with laws that the system needs, in `names`; and after them any deviates."""

    def __init__(self, model: Model, given: Mapping[str, Value]) -> None:
        definitions = dict(model.parameters) | dict(given)
        priors = {name: prior for name, prior in model._priors if name not in given}
        order, needed = in_order(definitions, priors), set(model.symbols)
        for name in reversed(order):
            if name in needed:
                own = priors[name].arguments if name in priors else [definitions[name]]
                needed.update(*map(arithmetic.names, own))
        self.definitions = {name: definitions[name] for name in order if name in needed}
        self.priors = {name: priors[name] for name in self.definitions if name in priors}
        self.names, self.deviates = list(self.priors), model._deviates
        self.varying = set(self.names)
        for name, value in self.definitions.items():
            self.varying |= {name} if arithmetic.names(value) & self.varying else set()
        if not (self.names or self.deviates):
            raise InputError(NOTHING_UNCERTAIN)

    def laws(self) -> list[tuple[str, list[float]]]:
        """Each row's kind and arguments, with whatever is uncertain in those at its median."""
        known = self._named(np.zeros((len(self.names), 1)), {})
        own = [
            (prior.kind, [float(np.ravel(in_floats(x, known))[0]) for x in prior.arguments])
            for prior in self.priors.values()
        ]
        return own + (self.deviates.laws() if self.deviates else [])

    def draw(self, scores: Floats, fixed: Mapping[int, Floats] | None = None) -> Floats:
        """At standard normal scores; but the `fixed` rows get these values."""
        known = self._named(scores, fixed or {})
        rows = [known[name] for name in self.names]
        rows += list(self.deviates.draw(scores[len(rows) :])) if self.deviates else []
        return np.array([fixed.get(k, row) for k, row in enumerate(rows)] if fixed else rows)

    def known(self, draws: Floats) -> dict[str, Argument]:
        """Every parameter that the system needs."""
        return self._named(draws, dict(enumerate(draws)))

    def _named(self, scores: Floats, fixed: Mapping[int, Floats]) -> dict[str, Argument]:
        known, rows = dict[str, Argument](), {name: k for k, name in enumerate(self.names)}
        with np.errstate(all="ignore"):
            for name, value in self.definitions.items():
                if name not in rows:
                    known[name] = in_floats(value, known)
                elif rows[name] in fixed:
                    known[name] = fixed[rows[name]]
                else:
                    prior = self.priors[name]
                    arguments = (in_floats(x, known) for x in prior.arguments)
                    known[name] = QUANTILES[prior.kind](scores[rows[name]], *arguments)
        return known

    def require_apart(self, names: Iterable[str]) -> None:
        """A derivative or a leading term is taken for each draw, and so cannot move a law."""
        inner = {
            x for own in self.priors.values() for a in own.arguments for x in arithmetic.names(a)
        }
        for name in reversed(self.definitions):
            inner |= arithmetic.names(self.definitions[name]) if name in inner else set()
        for name in sorted(inner & set(names) - set(self.names)):
            raise NoMethodError(
                f"{name} is in the law of an uncertain parameter, so it cannot take --derivative "
                f"or --leading beside --uncertain. Try: --uncertain --sweep {name}=RANGE"
            )

    def describe(self, rows: Iterable[int]) -> str:
        names = [self.names[k] if k < len(self.names) else "a deviate" for k in rows]
        return " and ".join(names) if len(names) < 4 else f"{len(names)} uncertain values"
