"""oxidd's classes, without its package's start, which takes longer than a small tree does."""

from __future__ import annotations

import sys
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import TYPE_CHECKING

_HOMES = {"BDDManager": "bdd", "ZBDDManager": "zbdd", "DDMemoryError": "util"}
_CORE = "oxidd._oxidd"


@cache
def _core() -> dict[str, object]:
    """The compiled module is private, so its public homes serve wherever it lacks a name."""
    if _CORE not in sys.modules and (package := find_spec("oxidd")):
        spec = PathFinder.find_spec(_CORE, package.submodule_search_locations)
        if spec is None or spec.loader is None:
            return {}
        sys.modules[_CORE] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules[_CORE])
    return vars(sys.modules[_CORE]) if _CORE in sys.modules else {}


if TYPE_CHECKING:
    from oxidd.bdd import BDDManager as BDDManager
    from oxidd.util import DDMemoryError as DDMemoryError
    from oxidd.zbdd import ZBDDManager as ZBDDManager
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(name)
        return _core().get(name) or vars(import_module(f"oxidd.{_HOMES[name]}"))[name]
