"""The `symrel` command.

`--help` loads every command, so commands reach all that does work through lazy attributes.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
