"""Time and the Laplace variable."""

import sympy

t = sympy.Symbol("t", positive=True)
s = sympy.Symbol("s")
