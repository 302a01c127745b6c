"""General repair laws, and planned replacement."""

from __future__ import annotations

import symrel as sr
from derivations.formulary.entry import Formulary


def write(book: Formulary) -> None:
    book.paper.section("General repair and replacement")

    entry = book.entry(
        "One unit with any repair law",
        r"""The repair time has the Laplace--Stieltjes transform $G(s)$ and the mean $m_G$. In the
        long run only the mean matters.""",
        """
        [group]
        needed = 1
        spares = 0
        failure_rate = "lam"
        repair = "general(G)"
        """,
    )
    entry.formula(sr.steady_availability, "(1/lam)/(1/lam + m_G)")

    entry = book.entry(
        "A cold pair with any repair law",
        r"""$G(\lambda)$ is the chance that a repair ends before the other unit fails (Gnedenko,
        Belyayev and Solovyev, \emph{Mathematical Methods of Reliability Theory}).""",
        """
        [group]
        needed = 1
        spares = 1
        failure_rate = "lam"
        standby = "cold"
        repair = "general(G)"
        crews = 1
        """,
    )
    entry.formula(sr.mttf, "(2 - G(lam))/(lam*(1 - G(lam)))")
    entry.formula(sr.steady_availability, "1/(G(lam) + lam*m_G)")

    entry = book.entry(
        "A hot pair with any repair law",
        r"""Both units run (Gaver, \emph{Time to failure and availability of paralleled systems with
        repair}). For rare failures the MTTF depends on the mean repair time alone, but the
        unavailability on the second moment $G''(0)$.""",
        """
        [group]
        needed = 1
        spares = 1
        failure_rate = "lam"
        repair = "general(G)"
        crews = 1
        """,
    )
    entry.formula(sr.mttf, "(3 - 2*G(lam))/(2*lam*(1 - G(lam)))")
    entry.formula(sr.steady_availability, "(2 - G(lam))/(G(lam) + 2*lam*m_G)")
    entry.rule(sr.mttf, "lam", "1/(2*lam**2*m_G)", terms=1)
    entry.rule(sr.steady_unavailability, "lam", "lam**2*Subs(diff(G(s), s, 2), s, 0)", terms=1)

    entry = book.entry(
        "Age replacement",
        r"""A unit with an Erlang life of two stages is replaced at the age $T$ for the cost $a$, or
        on failure for the cost $b$ (Barlow and Proschan, \emph{Mathematical Theory of
        Reliability}). A replacement takes a mean time $1/\mu$. The long-run cost rate is the mean
        cost of a cycle over its mean length.""",
        """
        [process]
        start = { off = 0 }
        down = "off"
        [process.events.fail]
        when = "!off"
        time = "erlang(2, mean=2/lam)"
        then = { off = 1 }
        [process.events.plan]
        when = "!off"
        time = "deterministic(T)"
        then = { off = 1 }
        [process.events.renew]
        when = "off"
        rate = "mu"
        then = { off = 0 }
        [rewards]
        cost = "a*plan + b*fail"
        """,
    )
    entry.formula(
        sr.steady_reward,
        "(b - (b - a)*(1 + lam*T)*exp(-lam*T))/(1/mu + (2 - (2 + lam*T)*exp(-lam*T))/lam)",
        simulated={"lam": "1", "mu": "9", "T": "1", "a": "1", "b": "5"},
    )

    entry = book.entry(
        "Weibull units in series",
        r"""All $n$ units are needed. The least of Weibull lives is again a Weibull life, of the
        same shape.""",
        """
        [group]
        needed = "n"
        spares = 0
        life = "weibull(shape=b, scale=eta)"
        """,
    )
    entry.formula(
        sr.mttf, "eta*gamma(1 + 1/b)/n**(1/b)", simulated={"n": "3", "b": "2", "eta": "1"}
    )
