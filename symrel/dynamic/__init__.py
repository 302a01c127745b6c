"""Dynamic gates: the parts of a tree in which order matters, and their states."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
