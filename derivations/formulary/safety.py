"""The architectures of IEC 61508."""

from __future__ import annotations

import symrel as sr
from derivations.formulary.entry import Formulary


def write(book: Formulary) -> None:
    book.paper.section("Safety systems under proof tests")

    entry = book.entry(
        "1oo1",
        r"""Dangerous failures stay hidden until a proof test, which comes every $\tau$ and leaves
        the channel new. $\mathrm{PFD}_{\mathrm{avg}}$ is the mean unavailability.
        The rules for 1oo1, 1oo2, 2oo2
        and 2oo3 are the simplified equations of IEC~61508-6, with no repair time.""",
        """
        [group]
        needed = 1
        spares = 0
        failure_rate = "lam"
        test_interval = "tau"
        """,
    )
    entry.formula(sr.pfd, "1 - (1 - exp(-lam*tau))/(lam*tau)")
    entry.rule(sr.pfd, "lam", "lam*tau/2", {"lam": "2e-6", "tau": "8760"})

    entry = book.entry(
        "1oo2",
        r"""Either of two channels can trip the plant. PFH is the frequency of dangerous system
        failures.""",
        """
        [group]
        needed = 1
        spares = 1
        failure_rate = "lam"
        test_interval = "tau"
        """,
    )
    entry.formula(sr.pfd, "1 - (2*(1 - exp(-lam*tau)) - (1 - exp(-2*lam*tau))/2)/(lam*tau)")
    entry.rule(sr.pfd, "lam", "(lam*tau)**2/3", {"lam": "2e-6", "tau": "8760"})
    entry.rule(sr.pfh, "lam", "lam**2*tau", {"lam": "2e-6", "tau": "8760"})

    entry = book.entry(
        "2oo2",
        r"""Both channels must act, which makes spurious trips rare and doubles the risk.""",
        """
        [group]
        needed = 2
        spares = 0
        failure_rate = "lam"
        test_interval = "tau"
        """,
    )
    entry.rule(sr.pfd, "lam", "lam*tau", {"lam": "2e-6", "tau": "8760"})

    entry = book.entry(
        "2oo3",
        r"""A majority of three channels trips the plant.""",
        """
        [group]
        needed = 2
        spares = 1
        failure_rate = "lam"
        test_interval = "tau"
        """,
    )
    entry.formula(sr.pfd, "1 - (3*(1 - exp(-2*lam*tau))/2 - 2*(1 - exp(-3*lam*tau))/3)/(lam*tau)")
    entry.rule(sr.pfd, "lam", "(lam*tau)**2", {"lam": "2e-6", "tau": "8760"})

    entry = book.entry(
        "Any vote",
        r"""Of $k + m$ channels, $k$ must act (Rausand, \emph{Reliability of Safety-Critical
        Systems}). With $k = 1$ and $m = 2$ this is 1oo3.""",
        """
        [group]
        needed = "k"
        spares = "m"
        failure_rate = "lam"
        test_interval = "tau"
        """,
    )
    entry.rule(
        sr.pfd,
        "lam",
        "binomial(k + m, m + 1)*(lam*tau)**(m + 1)/(m + 2)",
        {"k": "1", "m": "2", "lam": "2e-6", "tau": "8760"},
        {"k": (1, 3), "m": (1, 2, 3)},
        terms=1,
    )

    entry = book.entry(
        "1oo2 with a common cause",
        r"""Even a small $\beta$ outweighs the independent failures, and the pair is then only
        $1/\beta$ times as good as one channel.""",
        """
        [group]
        needed = 1
        spares = 1
        failure_rate = "lam"
        test_interval = "tau"
        beta = "beta"
        """,
    )
    entry.formula(
        sr.pfd,
        "1 - (2*(1 - exp(-lam*tau)) - (1 - exp(-(2 - beta)*lam*tau))/(2 - beta))/(lam*tau)",
        simulated={"lam": "1", "tau": "1", "beta": "0.3"},
    )
    entry.rule(sr.pfd, "lam", "beta*lam*tau/2", {"lam": "2e-6", "tau": "8760", "beta": "0.1"})

    entry = book.entry(
        "1oo1 with diagnostics",
        r"""The share $d$ of failures is seen at once, and mended at once. Only the rest waits for a
        test.""",
        """
        [group]
        needed = 1
        spares = 0
        failure_rate = "lam"
        test_interval = "tau"
        diagnosed = "d"
        """,
    )
    entry.rule(sr.pfd, "lam", "(1 - d)*lam*tau/2", {"lam": "2e-6", "tau": "8760", "d": "0.9"})

    entry = book.entry(
        "1oo1 with imperfect tests",
        r"""A test finds the share $c$ of hidden failures. The rest wait for an overhaul at every
        tenth test.""",
        """
        [group]
        needed = 1
        spares = 0
        failure_rate = "lam"
        test_interval = "tau"
        test_coverage = "c"
        overhaul = "10*tau"
        """,
    )
    entry.rule(
        sr.pfd,
        "lam",
        "c*lam*tau/2 + (1 - c)*lam*10*tau/2",
        {"lam": "2e-6", "tau": "8760", "c": "0.9"},
        terms=1,
    )

    entry = book.entry(
        "1oo2 with staggered tests",
        r"""Testing the channels in turn leaves $5/8$ of the risk of testing them together.""",
        """
        [defaults]
        failure_rate = "lam"
        test_interval = "tau"
        [components]
        a = {}
        b = { first_test = "tau/2" }
        [system]
        works = "a | b"
        """,
    )
    entry.rule(sr.pfd, "lam", "5*(lam*tau)**2/24", {"lam": "2e-6", "tau": "8760"})
