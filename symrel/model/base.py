"""What all models share: a header, and parameters that can be given values."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Self, TypeVar

from symrel import notation
from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Settings, Value
from symrel.model.part import Part as Part, contents as contents, expressions as expressions, mapped
from symrel.model.scope import Dimension, Scope, TimeUnit, scope_of
from symrel.model.units import unit_named

if TYPE_CHECKING:
    from sympy import Symbol

    from symrel.model.priors import Deviates, Prior
    from symrel.model.rules import Reward

M = TypeVar("M", bound="Model")
K = TypeVar("K")

_CALL = re.compile(r"\s*[A-Za-z]+\s*\(")
_AT_ITS_MEAN = "is uncertain: numbers use its mean, unless it is set or --uncertain is given"
AT_MEANS = "random deviates are replaced by their means, unless --uncertain is given"


@dataclass(frozen=True, init=False, eq=False)
class Model(Part):
    """The description of a system: the base of `Group`, `System`, `Network` and the others.

    A model is frozen, hashable and picklable, and is checked when it is made: an unsound one raises
    `InputError`. Wherever it takes a value, that may be a number, a sympy expression, or text such
    as "1/200", "2*lam" or "7 d". Values are kept exact, and a float counts as its digits.

    Attributes
    ----------
    title : str or None
        The heading of results and reports.
    time_unit : str or None
        The unit of all bare times and rates, such as "hour". Values with units need one.
    parameters : tuple of (str, value)
        Default values of symbols, from a mapping. Numbers use them; closed forms keep the names.
        One that is given as a law is uncertain: its mean stands here. See `uncertainty`.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, mttf="T", time_unit="hour", parameters={"T": "10 d"})
    >>> isinstance(pair, sr.Model), list(pair.symbols)
    (True, ['T'])
    >>> sr.mttf(pair).expr
    3*T/2
    >>> print(sr.mttf(pair).evaluate())
    360
    """

    title: str | None
    time_unit: str | None
    parameters: tuple[tuple[str, Value], ...]
    rewards: tuple[tuple[str, Reward], ...]
    remarks: tuple[str, ...]  # from the readers of its files
    _scope: Scope = field(compare=False, repr=False)
    _priors: tuple[tuple[str, Prior], ...] = field(default=(), repr=False, init=False)
    _deviates: Deviates | None = field(default=None, repr=False, init=False)

    def _begin(self, title: str | None, time_unit: TimeUnit, parameters: Settings | None) -> Scope:
        """Store the header, and return the scope in which to read the rest."""
        if title is not None and not isinstance(title, str):
            raise InputError(f"title: expected text in quotes, found {values.kind(title)}")
        scope = scope_of(time_unit)
        given = {} if parameters is None else values.table("parameters", parameters)
        with within("[parameters]"):
            known = dict(scope.parameters)  # from the model that this one is built on
            scope.parameters.update(dict.fromkeys(map(values.parameter_name, given), Dimension()))
            laws = _read_priors(given, scope)
            priors = {name: prior for name, (prior, _) in laws.items()}
            named = {values.parameter_name(key): raw for key, raw in given.items()}
            exact, dimensions = _read_all(named | {x: priors[x].mean for x in priors}, scope)
            dimensions |= {name: dimension for name, (_, dimension) in laws.items()}
            in_order(exact, priors)
            scope.parameters.update(dimensions | known)
        header = {"title": title, "time_unit": scope.time_unit, "parameters": tuple(exact.items())}
        self.__dict__.update(header, rewards=(), remarks=(), _scope=scope)
        self.__dict__.update(_priors=tuple(priors.items()))
        return scope

    @cached_property
    def symbols(self) -> dict[str, Symbol]:
        """The sympy symbols that the system's values hold, by name."""
        header = ("parameters", "_priors")
        system = tuple(item for name, item in contents(self).items() if name not in header)
        found = {x for value in expressions(system) for x in value.free_symbols}
        return {x.name: x for x in sorted(found, key=str)}

    def substitute(self, values: Settings) -> Self:
        """A copy with values, or other formulas, in place of symbols.

        Parameters
        ----------
        values : mapping
            The new values, by symbol or by name. {"lam": "2*lam"} rescales.

        Returns
        -------
        Model
            Of the same kind, and without the `parameters` that were replaced.

        Raises
        ------
        InputError
            If the model has no such symbol, or the values make it unsound.

        Examples
        --------
        >>> import symrel as sr
        >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu")
        >>> sr.mttf(pair.substitute({"mu": 0})).expr
        3/(2*lam)
        """
        given = read_values(self, values)
        # A parameter defined from a given symbol has to give way, or the value would be lost.
        defined, changed = dict(self.parameters), dict(given)
        kept = {*given, *dict(self._priors)}
        for name in in_order(defined):
            if name not in kept and arithmetic.names(defined[name]) & set(changed):
                changed[name] = defined[name]
        return _substituted(self, _resolved(changed, among=given)) if given else self

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {notation.model_latex(self)}$"

    @property
    def is_static(self) -> bool:
        """Whether all probabilities are fixed, so that nothing depends on time."""
        return False

    @property
    def _is_plain(self) -> bool:
        """Whether lives, repairs, spares and crews say all there is to say of its units."""
        return True

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Inputs that have no effect on any answer, or perhaps not the one intended."""
        return self._notes()

    def _notes(self) -> tuple[str, ...]:
        used = {*self.symbols, *_inner_names(self)}
        idle = (f"nothing uses the parameter {x}" for x, _ in self.parameters if x not in used)
        means = (f"{x} {_AT_ITS_MEAN}" for x, _ in self._priors if x in used)
        return (*self.remarks, *self._scope.notes, *idle, *means)


def with_fixed(model: M, names: Iterable[str]) -> M:
    """Without the laws of these parameters, which are about to be given values."""
    fixed = set(names)
    priors = tuple(x for x in model._priors if x[0] not in fixed)
    return model if priors == model._priors else model._replace(_priors=priors)


def certain(model: M) -> M:
    """With each uncertain value at its mean, and no law."""
    return model._replace(_priors=(), _deviates=None)


def without_means(notes: Iterable[str]) -> tuple[str, ...]:
    """The notes that still hold where the laws are used."""
    return tuple(x for x in notes if not x.endswith((AT_MEANS, _AT_ITS_MEAN)))


def _read_priors(given: Settings, scope: Scope) -> dict[str, tuple[Prior, Dimension]]:
    maybe = {
        values.parameter_name(key): raw
        for key, raw in given.items()
        if isinstance(raw, Part) or (isinstance(raw, str) and _CALL.match(raw))
    }
    if not maybe:
        return {}
    from symrel.model.prior_parser import read_prior  # the laws import this module

    return {name: x for name, raw in maybe.items() if (x := read_prior(name, raw, scope))}


def _inner_names(model: Model) -> list[str]:
    """Those in the values and the laws of its parameters."""
    found = expressions((model.parameters, model._priors))
    return [name for value in found for name in arithmetic.names(value)]


def with_remarks(model: M, remarks: Iterable[str]) -> M:
    """The model with further notes from the reader of one of its files."""
    found = tuple(dict.fromkeys((*model.remarks, *remarks)))
    return model if found == model.remarks else model._replace(remarks=found)


def _read_all(given: Settings, scope: Scope) -> tuple[dict[str, Value], dict[str, Dimension]]:
    found, dimensions = {}, {}
    named = {values.parameter_name(key): raw for key, raw in given.items()}
    # One that is named like a unit goes first, so that the others know whether the two agree.
    for name in sorted(named, key=lambda name: not unit_named(name)):
        value, dimensions[name] = values.read_term(name, named[name], scope)
        found[name] = scope.numbers[name] = values.nonnegative(name, value)
    return {name: found[name] for name in named}, dimensions


def scope_beside(model: Model) -> Scope:
    """In which to read a time, a setting or a claim that refers to the model."""
    return model._scope.beside()


def value_names(model: Model) -> list[str]:
    """The names that can be given a value: symbols, parameters, and those in their values."""
    return [*model.symbols, *dict(model.parameters), *_inner_names(model)]


def own_name(model: Model, key: K) -> K | str:
    """t and s are taken, so a PRISM model's constants of those names are the symbols t_ and s_."""
    return f"{key}_" if key in ("t", "s") and f"{key}_" in value_names(model) else key


def read_values(model: Model, given: Settings) -> dict[str, Value]:
    """Exact values by name. Refuses a name that the model does not have."""
    renamed = {own_name(model, key): raw for key, raw in values.table("values", given).items()}
    # A PRISM constant may be a truth value.
    truths = {"true": 1, "false": 0} if not {"true", "false"} & set(value_names(model)) else {}
    renamed = {k: truths.get(x, x) if isinstance(x, str) else x for k, x in renamed.items()}
    found, dimensions = _read_all(renamed, scope_beside(model))
    model._scope.given(dimensions)
    known = set(value_names(model))
    for name, value in found.items():
        known |= arithmetic.names(value) - {name}
    for name in found:
        if name not in known:
            hint = suggestion(name, sorted(known))
            if name in ("spares", "needed", "crews") and name in contents(model):
                hint = f'Write {name} = "{name}" in the model, or try --sweep {name}=N.'
            raise InputError(f"the model has no symbol {quoted(name)}. {hint}")
    return found


def in_order(
    definitions: Mapping[str, Value], priors: Mapping[str, Prior] | None = None
) -> list[str]:
    """The names, each after those that its value or its law holds."""
    needs = {
        name: {
            x.name
            for own in expressions((value, priors and priors.get(name)))
            for x in own.free_symbols
        }
        & set(definitions)
        for name, value in definitions.items()
    }
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise InputError(f"a circular definition: {' = '.join(error.args[1])}") from None


def _resolved(definitions: Mapping[str, Value], among: Mapping[str, Value]) -> dict[str, Value]:
    # "lam = 2*lam" rescales, so a name's own appearance in its value is no circle.
    others = {
        name: arithmetic.substitute(value, {name: Fraction(1)}) if name in among else value
        for name, value in definitions.items()
    }
    done: dict[str, Value] = {}
    for name in in_order(others):
        with within(name):
            value = arithmetic.settled(arithmetic.substitute(definitions[name], done))
        done[name] = values.nonnegative(name, value)
    return done


def _substituted(model: M, given: Mapping[str, Value]) -> M:
    own = model.symbols

    def change(value: Value) -> Value:
        value = arithmetic.settled(arithmetic.substitute(value, given))
        if isinstance(value, Fraction):
            return value
        # A name in a string must mean the user's own symbol of that name.
        return arithmetic.normal(
            value.xreplace({x: own.get(x.name, x) for x in value.free_symbols})
        )

    shown = ", ".join(f"{name} = {values.kind(given[name])}" for name in own if name in given)
    kept = tuple((name, value) for name, value in model.parameters if name not in given)
    with within(f"with {shown or 'these values'}"):
        priors = tuple((name, prior) for name, prior in model._priors if name not in given)
        return mapped(model._replace(parameters=kept, _priors=priors), change)


def all_values(model: Model, given: Settings) -> dict[str, Value]:
    """The parameters, overridden by `given`, in terms of numbers as far as they go."""
    return _resolved(dict(model.parameters) | read_values(model, given), among={})


def numeric(model: Model, given: Settings) -> Model:
    """The model with a number for every symbol."""
    return _numeric(model, tuple(all_values(model, given).items()))


@lru_cache(maxsize=4)
def _numeric(model: Model, known: tuple[tuple[str, Value], ...]) -> Model:
    result = _substituted(model, dict(known)) if known else model
    if unset := list(result.symbols):
        is_unit = not model.time_unit and any(map(unit_named, unset))
        raise InputError(
            f"no value for {', '.join(unset)}. Give one with --set {unset[0]}=VALUE or in "
            "[parameters] (in Python: values=), or keep the symbols with symrel derive."
            + ' For units, set time_unit, such as time_unit = "hour".'
            * is_unit
        )
    return result
