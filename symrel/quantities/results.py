"""The object that the quantity functions return."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from symrel import algebra, derivatives, notation, quantities, series, shaping
from symrel.budget import long_integers, require
from symrel.errors import InputError, NoMethodError, SymrelError, quoted, suggestion
from symrel.lazy import sympy
from symrel.method import numbers
from symrel.method.names import FORMULAS, REWARDS
from symrel.method.protocol import Computed, Derived, Question
from symrel.model import arithmetic, values as checks
from symrel.model.arithmetic import Settings, Value, ValueLike
from symrel.model.base import Model, all_values, own_name
from symrel.model.forms import as_written, require_system
from symrel.model.mission import Mission
from symrel.model.parser import canonical
from symrel.model.rewards import reward_named
from symrel.quantities import points
from symrel.quantities.choice import SOLVER
from symrel.quantities.expressions import Formula
from symrel.quantities.integrity import integrity_level
from symrel.quantities.table import QUANTITIES
from symrel.quantities.teeth import Teeth, may_have_teeth
from symrel.result import Derivation, Grade, Number, Step, exact_text

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from symrel.derivatives.setting import Setting

T = TypeVar("T")


@dataclass(frozen=True, repr=False)
class Result(Formula):
    """One quantity of one model, as `symrel.mttf` and the other quantities return it.

    The closed form is derived when it is first asked for. `evaluate` works from the model, so it
    also serves systems too large for a closed form.

    Examples
    --------
    >>> import symrel as sr
    >>> raid = sr.Group(needed=6, spares=2, failure_rate="lam", repair_rate="mu")
    >>> sr.mttf(raid).leading("lam").expr
    mu**2/(168*lam**3)
    >>> print(sr.unreliability(raid).evaluate(t=8760, values={"lam": "1e-5", "mu": "1/24"}))
    8.41980660303e-7
    """

    model: Model
    _question: Question
    _small: tuple[str, ...] = ()
    _terms: int = 1
    _own_words: tuple[tuple[str, Value], ...] = ()

    def __post_init__(self) -> None:
        require_system(self.model)
        if (
            self.quantity in REWARDS
            and self._question.reward is None
            and len(self.model.rewards) == 1
        ):
            object.__setattr__(
                self, "_question", self._question._replace(reward=self.model.rewards[0][0])
            )
        elif self.quantity in REWARDS:
            reward_named(self.model, self._question.reward)

    def __reduce__(self) -> tuple[object, ...]:
        return Result, (self.model, self._question, self._small, self._terms, self._own_words)

    def __repr__(self) -> str:
        by = "".join(f"derivative by {name} of " for name in self._question.derivative)
        return f"<{by}{self.quantity} of {self.model.title or type(self.model).__name__}>"

    @long_integers()
    def __str__(self) -> str:
        relation = "~" if self.grade == Grade.ASYMPTOTIC else "="
        return "\n".join(
            notation.text_lines(self._derivation.text_label(), self._derivation.form, relation)
        )

    @property
    def quantity(self) -> str:
        """The name of the quantity."""
        return self._question.quantity

    @property
    def expr(self) -> sympy.Expr:
        """The closed form, as a plain sympy expression in `symrel.t` or `symrel.s`."""
        return self._derivation.form.expr

    @property
    def grade(self) -> Grade:
        """Of the closed form: exact, or asymptotic."""
        return self._derivation.grade

    @property
    def method(self) -> str:
        """How the closed form was obtained."""
        return self._derivation.method

    @property
    def steps(self) -> tuple[Step, ...]:
        """The derivation, sentence by sentence."""
        return self._derivation.steps

    @property
    def notes(self) -> tuple[str, ...]:
        """Inputs that had no effect, and warnings."""
        return self._derivation.notes

    def named_parts(self) -> tuple[list[tuple[sympy.Symbol, sympy.Expr]], sympy.Expr]:
        """As from `sympy.cse`: (symbol, value) pairs in the order of use, and the formula.

        For a large diagram this is small where `expr`, written out, would be astronomical.
        """
        return self._derivation.form.in_steps()

    def _sympy_(self) -> sympy.Expr:
        return self.expr

    def latex(self) -> str:
        """The equation for math mode, with long lines broken and repeated parts named."""
        found = self._derivation
        return notation.as_math(
            notation.rows(found.latex_label(), found.form, relation=found.relation)
        )

    def _repr_latex_(self) -> str | None:
        try:
            return f"$\\displaystyle {self.latex()}$"
        except SymrelError:  # with no closed form a notebook shows the plain name
            return None

    @long_integers()
    def to_numpy(self) -> Callable[..., NDArray[np.float64]]:
        """The closed form in doubles, on arrays: a function of t, then of the symbols by name.

        Floating point loses digits where terms cancel. `evaluate` never does.
        """
        return notation.numpy_function(self._derivation.form)

    def to_code(self, language: str) -> str:
        """The definition of the same function in "c" or "mathematica"."""
        language = checks.choice("language", language, notation.LANGUAGES)
        return notation.source(
            [("", self._derivation._identifier(), self._derivation.form)], language
        )

    def derivative(self, name: str | sympy.Symbol) -> Result:
        """The partial derivative by a symbol, or by t. Call it again for a higher or mixed one.

        Parameters that are defined from the symbol move with it. A `leading` term is taken last.

        >>> import symrel as sr
        >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu")
        >>> print(sr.mttf(pair).derivative("mu"))
        d MTTF/d mu = 1/(2*lam**2)
        """
        own = own_name(self.model, canonical(str(name)))
        derivatives.check_quantity(self.quantity)
        if own in ("t", "s") and f"({own})" not in QUANTITIES[self.quantity].label:
            raise InputError(f"{self.quantity} does not depend on {own}")
        if own not in ("t", "s") and self.quantity not in FORMULAS:
            derivatives.check_names(self.model, [own], dict(self.model.parameters))
        names = (*self._question.derivative, own)
        return replace(self, _question=self._question._replace(derivative=names))

    def rewrite(self, definitions: Settings | None = None, /, **more: ValueLike) -> Result:
        """The same result, with its formula in your own quantities. Numbers are as before.

        >>> import symrel as sr
        >>> unit = sr.Group(needed=1, spares=0, failure_rate="lam", repair_rate="mu")
        >>> sr.steady_availability(unit).rewrite(rho="lam/mu").expr
        1/(rho + 1)
        """
        given = [*checks.table("rewrite", definitions or {}).items(), *more.items()]
        own = (
            (checks.parameter_name(x), points.in_symbols(self.model, str(x), raw))
            for x, raw in given
        )
        return replace(self, _own_words=(*self._own_words, *own))

    def leading(self, *small: str | sympy.Symbol, terms: int = 1) -> Result:
        """The first `terms` as the symbols `small` go to 0 in fixed proportion, at fixed t.

        They come from the model, and need no closed form. A note gives the order of the rest.

        >>> import symrel as sr
        >>> vote = sr.Group(needed=2, spares=1, failure_rate="lam")
        >>> sr.unreliability(vote).leading("lam", terms=2).notes[0]
        'what is left out is O(lam**4)'
        """
        count = int(checks.whole("terms", checks.read("terms", terms), least=1))
        require("terms", 500 * count, f"{count:,} terms of a series")
        names = tuple(map(checks.parameter_name, small))
        if not names:
            raise InputError("name at least one small symbol")
        for name in names:
            if name not in self.model.symbols:
                hint = suggestion(name, self.model.symbols)
                raise InputError(f"the model has no symbol {quoted(name)} to make small. {hint}")
        return replace(self, _small=names, _terms=count)

    @long_integers()
    def evaluate(
        self,
        t: ValueLike | None = None,
        values: Settings | None = None,
        digits: int = 12,
        *,
        s: ValueLike | None = None,
    ) -> Number:
        """The value, with no wrong digit.

        Parameters
        ----------
        t
            The time, for a quantity that depends on it: a number, or text such as "5 years".
        values
            Numbers for the symbols, by symbol or by name. They override the model's parameters.
        digits
            Significant digits. Where fewer can be trusted, only those are given.
        s
            The argument of a Laplace transform.

        Raises
        ------
        NoMethodError
            If no method has this quantity for this model. The message says what to try.
        LimitError
            If the work would go past a limit.
        """
        digits, known = numbers.check_digits(digits), all_values(self.model, values or {})
        setting = points.setting_of(self.model, self._question, t, s, values or {})
        question, point = points.settled(self._question, known), setting.at
        notes = list(self.model.notes)

        def read(computed: Computed) -> tuple[Computed, str, Grade]:
            return computed, *numbers.digits_of(computed.value, digits, computed.is_estimate)

        if self._small:
            first = self._derive(setting.definitions) if question.derivative else self._derived
            value = quantities.leading.value_of(first, known, point)
            notes.append(
                quantities.leading.distance(
                    value, lambda: _solved(setting, question, lambda x: x), self._small, self._terms
                )
            )
            computed, text, grade = read(
                Computed(value, first.method, first.steps, notes=first.notes[:1])
            )
        else:
            computed, text, grade = _solved(setting, question, read)
        is_plain = self.quantity == "unavailability" and not (question.derivative or self._small)
        has_teeth = is_plain and may_have_teeth(self.model)
        label = self._label(has_time=t is not None)
        return Number(
            quantity=self.quantity,
            label=label if s is None else label.replace("(s)", f"({numbers.point_text(point)})"),
            grade=Grade.ASYMPTOTIC if self._small else computed.grade or grade,
            method=computed.method() if callable(computed.method) else computed.method,
            steps=computed.steps,
            notes=(
                *computed.notes,
                *integrity_level(question, self.model, text),
                *notes,
                *numbers.shortfall(text, digits) * (grade == Grade.CERTIFIED),
            ),
            component=self._component,
            derivative=question.derivative,
            level=_level(question),
            text=text,
            digits=digits,
            at=None if t is None else numbers.point_text(point),
            exact=Fraction(computed.value) if isinstance(computed.value, Fraction | int) else None,
            _teeth=Teeth(self, tuple(known.items()), setting.numeric) if has_teeth else None,
        )

    @property
    def _is_mission(self) -> bool:
        return as_written(self.model, Mission) is not None

    @property
    def _component(self) -> str | None:
        part = self._question.part
        return part if isinstance(part, str) else self._question.reward

    def _label(self, has_time: bool = False) -> str:
        label = QUANTITIES[self.quantity].label
        if isinstance(self._question.part, int):
            return f"{label}_{self._question.part}"
        return (
            label.replace("(t)", "")
            if not has_time
            and (self._is_mission or (self.model.is_static and self.quantity != "total_reward"))
            else label
        )

    @cached_property
    def _derived(self) -> Derived:
        return self._derive(dict(self.model.parameters))

    @long_integers()
    def _derive(self, definitions: Mapping[str, Value]) -> Derived:
        small, question = [self.model.symbols[name] for name in self._small], self._question
        if small and not question.derivative:
            return series.first_terms(SOLVER, self.model, question, small, self._terms)
        derived = SOLVER.derive(self.model, question._replace(derivative=()))
        if names := question.derivative:
            if self.quantity in FORMULAS or (self._is_mission and "t" in names):
                derivatives.check_held(derived.form, names)
            derived = derivatives.differentiated(
                derived, names, definitions, "(t)" in self._label()
            )
        derived = replace(derived, series=None) if names else derived
        return (
            series.of_formula(SOLVER, self.model, derived, small, self._terms) if small else derived
        )

    def _names(self) -> Mapping[str, sympy.Symbol]:
        own = (x for x in (algebra.t, algebra.s) if f"({x})" in self._label())
        return self.model.symbols | {x.name: x for x in own}

    @cached_property
    def _derivation(self) -> Derivation:
        derived, notes = self._derived, self.model.notes + self._derived.notes
        if self._small:
            notes += (self._how_small(),)
        form = shaping.as_series(derived.form, self._small) if self._small else derived.form
        if self._own_words:
            own = {arithmetic.symbol(name): sympy.S(x) for name, x in self._own_words}
            form = shaping.rewritten(form, self.model, own)
            notes += tuple(f"{name} = {exact_text(x)}" for name, x in self._own_words)
        return Derivation(
            quantity=self.quantity,
            label=self._label(),
            component=self._component,
            derivative=self._question.derivative,
            level=_level(self._question),
            grade=Grade.ASYMPTOTIC if self._small else derived.grade,
            method=derived.method,
            steps=derived.steps,
            notes=notes,
            form=shaping.shaped(form, self.model, bool(self._small)),
        )

    def _how_small(self) -> str:
        try:
            return self.evaluate(digits=3).notes[-1]
        except (InputError, NoMethodError):  # a time, a value or a law is missing
            return quantities.leading.holds(self._small)


def _solved(setting: Setting, question: Question, finish: Callable[[Computed], T]) -> T:
    if question.derivative:
        return finish(derivatives.compute(SOLVER, setting, question))
    return SOLVER.answer(setting.numeric, question, lambda way: finish(way.compute(setting.at)))


def computed_for(
    result: Result, at: Value | None, values: Settings, finish: Callable[[Computed], T]
) -> T:
    """What `evaluate` rounds, at a time or at s. If `finish` refuses, the next method goes."""
    t, s = (None, at) if result.quantity == "laplace" else (at, None)
    setting = points.setting_of(result.model, result._question, t, s, values)
    return _solved(setting, points.settled(result._question, dict(setting.known)), finish)


def _level(question: Question) -> str | None:
    return None if question.level is None else exact_text(question.level)


def derivation_of(result: Result) -> Derivation:
    return result._derivation


def question_of(result: Result) -> Question:
    return result._question


def model_for(result: Result, values: Settings) -> Model:
    """Its model with these values."""
    return points.with_values(result.model, result._question, values)
