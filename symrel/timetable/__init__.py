"""Processes with events at fixed instants: proof tests, and the phases of a mission."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
