"""Exact algebra that knows nothing of reliability.

>>> from symrel import rates, s
>>> from symrel.algebra import inverse_laplace
>>> a, b = rates("a b")
>>> inverse_laplace(b / ((s + a) ** 2 + b**2)).expr
exp(-a*t)*sin(b*t)
"""

import lazy_loader

# The stub's other names are for symrel's own use.
__all__ = ["ExpPolynomial", "RationalFunction", "inverse_laplace"]
__getattr__ = lazy_loader.attach_stub(__name__, __file__)[0]
__dir__ = __all__.copy
