"""What all model parts share: they are frozen, and can have their symbols replaced."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property, lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Self, TypeVar

from symrel import notation
from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Settings, Value
from symrel.model.scope import Dimension, Scope, TimeUnit, scope_of
from symrel.model.units import unit_named

if TYPE_CHECKING:
    from sympy import Expr, Symbol

    from symrel.model.rules import Reward

M = TypeVar("M", bound="Model")
K = TypeVar("K")
P = TypeVar("P", bound="Part")

_PLAIN = {Fraction, str, int, type(None), Scope}


@dataclass(frozen=True, init=False, eq=False)
class Part:
    """Constructors take friendly keys and store exact values with `_store`."""

    # Models are keys of caches, and may hold thousands of parts: each is hashed only once.
    @cached_property
    def _key(self) -> tuple[int, tuple[object, ...]]:
        stored = tuple(getattr(self, f.name) for f in fields(self) if f.compare)
        return hash(stored), stored

    def __hash__(self) -> int:
        return self._key[0]

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._key == other._key

    def __getstate__(self) -> dict[str, object]:
        return contents(self)

    def _store(self, **stored: object) -> None:
        self.__dict__.update(stored)
        self._check()

    def _check(self) -> None:
        """Raise `InputError` if the stored values are unsound. Runs again after substitution."""

    def _replace(self, **changes: object) -> Self:
        copy = object.__new__(type(self))
        copy._store(**contents(self) | changes)
        return copy


def contents(part: Part) -> dict[str, object]:
    """Its fields by name."""
    return {f.name: getattr(part, f.name) for f in fields(part)}


def expressions(item: object) -> Iterator[Expr]:
    if isinstance(item, tuple):
        for inner in item:
            if type(inner) not in _PLAIN:
                yield from expressions(inner)
    elif isinstance(item, Part):
        yield from expressions(item._key[1])
    elif arithmetic.is_sympy(item):
        yield item


def _mapped(part: P, change: Callable[[Value], Value]) -> P:
    def inside(item: object) -> object:
        if next(expressions(item), None) is None:
            return item
        if isinstance(item, tuple):
            return tuple(map(inside, item))
        return _mapped(item, change) if isinstance(item, Part) else change(item)

    if next(expressions(part), None) is None:
        return part
    return part._replace(**{name: inside(item) for name, item in contents(part).items()})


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

    def _begin(self, title: str | None, time_unit: TimeUnit, parameters: Settings | None) -> Scope:
        """Store the header, and return the scope in which to read the rest."""
        if title is not None and not isinstance(title, str):
            raise InputError(f"title: expected text in quotes, found {values.kind(title)}")
        scope = scope_of(time_unit)
        given = {} if parameters is None else values.table("parameters", parameters)
        with within("[parameters]"):
            known = dict(scope.parameters)  # from the model that this one is built on
            scope.parameters.update(dict.fromkeys(map(values.parameter_name, given), Dimension()))
            exact, dimensions = _read_all(given, scope)
            _order(exact)
            scope.parameters.update(dimensions | known)
        header = {"title": title, "time_unit": scope.time_unit, "parameters": tuple(exact.items())}
        self.__dict__.update(header, rewards=(), remarks=(), _scope=scope)
        return scope

    @cached_property
    def symbols(self) -> dict[str, Symbol]:
        """The sympy symbols that the system's values hold, by name."""
        system = tuple(item for name, item in contents(self).items() if name != "parameters")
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
        for name in _order(defined):
            if name not in given and arithmetic.names(defined[name]) & set(changed):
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
        used = set(self.symbols).union(*(arithmetic.names(value) for _, value in self.parameters))
        idle = (f"nothing uses the parameter {x}" for x, _ in self.parameters if x not in used)
        return (*self.remarks, *self._scope.notes, *idle)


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
    inner = (name for _, value in model.parameters for name in arithmetic.names(value))
    return [*model.symbols, *dict(model.parameters), *inner]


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


def _order(definitions: Mapping[str, Value]) -> list[str]:
    """The names, each after those that its value holds."""
    needs = {
        name: arithmetic.names(value) & set(definitions) for name, value in definitions.items()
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
    for name in _order(others):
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
        return _mapped(model._replace(parameters=kept), change)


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
