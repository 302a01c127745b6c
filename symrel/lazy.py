"""Large libraries, which load when one of their names is first used.

symrel's own packages do the same for the names in their `__init__.pyi`. So a run loads only the
methods that it tries, and one with numbers alone never loads sympy.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING


class _Deferred:
    """Unlike importlib's lazy modules it stays out of `sys.modules`, where others would meet it."""

    def __init__(self, module: str) -> None:
        self.__module = module

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):  # tools that inspect a module must not load the library
            raise AttributeError(name)
        self.__dict__[name] = found = getattr(import_module(self.__module), name)
        return found


if TYPE_CHECKING:
    import difflib as difflib
    import multiprocessing as multiprocessing
    import tempfile as tempfile
    from concurrent import futures as futures

    import flint as flint
    import mpmath as mpmath
    import networkx as nx
    import numpy as np
    import sympy as sympy
    from dateutil import parser as date_parser
    from rich import console as rich_console, progress as rich_progress
    from scipy import (
        interpolate as interpolate,
        optimize as optimize,
        sparse as sparse,
        special as special,
        stats as stats,
    )
    from scipy.sparse import csgraph as csgraph
else:
    difflib, flint, mpmath, multiprocessing, sympy = map(
        _Deferred, ("difflib", "flint", "mpmath", "multiprocessing", "sympy")
    )
    futures, nx = _Deferred("concurrent.futures"), _Deferred("networkx")
    np, csgraph = _Deferred("numpy"), _Deferred("scipy.sparse.csgraph")
    date_parser = _Deferred("dateutil.parser")
    tempfile = _Deferred("tempfile")
    interpolate, optimize, sparse, special, stats = (
        _Deferred(f"scipy.{name}")
        for name in ("interpolate", "optimize", "sparse", "special", "stats")
    )
    rich_console, rich_progress = _Deferred("rich.console"), _Deferred("rich.progress")

__all__ = [
    "csgraph",
    "date_parser",
    "difflib",
    "flint",
    "futures",
    "interpolate",
    "mpmath",
    "multiprocessing",
    "np",
    "nx",
    "optimize",
    "rich_console",
    "rich_progress",
    "sparse",
    "special",
    "stats",
    "sympy",
    "tempfile",
]
