"""The table of quantities. The command line, its help and the manual's table follow from it."""

from __future__ import annotations

from typing import NamedTuple

from symrel.method.names import family


class Quantity(NamedTuple):
    label: str
    meaning: str
    each: str | None = None  # "component" or "order", for a quantity with a value for each

    @property
    def is_timed(self) -> bool:
        return "(t)" in self.label


class _Table(dict[str, Quantity]):
    """An entry whose name ends in _k also stands for the names that end in _1, _2, ..."""

    def __missing__(self, name: str) -> Quantity:
        if family(name) == name or family(name) not in self:
            raise KeyError(name)
        general = self[family(name)]
        return general._replace(label=general.label.replace("_k", f"_{name.rpartition('_')[2]}"))

    def __contains__(self, name: object) -> bool:
        return super().__contains__(family(str(name)))


QUANTITIES = _Table(
    {
        "reliability": Quantity("R(t)", "The probability of no system failure in [0, t]."),
        "unreliability": Quantity("1 - R(t)", "The probability of a system failure in [0, t]."),
        "availability": Quantity("A(t)", "The probability that the system is up at t."),
        "unavailability": Quantity("1 - A(t)", "The probability that the system is down at t."),
        "laplace": Quantity("R^*(s)", "The Laplace transform of the reliability."),
        "mttf": Quantity("MTTF", "The mean time to the first system failure."),
        "variance": Quantity("Var(T)", "The variance of the time to the first system failure."),
        "density": Quantity("f(t)", "The density of the time to the first system failure."),
        "hazard": Quantity("h(t)", "The rate of failure at t of a system that has not yet failed."),
        "mean_residual_life": Quantity(
            "MRL(t)", "The mean time left to a system that has not failed by t."
        ),
        "quantile": Quantity("t_p", "The time by which a share --level of systems have failed."),
        "improvement": Quantity("Delta T", "A group's MTTF over its MTTF with fewer spares."),
        "steady_availability": Quantity("A", "The long-run share of time that the system is up."),
        "steady_unavailability": Quantity(
            "1 - A", "The long-run share of time that the system is down."
        ),
        "failure_frequency": Quantity(
            "nu", "The long-run number of system failures a unit of time."
        ),
        "mean_up_time": Quantity("MUT", "The long-run mean length of a period of work."),
        "mean_down_time": Quantity("MDT", "The long-run mean length of an outage."),
        "mean_unavailability": Quantity(
            "U_avg(t)", "The mean share of [0, t] that the system is down."
        ),
        "pfd": Quantity("PFD_avg", "IEC 61508's average probability of failure on demand."),
        "pfh": Quantity("PFH", "IEC 61508's average frequency of dangerous failure."),
        "reward": Quantity("r(t)", "The expected rate at which a reward is earned at t."),
        "total_reward": Quantity("Y(t)", "The expected sum of a reward over [0, t]."),
        "steady_reward": Quantity("r", "The long-run rate at which a reward is earned."),
        "reward_to_failure": Quantity("Y", "The expected sum of a reward until the first failure."),
        "recurrence": Quantity("R(n)", "The shortest recurrence in a family's size n."),
        "generating_function": Quantity("G(z)", "The sum of R(n) z^n over a family's sizes."),
        "size_decay": Quantity("theta(t)", "The rate at which log R(n) falls at large sizes."),
        "cut_count": Quantity("cuts", "The number of minimal cuts."),
        "path_count": Quantity("paths", "The number of minimal paths."),
        "triplet_count": Quantity("triplets", "The number of Abe's critical triplets."),
        "crews_needed": Quantity("m_0", "The most units that can be down with the system up."),
        "signature": Quantity(
            "s", "The share of failure orders in which the k-th failure is fatal.", "order"
        ),
        "reliability_polynomial": Quantity(
            "h(p)", "The system's reliability if every unit has reliability p."
        ),
        "structure_function": Quantity("h", "The reliability in one symbol for each component."),
        "path_representation": Quantity("phi", "The structure function by minimal paths."),
        "cut_representation": Quantity("phi", "The structure function by minimal cuts."),
        "birnbaum": Quantity("B(t)", "The probability that a unit is critical at t.", "component"),
        "criticality": Quantity(
            "C(t)", "The share of unavailability with a unit down and critical.", "component"
        ),
        "fussell_vesely": Quantity(
            "FV(t)", "The share of unavailability with a unit in a failed minimal cut.", "component"
        ),
        "raw": Quantity(
            "RAW(t)", "Unavailability with a unit down, over unavailability.", "component"
        ),
        "rrw": Quantity(
            "RRW(t)", "Unavailability, over unavailability with a unit up.", "component"
        ),
        "barlow_proschan": Quantity(
            "BP", "The chance that a unit's failure is the fatal one.", "component"
        ),
        "lole": Quantity("LOLE", "The long-run time a period that the flow is below the demand."),
        "lolf": Quantity("LOLF", "The long-run number of shortfalls of flow begun in a period."),
        "eens": Quantity("EENS", "The long-run demand unserved in a period, times its duration."),
        "decay_rate": Quantity(
            "theta", "The exact rate at which R(t) falls under periodic demand."
        ),
        "asymptotic_rate": Quantity(
            "Lambda^0", "Abe's leading term of the rate at which R(t) falls."
        ),
        "averaged_rate": Quantity(
            "Lambda", "Abe's approximate rate of shortfalls of flow, averaged over a period."
        ),
        "class_one_rate": Quantity(
            "Lambda_I", "The part of the averaged rate that failures cause."
        ),
        "class_two_rate": Quantity(
            "Lambda_II", "The part of the averaged rate that rises of demand cause."
        ),
        "stepwise_reliability": Quantity(
            "R_0(t)", "Abe's approximation of R(t) under a demand, step by step."
        ),
        "exponential_reliability": Quantity(
            "R(t)", "Abe's approximation of R by the averaged rate."
        ),
        "cycle_alpha": Quantity(
            "alpha", "An estimate of a repair cycle's chance of failure, from the means."
        ),
        "cycle_rho": Quantity(
            "rho", "A bound on how far cycle_alpha overstates direct failure, as a share."
        ),
        "cycle_rho_bound": Quantity(
            "rho^+", "A bound on cycle_rho from the ageing class of the repair laws."
        ),
        "cycle_failure_probability": Quantity(
            "q", "The chance that a cycle away from all-up holds a failure."
        ),
        "cycle_direct_probability": Quantity(
            "p_G", "The chance that a cut fails with nothing else happening."
        ),
        "cycle_summed_probability": Quantity(
            "q_G", "The chances that each cut is down in a cycle, summed."
        ),
        "cycle_lower_bound": Quantity(
            "q_min", "A lower bound on the chance that a repair cycle holds a failure."
        ),
        "cycle_upper_bound": Quantity(
            "q_max", "An upper bound on the chance that a repair cycle holds a failure."
        ),
        "cycle_ratio_bound": Quantity(
            "K", "A bound on a cycle's chance of failure over that of direct failure."
        ),
        "cycle_busy_bound": Quantity("B", "A bound on the mean time away from all-up."),
        "cycle_rate": Quantity("a", "A rate a for which R(t) is at least exp(-a t)."),
        "pi_bound_k": Quantity(
            "B_k(t)", "Abe's a-priori bound on the k-th binomial moment of the failures."
        ),
        "recovery": Quantity("M(t)", "The probability that a system that starts down is up by t."),
        "pi_k": Quantity(
            "pi_k(t)", "Abe's binomial moments of the failures in [0, t]: pi_1, pi_2, ..."
        ),
        "r_k": Quantity(
            "R_k(t)", "Abe's k-th bound on R(t): below it for odd k, above it for even k."
        ),
    }
)
