"""A result's formula as sympy would treat it, but with symbols that are matched by name."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING

from symrel.errors import InputError, quoted, suggestion
from symrel.lazy import sympy
from symrel.model import values
from symrel.model.arithmetic import ValueLike, is_sympy
from symrel.model.parser import canonical

if TYPE_CHECKING:
    from sympy import Expr, Symbol


class Formula(ABC):
    """symrel's symbols are positive, so `sympy.Symbol("mu")` is not the mu of a formula."""

    @property
    @abstractmethod
    def expr(self) -> Expr:
        """The closed form."""

    @abstractmethod
    def _names(self) -> Mapping[str, Symbol]:
        """The symbols that it could have."""

    @property
    def symbols(self) -> dict[str, Symbol]:
        """The symbols of the closed form, by name.

        >>> import symrel as sr
        >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu")
        >>> list(sr.mttf(pair).symbols)
        ['lam', 'mu']
        """
        return {x.name: x for x in sorted(self.expr.free_symbols, key=str)}

    def _symbol(self, key: str | Symbol) -> Symbol:
        known, name = {**self._names(), **self.symbols}, canonical(str(key))
        if name not in known:
            raise InputError(f"the formula has no symbol {quoted(name)}. {suggestion(name, known)}")
        return known[name]

    def _value(self, raw: ValueLike) -> Expr:
        word = raw.strip() if isinstance(raw, str) else None
        if word in ("t", "s"):
            return self._symbol(word)
        if word in ("oo", "inf") or raw == float("inf"):
            return sympy.oo
        found: Expr = raw if is_sympy(raw) else sympy.S(values.read("the value", raw, None))
        known = {**self._names(), **self.symbols}
        return found.xreplace({x: known[x.name] for x in found.free_symbols if x.name in known})

    def diff(self, *names: str | Symbol | int) -> Expr:
        """The derivative of the closed form. A whole number after a name repeats it.

        >>> import symrel as sr, sympy
        >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu")
        >>> sr.mttf(pair).diff(sympy.Symbol("mu"))
        1/(2*lam**2)
        """
        return self.expr.diff(*(x if isinstance(x, int) else self._symbol(x) for x in names))

    def subs(
        self,
        given: Mapping[str, ValueLike] | Mapping[Symbol, ValueLike] | str | Symbol | None = None,
        value: ValueLike | None = None,
        /,
        **more: ValueLike,
    ) -> Expr:
        """The closed form with values, all put in at once. Where that gives 0/0, take a `limit`.

        >>> import symrel as sr
        >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu")
        >>> sr.mttf(pair).subs(mu="10*lam"), sr.mttf(pair).subs("mu", 0)
        (13/(2*lam), 3/(2*lam))
        """
        own = values.table("subs", given or {}) if value is None else {given: value}
        pairs = [*own.items(), *more.items()]
        return self.expr.subs(
            {self._symbol(key): self._value(raw) for key, raw in pairs}, simultaneous=True
        )

    def series(self, name: str | Symbol, at: ValueLike = 0, n: int = 6) -> Expr:
        """sympy's series of the closed form, below the order `n`. `leading` needs no closed form.

        >>> import symrel as sr
        >>> sr.unreliability(sr.Group(needed=2, spares=1, failure_rate="lam")).series("t", n=3)
        3*lam**2*t**2 + O(t**3)
        """
        return self.expr.series(self._symbol(name), self._value(at), n)

    def limit(self, name: str | Symbol, to: ValueLike) -> Expr:
        """The limit of the closed form as a symbol goes to a value, or to "oo".

        >>> import symrel as sr
        >>> unit = sr.Group(needed=1, spares=0, failure_rate="lam", repair_rate="mu")
        >>> sr.availability(unit).limit("t", "oo")
        mu/(lam + mu)
        """
        return sympy.limit(self.expr, self._symbol(name), self._value(to))
