"""From the time and the values that a user gives to what a method is asked."""

from __future__ import annotations

from symrel import process
from symrel.derivatives.setting import Setting
from symrel.errors import InputError, quoted, suggestion
from symrel.method import numbers
from symrel.method.names import COUNTS
from symrel.method.protocol import Question
from symrel.model import arithmetic, values as checks
from symrel.model.arithmetic import Settings, Value, ValueLike
from symrel.model.base import Model, all_values, numeric, read_values, scope_beside
from symrel.model.forms import as_written, form_of, size_names, unknown_laws, with_size
from symrel.model.mission import Mission
from symrel.model.process import Process
from symrel.model.rewards import with_only
from symrel.model.units import RATE
from symrel.quantities.table import QUANTITIES


def point_of(
    model: Model, quantity: str, t: ValueLike | None, s: ValueLike | None, known: dict[str, Value]
) -> Value | None:
    """The time, or the argument of a transform."""
    is_timed, is_transform = QUANTITIES[quantity].is_timed, quantity == "laplace"
    if (mission := as_written(model, Mission)) and is_timed:
        t = numbers.time_within(mission, t, known)
    for name, given, is_taken in (("t", t, is_timed), ("s", s, is_transform)):
        if given is not None and not is_taken:
            raise InputError(f"{quantity} does not depend on {name}")
    if is_timed and t is None and (not model.is_static or quantity == "total_reward"):
        raise InputError(f"{quantity} needs a time: give --at T (in Python: t=)")
    if is_transform and s is None:
        raise InputError("laplace needs a value of s: give --set s=VALUE (in Python: s=)")
    if is_transform:
        return numbers.read_point("s", s, model, known, RATE)
    return numbers.read_point("time", t, model, known) if t is not None else None


def with_values(model: Model, question: Question, values: Settings) -> Model:
    """Every symbol must get a value, but a count needs none for a rate."""
    if question.quantity in (*COUNTS, "signature"):
        return model.substitute(all_values(model, values))
    if question.quantity == "size_decay" and len(sizes := size_names(model)) == 1:
        values = dict.fromkeys(sizes - all_values(model, values).keys(), 10**6) | dict(values)
    for law in unknown_laws(model):  # its mean may be all that a number needs
        if arithmetic.names(law.mean) - set(all_values(model, values)):
            law.refuse()
    if not (model.rewards or form_of(model, Process)):
        return numeric(model, values)
    known = all_values(model, values)
    model = process.shaped(with_only(model, question.reward), known)
    return numeric(model, {name: known[name] for name in model.symbols if name in known})


def settled(question: Question, known: dict[str, Value]) -> Question:
    """With numbers for the symbols in its options."""
    baseline, level = (
        x if x is None else arithmetic.substitute(x, known)
        for x in (question.baseline, question.level)
    )
    return question._replace(baseline=baseline, level=level)


def definitions_of(model: Model, values: Settings) -> dict[str, Value]:
    """The parameters as they are written, overridden by `values`."""
    return dict(model.parameters) | read_values(model, values)


def setting_of(
    model: Model, question: Question, t: ValueLike | None, s: ValueLike | None, values: Settings
) -> Setting:
    known = all_values(model, values)
    for name in size_names(model) & set(question.derivative):
        raise InputError(f"{name} is a whole number, so there is no derivative by it")
    sized = with_size(model, known)
    return Setting(
        with_only(sized, question.reward) if model.rewards else sized,
        with_values(model, question, values),
        definitions_of(model, values),
        known,
        point_of(model, question.quantity, t, s, known),
        is_at_end=t is None and QUANTITIES[question.quantity].is_timed,
    )


def in_symbols(model: Model, name: str, raw: ValueLike) -> Value:
    """A formula in the model's own symbols."""
    found = checks.read(name, raw, None, scope_beside(model))
    for other in sorted(arithmetic.names(found) - model.symbols.keys()):
        hint = suggestion(other, model.symbols)
        raise InputError(f"{name}: the model has no symbol {quoted(other)}. {hint}")
    if not arithmetic.names(found):
        raise InputError(f"{name}: expected a formula in the model's symbols, such as lam/mu")
    return arithmetic.substitute(found, model.symbols)
