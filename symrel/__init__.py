"""System reliability as closed forms, certified numbers and LaTeX.

>>> import symrel as sr
>>> lam, mu = sr.rates("lam mu")
>>> raid = sr.Group(needed=6, spares=2, failure_rate=lam, repair_rate=mu)
>>> sr.mttf(raid).expr
(73*lam**2 + 11*lam*mu + mu**2)/(168*lam**3)
"""

import lazy_loader

# The public names are listed once, in __init__.pyi, and each loads when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
