"""The quantities' names, in the groups that methods treat alike."""

import re

FIRST_FAILURE = ("reliability", "unreliability", "laplace", "mttf", "variance")
AT_A_TIME = ("reliability", "unreliability", "availability", "unavailability")
OF_DOWN = ("unreliability", "unavailability", "steady_unavailability", "mean_down_time")
SHORTFALLS = ("lole", "lolf", "eens")
FLOW_RATES = (
    "asymptotic_rate",
    "averaged_rate",
    "class_one_rate",
    "class_two_rate",
    "exponential_reliability",
)
COUNTS = ("cut_count", "path_count", "triplet_count", "crews_needed")
IMPORTANCE = ("birnbaum", "criticality", "fussell_vesely", "raw", "rrw")
LONG_RUN = (
    "steady_availability",
    "steady_unavailability",
    "failure_frequency",
    "mean_up_time",
    "mean_down_time",
)


# IEC 61508's names.
ALIASES = {"pfd": "steady_unavailability", "pfh": "failure_frequency"}
OF_A_LIFE = ("density", "hazard", "mean_residual_life", "quantile", "barlow_proschan")
FORMULAS = (
    "reliability_polynomial",
    "structure_function",
    "path_representation",
    "cut_representation",
)
REWARDS = ("reward", "total_reward", "steady_reward", "reward_to_failure")
TIMED = (*AT_A_TIME, "reward", "total_reward")
SIMULATED = (
    *(*AT_A_TIME, "mean_unavailability", "mttf", "variance", "quantile", "pi_k"),
    *(*LONG_RUN, *ALIASES, *SHORTFALLS, *REWARDS),
)
MOMENTS = ("mttf", "variance", "laplace")


def family(name: str) -> str:
    """pi_k for pi_1, pi_2 and so on; any other name as it is."""
    return re.sub(r"_[1-9][0-9]{0,8}$", "_k", name)
