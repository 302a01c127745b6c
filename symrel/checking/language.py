"""The whole language of claims: several models, other values, and derivatives."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import sympy

from symrel import derivatives
from symrel.checking.claims import Named, Reader, result_named, text_of
from symrel.checking.functions import KINKS
from symrel.checking.grammar import Meaning, Mention
from symrel.checking.model_values import for_model, in_variables
from symrel.checking.terms import derivative, put, shown, variable
from symrel.errors import InputError, NoMethodError, quoted, suggestion, within
from symrel.model import arithmetic, values as checks
from symrel.model.arithmetic import Value
from symrel.model.base import Model, scope_beside
from symrel.model.forms import as_written, family_of, unknown_laws
from symrel.model.mission import Mission
from symrel.model.scope import Scope
from symrel.quantities.results import Result, question_of
from symrel.quantities.sweep import count_names, counts_of, with_counts
from symrel.quantities.table import QUANTITIES

# By the name that the claim gives each. The one model of a plain --model has the name "".
Subjects = Mapping[str, Model | Result]


class _Label(NamedTuple):
    """How a quantity is written: without its time, and the time unless that is plain t or s."""

    stem: str
    at: str
    by: tuple[str, ...] = ()


class ClaimReader(Reader):
    """Symbols of one name are the same in all the models."""

    def __init__(self, subjects: Subjects, given: Mapping[str, object]) -> None:
        super().__init__(None, given)
        self._results = {k: x for k, x in subjects.items() if isinstance(x, Result)}
        self._written = {
            k: (x.model if isinstance(x, Result) else x)._replace(parameters=())
            for k, x in subjects.items()
        }
        self.models = {k: self._with_values(k, ()) for k in subjects}
        every = (*self.models.values(), *self._written.values())
        self.symbols = {x for model in every for x in model.symbols}
        self.varied: set[str] = set()  # the names by which something is differentiated
        self.counts: set[str] = set()  # the names that stood for a model's own count
        self.mentions: set[str] = set()  # the models of which a quantity is named
        self._labels: dict[sympy.Symbol, _Label] = {}
        for name in given:
            self.value(name)
        self.names.clear()
        self.known = {*self.symbols, "t", "s"} if subjects else set()

    def scope(self) -> Scope | None:
        scopes = list(map(scope_beside, self.models.values()))
        found = max(scopes, key=lambda x: x.time_unit is not None, default=None)
        if found:
            found.parameters.update({k: x for own in scopes for k, x in own.parameters.items()})
        return found

    def _with_values(self, owner: str, but: Iterable[str]) -> Model:
        """With the given values of its symbols, and of the names in those."""
        model, own, kept = self._written[owner], dict[str, Value](), set(but)
        names = list(model.symbols)
        for name in names:
            if name in self._given and name not in own and name not in kept:
                own[name] = checks.read(name, self._given[name], None, model.time_unit)
                names += sorted(arithmetic.names(own[name]))
        return model.substitute(own)

    def _owner(self, word: str) -> str:
        owner, dot, _ = word.partition(".")
        if not self.models:
            raise InputError(f"{quoted(word)} needs a model: give --model {owner}=FILE")
        plain = [k for k in self.models if k not in self._results]
        if word in self._results or (dot and owner in plain):
            return owner
        if dot:
            hint = suggestion(owner, plain) if any(plain) else f"Give --model {owner}=FILE."
            raise InputError(f"no model is called {quoted(owner)}. {hint}")
        if len(plain) != 1:
            ways = " or ".join([*(f"{k}.{word}" for k in plain), *self._results])
            raise InputError(f"say which model {word} is of: {ways}")
        return plain[0]

    def meaning(self, word: str) -> Meaning | None:
        if word in self._results:
            return Meaning(self._results[word].quantity, is_complete=True)
        if "." not in word:
            return Meaning(word) if self.models and word in QUANTITIES else None
        model, name = self.models[self._owner(word)], word.partition(".")[2]
        if name not in QUANTITIES:
            hint = suggestion(name, QUANTITIES)
            hint = (
                f"The models share their symbols: write {name}." if name in model.symbols else hint
            )
            raise InputError(f"there is no quantity {quoted(name)}. {hint}")
        return Meaning(name)

    def count(self, word: str, name: str) -> Value | None:
        owner = self._owner(word)
        if name not in count_names(self._written[owner]) or name in {*self.symbols, *self._given}:
            return None
        if (found := counts_of(self.models[owner]).get(name)) is None:
            return None
        self.counts.add(name)
        return arithmetic.normal(in_variables(found))

    def mentioned(self, mention: Mention) -> sympy.Symbol:
        word, at, component, changes = mention
        owner, inside = self._owner(word), [component] if component else []
        self.mentions.add(owner)
        model = self._changed(owner, dict(changes)) if changes else self.models[owner]
        if word in self._results:
            result = replace(self._results[word], model=model)
            self.varied |= set(question_of(result).derivative) - {"t", "s"}
        else:
            name, level = word.rpartition(".")[2], None
            if name == "quantile" and at is not None:
                inside.append(text_of(at))
                level, at = self._level(at), None
            result = result_named(model, name, component, level)
        mission = as_written(model, Mission) if QUANTITIES[result.quantity].is_timed else None
        time = None if mission and at is None else self.time(result, at)
        if mission and time is not None:
            end = in_variables(mission.ends[-1])
            self.guard(end - time, ">=", f"{shown(time)} <= {shown(end)}")
        others, when = [f"{k}={text_of(x)}" for k, x in changes], "" if at is None else text_of(at)

        def call(*arguments: str) -> str:
            return word + f"({', '.join(filter(None, arguments))})" * any(arguments)

        stem = call(*inside, *others)
        if at is None and time is not None and time not in map(variable, "ts"):
            label = _Label(stem, text_of(time))  # its value was given
        else:
            label = _Label(stem, "" if when in ("t", "s") and not mission else when)
        return self._enter(call(*inside, when, *others), label, Named(result, time))

    def _enter(self, text: str, label: _Label, named: Named) -> sympy.Symbol:
        """One symbol for one quantity, however it is written."""
        for symbol, other in self.quantities.items():
            if other == named:
                return symbol
        while (symbol := variable(text)) in self.quantities or text in self.symbols:
            text += "'"
        self.quantities[symbol], self._labels[symbol] = named, label
        return symbol

    def _level(self, raw: Value) -> Value:
        level = put(sympy.S(raw), {})
        if level.free_symbols:
            self.guard(level, ">")
            self.guard(1 - level, ">", f"{shown(level)} < 1")
        return self._for_model("the level", level)

    def _for_model(self, key: str, value: sympy.Expr) -> Value:
        for x in sorted(value.free_symbols, key=str):
            if x in self.quantities or x.name in ("t", "s"):
                raise InputError(f"{key} cannot depend on {x}. Use a variable and a condition.")
        return for_model(value)

    def _changed(self, owner: str, changes: Mapping[str, sympy.Expr]) -> Model:
        """All the values are put in at once, so that two may change places."""
        model = self._with_values(owner, changes)
        counts = count_names(model)
        means = {x for law in unknown_laws(model) for x in arithmetic.names(law.mean)}
        for key in changes:
            if key not in (known := [*model.symbols, *counts]):
                hint = suggestion(key, known)
                raise InputError(f"the model has no symbol or count {quoted(key)}. {hint}")
            if key in means:
                raise InputError(f"{key} is the mean of a law, and cannot change without it")
        new = {key: self._for_model(key, x) for key, x in changes.items()}
        own = {key: x for key, x in new.items() if key not in counts}
        if any(arithmetic.names(x) & (own.keys() - {key}) for key, x in own.items()):
            model = model.substitute({key: arithmetic.symbol(f"former_{key}") for key in own})
            own = {f"former_{key}": x for key, x in own.items()}
        model = model.substitute(own)
        sizes = {key: x for key, x in new.items() if key in counts}
        if sizes and family_of(model) and any("." in key for key in sizes):
            raise InputError("the size of a family changes through a symbol, as in mttf(n=n + 1)")
        with within("with " + ", ".join(f"{key} = {x}" for key, x in sizes.items())):
            symbols = {arithmetic.symbol(name): x for name, x in model.symbols.items()}
            sizes = {k: arithmetic.normal(sympy.S(x).xreplace(symbols)) for k, x in sizes.items()}
            return with_counts(model, sizes)

    def derivative(self, expr: sympy.Expr, name: str) -> sympy.Expr:
        """By the chain rule, in which a quantity's own derivatives are further quantities."""
        x = variable(name)
        if x in self.quantities or (name not in self.symbols and self.meaning(name)):
            raise InputError(f"{name} is a quantity, and a derivative is by a symbol")
        self.names[name] = None
        self.varied.add(name)
        found = self._partial(expr, x)
        for symbol in sorted(expr.free_symbols & self.quantities.keys(), key=str):
            if (slope := self._slope(symbol, name)) != 0:
                found += self._partial(expr, symbol) * slope
        found = put(found, {})
        for node in sorted(found.atoms(sympy.Pow, sympy.log), key=sympy.default_sort_key):
            if node.is_Pow and node.exp.is_Rational and node.exp < 0:
                self.guard(node.base, "!=")
            elif isinstance(node, sympy.log):
                self.guard(node.args[0], ">")
        return found

    def _partial(self, expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
        for node in sorted(expr.atoms(*KINKS), key=sympy.default_sort_key):
            if node.has(x):
                raise InputError(f"{quoted(shown(node))} has a corner, and so no derivative")
        try:
            return derivative(expr, x)
        except NoMethodError:
            raise NoMethodError(
                f"a claim cannot hold the derivative of {quoted(shown(expr))} by {x}"
            ) from None

    def _slope(self, symbol: sympy.Symbol, name: str) -> sympy.Expr:
        named, found = self.quantities[symbol], sympy.S.Zero
        if name in arithmetic.names(named.question.level or 0):
            raise NoMethodError("a quantile has no derivative by its level here. It is 1/density.")
        if any(name in arithmetic.names(law.mean) for law in unknown_laws(named.model)):
            raise InputError(f"{name} is the mean of a law, and cannot change without it")
        if name in named.model.symbols:
            found += self._differentiated(symbol, name)
        if named.at is not None and (speed := self.derivative(named.at, name)) != 0:
            found += speed * self._differentiated(
                symbol, "s" if named.quantity == "laplace" else "t"
            )
        return found

    def _differentiated(self, symbol: sympy.Symbol, name: str) -> sympy.Symbol:
        named, label = self.quantities[symbol], self._labels[symbol]
        derivatives.check_quantity(named.quantity)
        question = named.question._replace(derivative=tuple(sorted((*named.derivative, name))))
        label = label._replace(by=(*label.by, name))
        text = f"diff({', '.join((label.stem, *label.by))})" + f"({label.at})" * bool(label.at)
        return self._enter(text, label, Named(replace(named.result, _question=question), named.at))

    def keep(self, used: Iterable[sympy.Expr]) -> None:
        """Forgets the quantities that only stood inside a derivative."""
        symbols = set().union(*(x.free_symbols for x in used))
        for symbol, named in reversed(self.quantities.items()):
            if symbol in symbols and named.at is not None:
                symbols |= named.at.free_symbols
        self.quantities = {x: named for x, named in self.quantities.items() if x in symbols}
