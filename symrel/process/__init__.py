"""The second form of a model: a state of whole numbers, and events that change it."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
