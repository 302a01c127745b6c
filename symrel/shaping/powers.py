"""Powers with a symbol in the exponent: (c lam t)^j for c^j (lam t)^j."""

from __future__ import annotations

import sympy


def merged(expr: sympy.Expr) -> sympy.Expr:
    """In every product, under sum signs too, like powers of positive symbols are one power."""
    if all(x.exp.is_number for x in expr.atoms(sympy.Pow)):
        return expr
    new = {x: y for x in expr.atoms(sympy.Mul) if (y := _merged(x)) is not x}
    # What is replaced is not looked into, so a product within another waits for the next round.
    found = expr.xreplace(new)
    return expr if found == expr else merged(found)


def _merged(product: sympy.Expr) -> sympy.Expr:
    """The product itself, unless it can do with fewer such powers."""
    own = [x for x in product.args if x.is_Pow and not x.exp.is_number and _is_monomial(x.base)]
    alone = {x.base for x in own if x.base.is_Symbol}
    own += [x for x in product.args if x not in own and x.as_base_exp()[0] in alone]
    if len(own) < 2:
        return product
    exponents: dict[sympy.Expr, sympy.Expr] = {}
    for x in own:
        base, power = x.as_base_exp()
        for symbol, times in base.as_powers_dict().items():
            exponents[symbol] = exponents.get(symbol, 0) + times * power
    bases: dict[sympy.Expr, sympy.Expr] = {}
    for symbol, power in exponents.items():
        if (power := sympy.expand(power)) != 0:
            side = -1 if power.could_extract_minus_sign() else 1
            bases[side * power] = bases.get(side * power, 1) * symbol**side
    if len(bases) >= len(own):
        return product
    powers = (
        (1 / base) ** -power if sympy.numer(base) == 1 else base**power
        for power, base in bases.items()
    )
    return sympy.Mul(*(x for x in product.args if x not in own), *powers)


def _is_monomial(base: sympy.Expr) -> bool:
    powers = base.as_powers_dict().items()
    return all(x.is_Symbol and x.is_positive and sympy.S(n).is_Integer for x, n in powers)
