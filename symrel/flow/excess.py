"""∫_τ^∞ Ḡ: how much of a repair is left after τ, on average."""

from __future__ import annotations

from typing import Any

import sympy

from symrel.model import laws


def excess(law: laws.Law, tau: Any) -> sympy.Expr:
    tau = sympy.S(tau)
    if isinstance(law, laws.Exponential | laws.Hyperexponential):
        return sum(p.entry / p.rate * sympy.exp(-p.rate * tau) for p in law.phases())
    if isinstance(law, laws.Deterministic):
        return sympy.Max(law.d - tau, 0)
    if isinstance(law, laws.Uniform):
        inside = sympy.Max(law.b - sympy.Max(tau, law.a), 0)
        return sympy.Max(law.a - tau, 0) + inside**2 / (2 * (law.b - law.a))
    if isinstance(law, laws.Weibull):
        upper = sympy.uppergamma(
            1 / sympy.S(law.shape), (tau / law.scale) ** law.shape, evaluate=False
        )
        return law.scale / law.shape * upper
    # For the rest, the law weighted by its length is of the same family.
    if isinstance(law, laws.Lognormal):
        longer: laws.Law = laws.Lognormal(law.mean * sympy.exp(sympy.S(law.sigma) ** 2), law.sigma)
    else:
        shape = law.stages if isinstance(law, laws.Erlang) else law.shape  # type: ignore[attr-defined]
        longer = laws.Gamma(shape + 1, law.average() * (shape + 1) / shape)
    return law.average() * longer.survival(tau) - tau * law.survival(tau)
