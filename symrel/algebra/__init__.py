"""Exact algebra that knows nothing of reliability.

>>> from symrel import rates, s
>>> from symrel.algebra import inverse_laplace
>>> a, b = rates("a b")
>>> inverse_laplace(b / ((s + a) ** 2 + b**2)).expr
exp(-a*t)*sin(b*t)
"""

import lazy_loader

# Lazy, so that purely numeric work never pays for importing sympy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
