"""Time and the Laplace variable."""

import sympy

t = sympy.Symbol("t", positive=True)
"""Time: the positive sympy symbol in which R(t), A(t) and every other function of time is written.

Examples
--------
>>> import symrel as sr
>>> sr.reliability(sr.Group(needed=1, spares=0, failure_rate=2)).expr.diff(sr.t)
-2*exp(-2*t)
"""

s = sympy.Symbol("s")
"""The Laplace variable: the sympy symbol in which every transform is written.

Examples
--------
>>> import symrel as sr
>>> sr.laplace(sr.Group(needed=1, spares=0, failure_rate=2)).expr.subs(sr.s, 0)
1/2
"""
