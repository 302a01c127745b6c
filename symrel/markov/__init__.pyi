from . import arithmetics as arithmetics, build as build
from .build import chain_of as chain_of, no_chain as no_chain
from .hubs import Hubs as Hubs
from .improvement import improvement_by as improvement_by
from .method import ON_CHAIN as ON_CHAIN
from .projection import project as project
from .recovery import recovery_by as recovery_by
from .refinement import solve_by_refinement as solve_by_refinement
from .rewards import Rewards as Rewards
from .transient import probability as probability
from .uniformisation import (
    OutOfWork as OutOfWork,
    Task as Task,
    Wanted as Wanted,
    uniformise as uniformise,
)
