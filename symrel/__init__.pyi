from . import algebra as algebra, strategies as strategies
from .algebra.variables import s as s, t as t
from .brackets.digraphs import (
    GspDigraph as GspDigraph,
    esary_proschan as esary_proschan,
)
from .brackets.tightest import bounds as bounds
from .budget import limits as limits
from .checking.check import check as check
from .checking.theorems.run import check_theorems as check_theorems
from .errors import (
    InputError as InputError,
    LimitError as LimitError,
    NoMethodError as NoMethodError,
    SymrelError as SymrelError,
)
from .flow.analysis import FlowAnalysis as FlowAnalysis
from .markov.polynomials import BirthDeath as BirthDeath
from .model.allocation import Allocation as Allocation
from .model.base import Model as Model
from .model.component import Component as Component
from .model.flow import Demand as Demand, FlowSystem as FlowSystem
from .model.group import Group as Group
from .model.laws import (
    Deterministic as Deterministic,
    Erlang as Erlang,
    Exponential as Exponential,
    Gamma as Gamma,
    General as General,
    Hyperexponential as Hyperexponential,
    Lognormal as Lognormal,
    Uniform as Uniform,
    Weibull as Weibull,
)
from .model.markov_chain import MarkovChain as MarkovChain
from .model.mission import Mission as Mission
from .model.network import Network as Network
from .model.process import Process as Process
from .model.system import System as System
from .model.values import rates as rates
from .moments.renewal_process import RenewalProcess as RenewalProcess
from .pictures.plots import plot as plot
from .quantities.functions.abe import (
    crews_needed as crews_needed,
    pi_1 as pi_1,
    pi_2 as pi_2,
    pi_bound_k as pi_bound_k,
    pi_k as pi_k,
    r_k as r_k,
    triplet_count as triplet_count,
)
from .quantities.functions.abe_flow import (
    asymptotic_rate as asymptotic_rate,
    averaged_rate as averaged_rate,
    class_one_rate as class_one_rate,
    class_two_rate as class_two_rate,
    exponential_reliability as exponential_reliability,
    stepwise_reliability as stepwise_reliability,
)
from .quantities.functions.bon_bretagnolle import (
    cycle_alpha as cycle_alpha,
    cycle_busy_bound as cycle_busy_bound,
    cycle_direct_probability as cycle_direct_probability,
    cycle_failure_probability as cycle_failure_probability,
    cycle_lower_bound as cycle_lower_bound,
    cycle_rate as cycle_rate,
    cycle_ratio_bound as cycle_ratio_bound,
    cycle_rho as cycle_rho,
    cycle_rho_bound as cycle_rho_bound,
    cycle_summed_probability as cycle_summed_probability,
    cycle_upper_bound as cycle_upper_bound,
)
from .quantities.functions.families import (
    generating_function as generating_function,
    recurrence as recurrence,
    size_decay as size_decay,
)
from .quantities.functions.flow import (
    decay_rate as decay_rate,
    eens as eens,
    lole as lole,
    lolf as lolf,
)
from .quantities.functions.importance import (
    birnbaum as birnbaum,
    criticality as criticality,
    fussell_vesely as fussell_vesely,
    raw as raw,
    rrw as rrw,
)
from .quantities.functions.kodama import (
    improvement as improvement,
)
from .quantities.functions.lifetime import (
    barlow_proschan as barlow_proschan,
    density as density,
    hazard as hazard,
    mean_residual_life as mean_residual_life,
    quantile as quantile,
)
from .quantities.functions.long_run import (
    failure_frequency as failure_frequency,
    mean_down_time as mean_down_time,
    mean_up_time as mean_up_time,
    steady_availability as steady_availability,
    steady_unavailability as steady_unavailability,
)
from .quantities.functions.over_time import (
    availability as availability,
    laplace as laplace,
    mttf as mttf,
    recovery as recovery,
    reliability as reliability,
    unavailability as unavailability,
    unreliability as unreliability,
    variance as variance,
)
from .quantities.functions.rewards import (
    reward as reward,
    reward_to_failure as reward_to_failure,
    steady_reward as steady_reward,
    total_reward as total_reward,
)
from .quantities.functions.safety import (
    mean_unavailability as mean_unavailability,
    pfd as pfd,
    pfh as pfh,
)
from .quantities.functions.structure import (
    cut_count as cut_count,
    cut_representation as cut_representation,
    path_count as path_count,
    path_representation as path_representation,
    reliability_polynomial as reliability_polynomial,
    signature as signature,
    structure_function as structure_function,
)
from .quantities.ranking import sensitivities as sensitivities
from .quantities.results import Result as Result
from .quantities.sets import (
    critical_triplets as critical_triplets,
    minimal_cut_sequences as minimal_cut_sequences,
    minimal_cuts as minimal_cuts,
    minimal_paths as minimal_paths,
    reachable_states as reachable_states,
    series_parts as series_parts,
)
from .quantities.sweep import sweep as sweep
from .quantities.tasks import allocate as allocate, simulate as simulate
from .readers.model_file import load as load
from .readers.networks import read_network as read_network
from .render.latex import latex as latex
from .reporting.write import report as report
from .result import (
    Bracket as Bracket,
    Estimate as Estimate,
    Grade as Grade,
    Number as Number,
    Step as Step,
)
from .result.design import Design as Design
from .result.ranking import Ranking as Ranking
from .result.solution import Solution as Solution
from .result.spread import Spread as Spread
from .result.verdict import Verdict as Verdict
from .solving.solve import solve as solve
from .uncertain.propagate import uncertainty as uncertainty
