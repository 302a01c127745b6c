"""Standby, voting, repair and coverage, with exponential laws."""

from __future__ import annotations

import symrel as sr
from derivations.formulary.entry import Formulary


def write(book: Formulary) -> None:
    _unrepaired(book)
    _repaired(book)
    _coverage(book)


def _unrepaired(book: Formulary) -> None:
    book.paper.section("Redundancy without repair")

    entry = book.entry(
        "Units in parallel",
        r"""One unit is needed, and $n$ more run beside it. Each further unit adds less to the mean
        life than the one before.""",
        """
        [group]
        needed = 1
        spares = "n"
        failure_rate = "lam"
        """,
    )
    entry.formula(sr.mttf, "Sum(1/j, (j, 1, n + 1))/lam", {"n": (1, 2, 3)})
    entry.formula(sr.reliability, "1 - (1 - exp(-lam*t))**(n + 1)", {"n": (1, 2, 3)})

    entry = book.entry(
        "$k$ out of $k + m$",
        r"""All units run, and $k$ are needed. The life is a sum of $m + 1$ independent exponential
        stages (Barlow and Proschan, \emph{Statistical Theory of Reliability and Life Testing}).""",
        """
        [group]
        needed = "k"
        spares = "m"
        failure_rate = "lam"
        """,
    )
    entry.formula(sr.mttf, "Sum(1/j, (j, k, k + m))/lam", {"k": (1, 3), "m": (1, 2, 3)})
    entry.formula(sr.variance, sizes={"k": (1, 3), "m": (1, 2, 3)})
    entry.formula(sr.reliability, sizes={"k": (1, 3), "m": (1, 2, 3)})

    entry = book.entry(
        "Triple modular redundancy",
        r"""Two of three must work. The mean life is below that of one unit, but a short mission is
        far safer.""",
        """
        [group]
        needed = 2
        spares = 1
        failure_rate = "lam"
        """,
    )
    entry.formula(sr.reliability, "3*exp(-2*lam*t) - 2*exp(-3*lam*t)")
    entry.formula(sr.mttf, "5/(6*lam)")
    entry.rule(sr.unreliability, "lam", "3*(lam*t)**2", {"lam": "1e-4", "t": "1000"})

    entry = book.entry(
        "Cold standby",
        r"""The $n$ spares do not fail while they wait, so the life has an Erlang law.""",
        """
        [group]
        needed = 1
        spares = "n"
        failure_rate = "lam"
        standby = "cold"
        """,
    )
    entry.formula(sr.mttf, "(n + 1)/lam", {"n": (1, 2, 3)})
    entry.formula(
        sr.reliability, "exp(-lam*t)*Sum((lam*t)**j/factorial(j), (j, 0, n))", {"n": (1, 2, 3)}
    )

    entry = book.entry(
        "Warm standby",
        r"""The spare fails at the rate $\nu$ while it waits.""",
        """
        [group]
        needed = 1
        spares = 1
        failure_rate = "lam"
        standby = "nu"
        """,
    )
    entry.formula(sr.mttf, "1/lam + 1/(lam + nu)")
    entry.formula(
        sr.reliability,
        "exp(-lam*t)*(1 + lam/nu*(1 - exp(-nu*t)))",
        simulated={"lam": "1", "nu": "0.5", "t": "1"},
    )

    entry = book.entry(
        "An imperfect switch",
        r"""Each of $n$ cold spares is switched in with the chance $p$. However many there are, the
        mean life stays below $1/((1 - p)\lambda)$.""",
        """
        [group]
        needed = 1
        spares = "n"
        failure_rate = "lam"
        standby = "cold"
        switch = "p"
        """,
    )
    entry.formula(sr.mttf, "Sum(p**j, (j, 0, n))/lam", {"n": (1, 2, 3)})

    entry = book.entry(
        "Unlike units in standby",
        r"""A cold backup with a failure rate of its own takes over from the main unit.""",
        """
        [components]
        main = { failure_rate = "lam_1" }
        backup = { failure_rate = "lam_2" }
        [system]
        works = "standby(main, backup)"
        """,
    )
    entry.formula(
        sr.reliability, "exp(-lam_1*t) + lam_1/(lam_2 - lam_1)*(exp(-lam_1*t) - exp(-lam_2*t))"
    )
    entry.formula(sr.mttf, "1/lam_1 + 1/lam_2")


def _repaired(book: Formulary) -> None:
    book.paper.section("Redundancy with repair")

    entry = book.entry(
        "One unit",
        r"""The unit alternates between work and repair. The rule takes its unavailability to be
        $\lambda/\mu$.""",
        """
        [group]
        needed = 1
        spares = 0
        failure_rate = "lam"
        repair_rate = "mu"
        """,
    )
    entry.formula(sr.availability, "mu/(lam + mu) + lam/(lam + mu)*exp(-(lam + mu)*t)")
    entry.rule(sr.steady_unavailability, "lam", "lam/mu", {"lam": "1e-3", "mu": "0.1"})

    entry = book.entry(
        "A repaired pair",
        r"""Both units run, and either is enough. $R(t)$ has a slow mode, which is nearly
        $e^{-t/\mathrm{MTTF}}$, and a fast one.""",
        """
        [group]
        needed = 1
        spares = 1
        failure_rate = "lam"
        repair_rate = "mu"
        """,
    )
    entry.formula(sr.mttf, "(3*lam + mu)/(2*lam**2)")
    entry.formula(sr.reliability, simulated={"lam": "1", "mu": "4", "t": "3"})

    entry = book.entry(
        "The machine repair problem",
        r"""One crew serves $n + 1$ running units, of which one is needed. Write $\rho =
        \lambda/\mu$.""",
        """
        [group]
        needed = 1
        spares = "n"
        failure_rate = "lam"
        repair_rate = "mu"
        crews = 1
        """,
    )
    entry.formula(
        sr.steady_unavailability,
        "1/Sum((mu/lam)**j/factorial(j), (j, 0, n + 1))",
        {"n": (1, 2, 3)},
        own={"rho": "lam/mu"},
    )

    entry = book.entry(
        "Cold spares and one crew",
        r"""The units that are down form a queue with one server and room for $n + 1$. At $\lambda =
        \mu$ the formulas hold as limits.""",
        """
        [group]
        needed = 1
        spares = "n"
        failure_rate = "lam"
        standby = "cold"
        repair_rate = "mu"
        crews = 1
        """,
    )
    entry.formula(
        sr.steady_availability,
        "1 - (lam/mu)**(n + 1)/Sum((lam/mu)**j, (j, 0, n + 1))",
        {"n": (1, 2, 3)},
    )
    entry.formula(sr.mttf, sizes={"n": (1, 2, 3)})

    entry = book.entry(
        "Cold spares and ample crews",
        r"""Every failed unit is in repair at once. With $\rho = \lambda/\mu$, the unavailability is
        Erlang's loss formula for $n + 1$ servers.""",
        """
        [group]
        needed = 1
        spares = "n"
        failure_rate = "lam"
        standby = "cold"
        repair_rate = "mu"
        """,
    )
    entry.formula(
        sr.steady_unavailability,
        "(lam/mu)**(n + 1)/factorial(n + 1)/Sum((lam/mu)**j/factorial(j), (j, 0, n + 1))",
        {"n": (1, 2, 3)},
        own={"rho": "lam/mu"},
    )


def _coverage(book: Formulary) -> None:
    book.paper.section("Coverage and common cause")

    entry = book.entry(
        "A pair with coverage",
        r"""A failure is handled with the chance $c$, and else takes the system down (Arnold,
        \emph{The concept of coverage and its effect on the reliability model of a repairable
        system}). By the rule, only failures that are not handled count.""",
        """
        [group]
        needed = 1
        spares = 1
        failure_rate = "lam"
        repair_rate = "mu"
        coverage = "c"
        """,
    )
    entry.formula(
        sr.mttf,
        "(lam*(1 + 2*c) + mu)/(2*lam*(lam + mu*(1 - c)))",
        simulated={"lam": "1", "mu": "4", "c": "0.9"},
    )
    entry.rule(
        sr.mttf, "lam", "1/(2*lam*(1 - c))", {"lam": "1e-4", "mu": "0.1", "c": "0.99"}, terms=1
    )

    entry = book.entry(
        "Cold spares with coverage",
        r"""Coverage, more than the number of spares, limits the life (Bouricius, Carter and
        Schneider, \emph{Reliability modeling techniques for self-repairing computer systems}).""",
        """
        [group]
        needed = 1
        spares = "n"
        failure_rate = "lam"
        standby = "cold"
        coverage = "c"
        """,
    )
    entry.formula(
        sr.reliability, "exp(-lam*t)*Sum((c*lam*t)**j/factorial(j), (j, 0, n))", {"n": (1, 2, 3)}
    )

    entry = book.entry(
        "Two of three with a common cause",
        r"""In the beta-factor model, the share $\beta$ of a unit's failure rate is a shock that
        takes all units at once.""",
        """
        [group]
        needed = 2
        spares = 1
        failure_rate = "lam"
        beta = "beta"
        """,
    )
    entry.formula(
        sr.reliability, "exp(-beta*lam*t)*(3*exp(-2*(1 - beta)*lam*t) - 2*exp(-3*(1 - beta)*lam*t))"
    )
    entry.formula(
        sr.mttf, "3/((2 - beta)*lam) - 2/((3 - 2*beta)*lam)", simulated={"lam": "1", "beta": "0.3"}
    )
    entry.rule(
        sr.unreliability, "lam", "beta*lam*t", {"lam": "1e-5", "beta": "0.1", "t": "1000"}, terms=1
    )
