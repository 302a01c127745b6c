"""RAID and erasure codes."""

from __future__ import annotations

import symrel as sr
from derivations.formulary.entry import Formulary


def write(book: Formulary) -> None:
    book.paper.section("RAID and erasure codes")

    entry = book.entry(
        "RAID 5",
        r"""There are $n$ disks of data and one of parity, and the MTTF is the mean time to data
        loss. The rule is that of Patterson, Gibson and Katz, \emph{A case for redundant arrays of
        inexpensive disks (RAID)}.""",
        """
        [group]
        needed = "n"
        spares = 1
        failure_rate = "lam"
        repair_rate = "mu"
        """,
    )
    entry.formula(sr.mttf, "((2*n + 1)*lam + mu)/(n*(n + 1)*lam**2)")
    entry.rule(sr.mttf, "lam", "mu/(n*(n + 1)*lam**2)", {"n": "7", "lam": "1e-5", "mu": "0.04"})

    entry = book.entry(
        "RAID 6",
        r"""There are two disks of parity, and one rebuild at a time. The rule is in Chen, Lee,
        Gibson, Katz and Patterson, \emph{RAID: high-performance, reliable secondary storage}.""",
        """
        [group]
        needed = "n"
        spares = 2
        failure_rate = "lam"
        repair_rate = "mu"
        crews = 1
        """,
    )
    entry.formula(
        sr.mttf,
        "(1/n + 1/(n + 1) + 1/(n + 2))/lam + mu*(1/n + 1/(n + 2))/((n + 1)*lam**2)"
        " + mu**2/(n*(n + 1)*(n + 2)*lam**3)",
        simulated={"n": "4", "lam": "1", "mu": "5"},
    )
    entry.rule(
        sr.mttf, "lam", "mu**2/(n*(n + 1)*(n + 2)*lam**3)", {"n": "6", "lam": "1e-5", "mu": "0.04"}
    )

    entry = book.entry(
        "RAID 5 with unreadable sectors",
        r"""With the chance $h$, a rebuild meets a sector that cannot be read. Unless $h$ is tiny,
        this and not a second failure is what loses data.""",
        """
        [group]
        needed = "n"
        spares = 1
        failure_rate = "lam"
        repair_rate = "mu"
        coverage = "1 - h"
        """,
    )
    entry.formula(
        sr.mttf,
        "(mu + n*lam + (1 - h)*(n + 1)*lam)/((n + 1)*lam*(n*lam + h*mu))",
        simulated={"n": "4", "lam": "1", "mu": "9", "h": "0.2"},
    )
    entry.rule(
        sr.mttf,
        "lam",
        "1/((n + 1)*lam*h)",
        {"n": "7", "lam": "1e-5", "mu": "0.04", "h": "0.05"},
        terms=1,
    )

    entry = book.entry(
        "An erasure code",
        r"""Any $k$ of $k + m$ fragments give the data, and all lost fragments are rebuilt at
        once.""",
        """
        [group]
        needed = "k"
        spares = "m"
        failure_rate = "lam"
        repair_rate = "mu"
        """,
    )
    entry.formula(sr.mttf, sizes={"k": (1, 3), "m": (1, 2, 3)})
    entry.rule(
        sr.mttf,
        "lam",
        "mu**m/(k*binomial(k + m, k)*lam**(m + 1))",
        {"k": "10", "m": "4", "lam": "1e-5", "mu": "0.04"},
        {"k": (1, 3), "m": (1, 2, 3)},
        terms=1,
    )

    entry = book.entry(
        "An erasure code with one rebuild at a time",
        r"""Rebuilding in turn costs a factor $m!$ in the first term.""",
        """
        [group]
        needed = "k"
        spares = "m"
        failure_rate = "lam"
        repair_rate = "mu"
        crews = 1
        """,
    )
    entry.formula(sr.mttf, sizes={"k": (1, 3), "m": (1, 2, 3)})
    entry.rule(
        sr.mttf,
        "lam",
        "mu**m*factorial(k - 1)/(factorial(k + m)*lam**(m + 1))",
        {"k": "10", "m": "4", "lam": "1e-5", "mu": "0.04"},
        {"k": (1, 3), "m": (1, 2, 3)},
        terms=1,
    )

    entry = book.entry(
        "RAID 5 with a fixed rebuild time",
        r"""A rebuild takes just the time $T$. The first term is that of an exponential rebuild of
        the same mean.""",
        """
        [group]
        needed = "n"
        spares = 1
        failure_rate = "lam"
        repair = "deterministic(T)"
        crews = 1
        """,
    )
    entry.formula(
        sr.mttf,
        "(1/((n + 1)*lam) + (1 - exp(-n*lam*T))/(n*lam))/(1 - exp(-n*lam*T))",
        simulated={"n": "4", "lam": "1", "T": "0.1"},
    )
    entry.rule(sr.mttf, "lam", "1/(n*(n + 1)*lam**2*T)", {"n": "7", "lam": "1e-5", "T": "24"})
