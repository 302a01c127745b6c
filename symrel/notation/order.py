"""The order in which an author sets terms and factors, and the parts worth naming."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from functools import lru_cache

import sympy
from sympy.core.function import AppliedUndef

from symrel.algebra.closed_form import PLUS_MINUS, ClosedForm, Name, SumOverRoots
from symrel.notation import escape, numbers

_SUMS = (sympy.Sum, sympy.Product, sympy.Integral, sympy.RootSum, SumOverRoots)
_INDICES = ("i", "j", "k", "l")
_LARGE = 1000  # a power such as n + 2 counts as above any that is a number


def _is_variable(x: sympy.Expr) -> bool:
    """s, t and z stand last in a product, and order a sum by their powers."""
    return bool(x.is_Symbol and x.name in ("s", "t", "z"))


def is_negative(term: sympy.Expr) -> bool:
    first = term.args[0] if term.is_Mul else term
    return bool(first.is_Number and first < 0)


def terms(expr: sympy.Expr) -> list[sympy.Expr]:
    """Constants, then exponentials from the slowest; within each, by falling powers."""
    found = list(_sorted(expr))
    if len(found) > 1 and PLUS_MINUS in sympy.Mul.make_args(found[-1]):
        return [*terms(found[0] if len(found) == 2 else sympy.Add(*found[:-1])), found[-1]]
    if len(found) > 1 and _reads_upward(found):
        return found[::-1]
    if len(found) > 1 and is_negative(found[0]) and not expr.has(PLUS_MINUS):
        if found[-1].is_Number and found[-1] > 0:
            return found[::-1]
        k = next((k for k, term in enumerate(found[:3]) if not is_negative(term)), 0)
        found.insert(0, found.pop(k))
    return found


@lru_cache(maxsize=32)  # a long sum is printed to be measured, and again under its name
def _sorted(expr: sympy.Expr) -> tuple[sympy.Expr, ...]:
    return tuple(sorted(expr.args, key=_term_key)) if expr.is_Add else (expr,)


def shown_terms(expr: sympy.Expr, series: tuple[sympy.Expr, ...] = ()) -> list[sympy.Expr]:
    """Those of a whole side of an equation. If it is this series, they keep its order."""
    found = [x for term in series for x in terms(term)]
    if set(found) != set(sympy.Add.make_args(expr)):
        found = terms(expr)
    return [numbers.abridged(x, len(found)) for x in found]


def _reads_upward(found: list[sympy.Expr]) -> bool:
    """1 + 2c, 1 + lam T and 1 + (2 - c) rho + rho^2, but n + 1 and s^2 + 3s + 2."""
    if not (found[-1].is_Rational and found[-1] > 0):
        return False
    powers = (y for term in found[:-1] for y in sympy.Mul.make_args(term) if not y.is_Rational)
    bases = {y.base if y.is_Pow and y.exp.is_Integer else y for y in powers}
    rest = [x for x in bases if not (x.is_Add and _is_pure(x))]
    if len(found) == 2 and all(x.is_Symbol and not (_is_variable(x) or is_count(x)) for x in bases):
        return len(bases) == 1 or any(escape.is_greek(x.name) for x in bases)
    if len(rest) != 1 or not (x := rest[0]).is_Symbol or _is_variable(x) or is_count(x):
        return False
    return len(bases) == 1 or escape.is_greek(x.name)


def is_count(x: sympy.Symbol) -> bool:
    return bool(x.is_integer) or x.name in (*_INDICES, "m", "n")


def _term_key(term: sympy.Expr) -> tuple[object, ...]:
    late, decay, degree, powers, others = 0, (0.0, ""), 0, [], []
    for factor in sympy.Mul.make_args(term):
        base, power = factor.args if factor.is_Pow else (factor, 1)
        if isinstance(factor, sympy.exp):
            late, decay = max(late, 1), (_size(factor.exp), str(factor))
        elif isinstance(factor, _SUMS) or factor == PLUS_MINUS:
            late = 2
            others.append(str(factor.args[-1:]))
        elif isinstance(factor, AppliedUndef) and _is_size(factor.args[0]):
            degree -= factor.args[0].as_coeff_Add()[0]  # R(n - 1) before R(n - 2)
        elif base.is_Symbol and not _is_variable(base) and _is_size(sympy.S(power)):
            powers.append((_rank(base), -_LARGE - sympy.S(power).as_coeff_Add()[0]))
        elif base.is_Symbol and sympy.S(power).is_Rational:
            if _is_variable(base):
                # Polynomials in t read upward, as series do; those in s and z downward.
                degree += power if base.name == "t" else -power
            else:
                powers.append((_rank(base), -power))
        elif not factor.is_Number:
            others.append(str(factor) if len(base.args) < 20 else "")
    # The simpler of two partial fractions comes first.
    below = [x.base for x in sympy.Mul.make_args(term) if is_reciprocal(x)]
    poles = len(below) if any(x.is_Add for x in below) else 0
    return late, decay, degree, poles, [*sorted(powers), ("\uffff", 0)], others


def _rank(x: sympy.Symbol) -> str:
    """Rates decide before their coefficients: 6 lam + h mu. Sizes come late, and after them the
    indices that count down from them: m + n - k, and m + k - j."""
    if x.name in _INDICES:
        return "~" + x.name.replace("j", "kj")
    return ("}" if is_count(x) else "!" * escape.is_greek(x.name)) + x.name


def _is_size(x: sympy.Expr) -> bool:
    """Whether it is a count, or a sum of counts and whole numbers."""
    parts = [term.as_coeff_Mul()[1] for term in sympy.Add.make_args(x) if not term.is_Integer]
    return bool(parts) and all(y.is_Symbol and is_count(y) for y in parts)


def _size(exponent: sympy.Expr) -> float:
    if any(x.p.bit_length() + x.q.bit_length() > 1000 for x in exponent.atoms(sympy.Rational)):
        return 0.0  # sympy would try to factor such a number under a root
    value = exponent.xreplace(dict.fromkeys(exponent.free_symbols, sympy.S.One))
    if value == 0:  # as with a factor 1 - c
        value = exponent.xreplace(dict.fromkeys(exponent.free_symbols, sympy.S.Half))
    return abs(float(value)) if value.is_Rational else 0.0


def fraction(term: sympy.Expr) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
    """The factors above and below the line, without the sign."""
    above, below = [], []
    for factor in _flat(term):
        if factor.is_Rational:
            above += [sympy.Integer(abs(factor.p))] * (abs(factor.p) != 1)
            below += [sympy.Integer(factor.q)] * (factor.q != 1)
        elif is_reciprocal(factor):
            power = -factor.exp
            below.append(
                factor.base if power == 1 else sympy.Pow(factor.base, power, evaluate=False)
            )
        else:
            above.append(-factor if factor.is_Number and factor < 0 else factor)
    above, below = (sorted(_one_root(side), key=_factor_key) for side in (above, below))
    return _rates_last(above, _is_pure), _rates_last(below, _counts)


def _one_root(factors: list[sympy.Expr]) -> list[sympy.Expr]:
    """sympy takes a positive sum out of a square root, and this puts it back."""
    roots = [x for x in factors if x.is_Pow and x.exp == sympy.S.Half and x.base.is_Add]
    if len(roots) < 2 or sum(not x.base.is_positive for x in roots) > 1:
        return factors
    inside = sympy.Mul(*(x.base for x in roots))
    return [
        *(x for x in factors if x not in roots),
        sympy.Pow(inside, sympy.S.Half, evaluate=False),
    ]


def _rates_last(
    factors: list[sympy.Expr], goes_first: Callable[[sympy.Expr], bool]
) -> list[sympy.Expr]:
    """A pure number such as 1 - c stands before the Greek letters that it multiplies."""
    bases = [x.base if x.is_Pow and x.exp.is_Integer else x for x in factors]
    pure = [k for k, x in enumerate(bases) if x.is_Add and goes_first(x)]
    if not pure:
        return factors
    inside = {x for k in pure for x in bases[k].free_symbols}
    rates = [
        k
        for k, x in enumerate(bases[: pure[-1]])
        if x.is_Symbol and x not in inside and escape.is_greek(x.name)
    ]
    first = [k for k in range(pure[-1] + 1) if k in pure or not (k in rates or bases[k].is_Add)]
    return [factors[k] for k in (*first, *(k for k in range(len(factors)) if k not in first))]


def _counts(total: sympy.Expr) -> bool:
    """Whether it is a number of units, as n + 1."""
    if len(total.args) > 6 or total.has(sympy.Function):
        return False
    symbols = total.free_symbols
    return any(map(is_count, symbols)) and not any(escape.is_greek(x.name) for x in symbols)


def _is_pure(total: sympy.Expr) -> bool:
    if len(total.args) > 6 or not (any(x.is_Rational for x in total.args) or _counts(total)):
        return False
    return not total.has(sympy.Function) and not any(map(_is_variable, total.free_symbols))


def derivative_in(expr: sympy.Subs) -> tuple[str, int]:
    """The name of the unknown function, and how often it is differentiated."""
    return expr.expr.expr.name, int(expr.expr.derivative_count)


def is_reciprocal(factor: sympy.Expr) -> bool:
    """Whether this is a power such as x^-2 or x^(-k-1), which belongs below the line."""
    return bool(factor.is_Pow and all(map(is_negative, sympy.Add.make_args(factor.exp))))


def sign(term: sympy.Expr) -> int:
    return (-1) ** sum(bool(factor.is_Number and factor < 0) for factor in _flat(term))


def _flat(term: sympy.Expr) -> Iterator[sympy.Expr]:
    for factor in sympy.Mul.make_args(term):
        yield from _flat(factor) if factor.is_Mul else [factor]


def trails(factor: sympy.Expr) -> bool:
    """Whether the factor stands after a fraction rather than on top of it."""
    return isinstance(factor, (sympy.exp, sympy.sin, sympy.cos, *_SUMS))


def _factor_key(factor: sympy.Expr) -> tuple[int, int, str]:
    base = factor.base if factor.is_Pow else factor
    if factor.is_Number or factor == PLUS_MINUS:
        return 0, 0, ""
    if trails(factor):
        return 6 + isinstance(factor, _SUMS) + isinstance(factor, sympy.exp), 0, ""
    if isinstance(base, sympy.binomial | sympy.factorial | sympy.RisingFactorial):
        return 1, -1, str(base)
    if base.is_Symbol and is_count(base):
        return 1, -2, base.name
    if base.is_Add and _is_size(base):
        return 1, -2, f"~{base}"
    if base.is_Symbol and base.name == "T":  # a time follows its rate
        return 1, 1, ""
    if base.is_Symbol:
        return 4 if _is_variable(base) else 5 if "(" in base.name else 1, 0, base.name
    if factor.is_Pow and factor.exp == sympy.S.Half:
        return 3, 0, ""
    if base.is_Number:
        return 1, -3 if factor.exp.is_Integer else 0, str(base)
    rank = 2 if base.is_Add else 5
    if base.is_Add and _is_pure(base):
        return rank, 0, str(base)
    return rank, len(base.args), str(base) if len(base.args) < 20 else ""


def repeated_sums(form: ClosedForm) -> list[sympy.Expr]:
    """The long sums that appear more than once, in order of appearance."""
    seen: Counter[sympy.Expr] = Counter()
    stack = [*(d.value for d in reversed(form.definitions) if not d.obvious), form.body]
    while stack:
        node = stack.pop()
        if node.is_Add:
            seen[node] += 1
        if seen[node] < 2:
            stack.extend(reversed(node.args))
    return [
        node
        for node, times in seen.items()
        if times > 1 and len(node.args) > 2 and not all(map(_is_plain, node.args))
    ]


def _is_plain(term: sympy.Expr) -> bool:
    return bool(term.is_Atom or (len(term.args) == 2 and term.is_Mul and term.args[0].is_Number))


def name_for(part: sympy.Expr, stem: str, whole: ClosedForm) -> Name:
    """A name that shows the variables, and the summation indices, on which the part depends."""
    bound = whole.bound
    inside = sorted(x.name for x in part.free_symbols if _is_variable(x) or x in bound)
    return Name(f"{stem}({','.join(inside)})" if inside else stem)
