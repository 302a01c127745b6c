"""The table of descriptions: what a report says of each kind of model."""

from __future__ import annotations

from symrel.model.allocation import Allocation
from symrel.model.base import Model
from symrel.model.flow import FlowSystem
from symrel.model.forms import require_system
from symrel.model.group import Group
from symrel.model.markov_chain import MarkovChain
from symrel.model.mission import Mission
from symrel.model.network import Network
from symrel.model.process import Process
from symrel.model.system import System
from symrel.reporting.kinds.allocation import OfAllocation
from symrel.reporting.kinds.base import Description
from symrel.reporting.kinds.equipment import OfFlow, OfMission, OfNetwork, OfSystem
from symrel.reporting.kinds.rules import OfProcess
from symrel.reporting.kinds.states import OfChain, OfGroup

_DESCRIPTIONS: dict[type, type[Description]] = {
    Group: OfGroup,
    MarkovChain: OfChain,
    Process: OfProcess,
    System: OfSystem,
    Mission: OfMission,
    Network: OfNetwork,
    FlowSystem: OfFlow,
    Allocation: OfAllocation,
}


def describe(model: Model) -> Description:
    """A kind that is not in the table still gets its formulas and numbers."""
    for kind in type(model).__mro__:
        if kind in _DESCRIPTIONS:
            return _DESCRIPTIONS[kind](model)
    require_system(model)
    return Description(model)
