"""Networks, rows and orders of failure."""

from __future__ import annotations

import symrel as sr
from derivations.formulary.entry import Formulary


def write(book: Formulary) -> None:
    book.paper.section("Networks and structures")

    entry = book.entry(
        "The bridge",
        r"""Each of five links fails with the chance $q$. The rule counts only the smallest cuts, of
        which there are two.""",
        """
        [defaults]
        failure_probability = "q"
        [network]
        edges = [["s", "a"], ["s", "b"], ["a", "b"],
                 ["a", "t"], ["b", "t"]]
        terminals = ["s", "t"]
        """,
    )
    entry.formula(sr.unreliability, "2*q**2 + 2*q**3 - 5*q**4 + 2*q**5")
    entry.rule(sr.unreliability, "q", "2*q**2", {"q": "0.01"})

    entry = book.entry(
        "A ladder that stays connected",
        r"""The ladder has $n$ rungs, each link works with the chance $p$, and all nodes must reach
        each other. The recurrence holds from $n = 3$ on.""",
        """
        [defaults]
        failure_probability = "1 - p"
        [network]
        cell = [["a", "b"], ["a", "a+"], ["b", "b+"]]
        cells = "n"
        terminals = "all"
        """,
    )
    entry.formula(sr.reliability, sizes={"n": (1, 2, 3, 4)})
    entry.recurrence((3, 4, 5))

    entry = book.entry(
        "A ladder from corner to corner",
        r"""Only two opposite corners must reach each other. From three rungs on, the smallest cuts
        are the $n - 1$ pairs of rails and the two corners. The second term holds for $n > 3$.""",
        """
        [defaults]
        failure_probability = "q"
        [network]
        cell = [["a", "b"], ["a", "a+"], ["b", "b+"]]
        cells = "n"
        terminals = ["a:first", "b:last"]
        """,
    )
    entry.rule(sr.unreliability, "q", "(n + 1)*q**2", {"n": "100", "q": "1e-3"}, {"n": (3, 4, 5)})

    entry = book.entry(
        "Consecutive 2 out of $n$",
        r"""A line of $n$ relay stations fails if two neighbours do (Chiang and Niu,
        \emph{Reliability of consecutive-$k$-out-of-$n$:F system}).""",
        """
        [components.station]
        count = "n"
        failure_probability = "q"
        [system]
        fails = "consecutive(2, station)"
        """,
    )
    entry.formula(
        sr.reliability,
        "Sum(binomial(n - j + 1, j)*q**j*(1 - q)**(n - j), (j, 0, n))",
        {"n": (2, 3, 4)},
    )
    entry.recurrence((4, 5, 6))
    entry.rule(sr.unreliability, "q", "(n - 1)*q**2", {"n": "100", "q": "0.01"}, terms=1)

    entry = book.entry(
        "Failures in order",
        r"""The system fails only if the alarm has failed before the pump does: a priority AND
        gate.""",
        """
        [components]
        alarm = { failure_rate = "a" }
        pump = { failure_rate = "b" }
        [system]
        fails = "pand(alarm, pump)"
        """,
    )
    entry.formula(sr.unreliability, "a/(a + b)*(1 - exp(-(a + b)*t)) - exp(-b*t)*(1 - exp(-a*t))")
    entry.rule(sr.unreliability, "a b", "a*b*t**2/2", {"a": "1e-4", "b": "1e-4", "t": "1000"})
