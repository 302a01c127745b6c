"""The methods of `bounds`, by the names that users give. Each loads when it is tried."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from symrel import brackets

if TYPE_CHECKING:
    from symrel.brackets.protocol import Ends
    from symrel.model.arithmetic import Value
    from symrel.model.base import Model

METHODS: dict[str, Callable[[], Callable[[Model, Value | None, Value | None], Ends]]] = {
    "abe": lambda: brackets.ABE,
    "dawson-sankoff": lambda: brackets.DAWSON_SANKOFF,
    "abe-a-priori": lambda: brackets.ABE_A_PRIORI,
    "bon-bretagnolle": lambda: brackets.BON_BRETAGNOLLE,
    "vesely": lambda: brackets.VESELY,
    "gaul": lambda: brackets.GAUL,
    "esary-proschan": lambda: brackets.ESARY_PROSCHAN,
    "queue": lambda: brackets.QUEUE,
    "state-space": lambda: brackets.STATE_SPACE,
    "truncation": lambda: brackets.truncated,
}
