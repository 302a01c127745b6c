"""The one table of quantities and the one table of methods.

The command line's help, the public functions and the manual's table all follow from these.
"""

from __future__ import annotations

from typing import NamedTuple


class Quantity(NamedTuple):
    label: str
    meaning: str

    @property
    def is_timed(self) -> bool:
        return "(t)" in self.label


QUANTITIES = {
    "reliability": Quantity("R(t)", "The probability of no system failure in [0, t]."),
    "unreliability": Quantity("1 - R(t)", "The probability of a system failure in [0, t]."),
    "availability": Quantity("A(t)", "The probability that the system is up at t."),
    "unavailability": Quantity("1 - A(t)", "The probability that the system is down at t."),
    "laplace": Quantity("R^*(s)", "The Laplace transform of the reliability."),
    "mttf": Quantity("MTTF", "The mean time to the first system failure."),
    "variance": Quantity("Var(T)", "The variance of the time to the first system failure."),
    "improvement": Quantity("Delta T", "A group's MTTF over its MTTF with fewer spares."),
    "steady_availability": Quantity("A", "The long-run share of time that the system is up."),
    "steady_unavailability": Quantity("1 - A", "The long-run share of time that it is down."),
    "failure_frequency": Quantity("nu", "The long-run number of system failures a unit of time."),
    "mean_up_time": Quantity("MUT", "The long-run mean length of a period of work."),
    "mean_down_time": Quantity("MDT", "The long-run mean length of an outage."),
}

FIRST_FAILURE = ("reliability", "unreliability", "laplace", "mttf", "variance")
LONG_RUN = (
    "steady_availability",
    "steady_unavailability",
    "failure_frequency",
    "mean_up_time",
    "mean_down_time",
)


class Method(NamedTuple):
    """A module of this package with `obstacle`, `derive` and `compute`: see `protocol`."""

    module: str
    quantities: tuple[str, ...]


# In order of preference. The modules load only when they are tried.
METHODS = (
    Method("by_comparison", ("improvement",)),
    Method("by_sums", ("mttf", "reliability", "unreliability")),
    Method("by_chain", (*FIRST_FAILURE, "availability", "unavailability", *LONG_RUN)),
)
