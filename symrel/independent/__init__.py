"""Independent units: each is solved on its own, and they are joined on the structure."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
