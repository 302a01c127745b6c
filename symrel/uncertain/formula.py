"""The mean of a closed form, where it is a sum of terms x**p * exp(-a*x) in each uncertain x."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import product

import sympy

from symrel import algebra
from symrel.budget import long_integers, require
from symrel.errors import InputError, NoMethodError
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.base import Model, certain, without_means
from symrel.model.priors import Prior
from symrel.quantities.results import Result, derivation_of, question_of
from symrel.result import Derivation, Step
from symrel.uncertain.inputs import Inputs

_INSTEAD = "Try: symrel eval --uncertain"
_TINY, _HUGE = Fraction(1, 10**30), Fraction(10**12)

# For each power p and rate a, the coefficient of x**p * exp(-a*x).
_Terms = dict[tuple[sympy.Expr, sympy.Expr], sympy.Expr]


@long_integers()
def mean_formula(result: Result) -> Derivation:
    """Symbols in the laws stay symbols, as do the parameters that are certain."""
    inputs = Inputs(result.model, {})
    inputs.require_apart((*question_of(result).derivative, *result._small))
    for name in sorted(inputs.varying & set(question_of(result).derivative)):
        raise NoMethodError(f"the mean holds no {name}, so it has no derivative by it. {_INSTEAD}")
    if inputs.deviates:
        raise NoMethodError(f"the mean over a file's deviates has no closed form. {_INSTEAD}")
    _require_domain(certain(result.model), inputs)
    plain = derivation_of(result)
    require("terms", plain.form.written_out_size(), "the formula to average", f"{_INSTEAD}.")
    mean, steps, conditions = plain.form.expr, list(plain.steps), list[str]()
    for name in reversed([x for x in inputs.definitions if x in inputs.varying]):
        for x in [x for x in mean.free_symbols if x.name == name]:
            if name not in inputs.priors:
                mean = mean.xreplace({x: inputs.definitions[name]})
                continue
            mean = _averaged(mean, x, inputs.priors[name], conditions)
            steps.append(
                Step(f"Each term is averaged over the {inputs.priors[name].kind} law of {name}.")
            )
    return replace(
        plain,
        label=f"E[{plain.label}]",
        form=algebra.ClosedForm(mean),
        method=f"{plain.method}; the mean over {', '.join(inputs.names)}",
        steps=tuple(steps),
        notes=(*without_means(plain.notes), *conditions),
    )


def _require_domain(model: Model, inputs: Inputs) -> None:
    """A formula would average over values that have no meaning, such as a probability above 1."""

    def ends(prior: Prior) -> tuple[Value, Value]:
        if prior.kind == "uniform":
            return prior.arguments[0] or _TINY, prior.arguments[1]
        return (
            -_TINY if prior.kind == "normal" else _TINY,
            1 - _TINY if prior.kind == "beta" else _HUGE,
        )

    ranges = {name: ends(prior) for name, prior in inputs.priors.items()}
    corners = (
        list(product(*ranges.values())) if len(ranges) <= 4 else zip(*ranges.values(), strict=True)
    )
    for corner in corners:
        try:
            model.substitute(dict(zip(ranges, corner, strict=True)))
        except InputError as error:
            if "too large" not in str(error):
                raise NoMethodError(
                    f"the laws reach outside the model's domain ({error}), so the mean has no "
                    f"closed form. {_INSTEAD}"
                ) from None


def _no_formula(x: sympy.Symbol, prior: Prior) -> NoMethodError:
    return NoMethodError(
        f"the mean over the {prior.kind} law of {x} has no closed form. {_INSTEAD}"
    )


def _terms(expr: sympy.Expr, x: sympy.Symbol) -> _Terms | None:
    """It multiplies out only what holds x. None if the form is another."""
    zero, one = sympy.S.Zero, sympy.S.One
    if not expr.has(x):
        return {(zero, zero): expr}
    if expr == x:
        return {(one, zero): one}
    if isinstance(expr, sympy.exp):
        inner = _terms(expr.args[0], x)
        if inner is None or not set(inner) <= {(zero, zero), (one, zero)}:
            return None
        return {
            (zero, sympy.expand(-inner.get((one, zero), zero))): sympy.exp(
                inner.get((zero, zero), zero)
            )
        }
    if expr.is_Pow:
        base, n = _terms(expr.base, x), expr.exp
        if base is None or n.has(x):
            return None
        if len(base) == 1:
            return {(p * n, sympy.expand(a * n)): c**n for (p, a), c in base.items()}
        return _product([base] * int(n)) if n.is_Integer and 0 < n <= 1000 else None
    parts = (
        [found for part in expr.args if (found := _terms(part, x)) is not None]
        if expr.is_Add or expr.is_Mul
        else []
    )
    if len(parts) < max(len(expr.args), 1):
        return None
    if expr.is_Mul:
        return _product(parts)
    total: _Terms = defaultdict(lambda: zero)
    for key, c in (item for part in parts for item in part.items()):
        total[key] += c
    return {key: c for key, c in total.items() if c != 0}


def _product(factors: list[_Terms]) -> _Terms:
    found = factors[0]
    for factor in factors[1:]:
        require("terms", len(found) * len(factor), "the terms to average", f"{_INSTEAD}.")
        total: _Terms = defaultdict(lambda: sympy.S.Zero)
        for ((p, a), c), ((q, b), d) in product(found.items(), factor.items()):
            total[p + q, a + b] += c * d
        found = {key: c for key, c in total.items() if c != 0}
    return found


def _averaged(expr: sympy.Expr, x: sympy.Symbol, prior: Prior, conditions: list[str]) -> sympy.Expr:
    terms = _terms(expr, x)
    if terms is None and expr.is_rational_function(x):
        terms = _terms(sympy.factor(expr), x)
    if terms is None or any(a != 0 and not a.is_positive for _, a in terms):
        raise _no_formula(x, prior)
    arguments = [sympy.S(value) for value in prior.arguments]
    order = arguments[0] if prior.kind in ("gamma", "beta", "weibull") else None
    order = sympy.S.One if prior.kind == "hyperexponential" or arguments[0] == 0 else order
    powers = list(dict.fromkeys(p for p, _ in terms if not p.is_nonnegative))
    if order is not None and powers:
        powers = [min(powers)] if all(p.is_number for p in powers) else powers
        for p in powers:
            if (sign := arithmetic.sign(arithmetic.normal(order + p))) is None and order + p != 0:
                conditions.append(f"the formula holds for {order} > {-p}")
            elif sign != 1:
                # The terms of the lowest power decide, unless they cancel at 0.
                lead = sympy.factor(sum(c for (q, _), c in terms.items() if q == p))
                if lead == 0 or len(powers) > 1:
                    raise _no_formula(x, prior)
                conditions.append(f"the mean is infinite, by the term in {x**p} near {x} = 0")
                return -sympy.oo if lead.is_negative else sympy.oo
    means = [_weighted(prior.kind, arguments, p, a) for p, a in terms]
    if any(mean is None for mean in means):
        raise _no_formula(x, prior)
    found = sympy.Add(*(c * mean for c, mean in zip(terms.values(), means, strict=True)))
    is_short = all(a == 0 for _, a in terms) and sympy.count_ops(found) < 60
    return min(found, sympy.factor(found), key=sympy.count_ops) if is_short else found


def _rising(x: sympy.Expr, p: sympy.Expr) -> sympy.Expr:
    return sympy.rf(x, p) if p.is_Integer else arithmetic.gamma(x + p) / arithmetic.gamma(x)


def _weighted(kind: str, x: list[sympy.Expr], p: sympy.Expr, a: sympy.Expr) -> sympy.Expr | None:
    """E[X**p * exp(-a*X)]."""
    if kind == "gamma":
        shape, scale = x[0], x[1] / x[0]
        return _rising(shape, p) * scale**p * (1 + a * scale) ** -(shape + p)
    if kind == "hyperexponential":
        pairs = zip(x[::2], x[1::2], strict=True)
        return sum(w * arithmetic.gamma(1 + p) * rate / (rate + a) ** (1 + p) for w, rate in pairs)
    if kind == "uniform":
        low, high = (_primitive(end, p, a) for end in x)
        return None if low is None or high is None else (high - low) / (x[1] - x[0])
    if a != 0:
        return None
    if kind == "lognormal":
        return x[0] ** p * sympy.exp(p * (p - 1) * x[1] ** 2 / 2)
    if kind == "beta":
        return _rising(x[0], p) / _rising(x[0] + x[1], p)
    return x[1] ** p * arithmetic.gamma(1 + p / x[0]) if kind == "weibull" else None


def _primitive(x: sympy.Expr, p: sympy.Expr, a: sympy.Expr) -> sympy.Expr | None:
    """Of x**p * exp(-a*x)."""
    if a == 0:
        return sympy.log(x) if p == -1 else x ** (p + 1) / (p + 1)
    if not (p.is_Integer and p >= 0):
        return None
    return -sympy.exp(-a * x) * sum(
        sympy.ff(p, k) * x ** (p - k) / a ** (k + 1) for k in range(p + 1)
    )
