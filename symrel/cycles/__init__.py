"""Cycles from all-up back to all-up, for exponential lives and any repair laws.

After Bon and Bretagnolle, "Approximation of reliability for a large system with non-Markovian
repair-times", whose numbers the modules cite.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
