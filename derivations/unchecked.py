"""For each paper, the numbered items that its ledger does not compare, and why not."""

ABE_FLOW = {
    "(3)": r"Defines $\rho_j$ and $\sigma_0$, which the comparison of (1) uses.",
    "Definition 8": "Names the two classes of failure. Section 1 restates it.",
    "(8)": """The order of the histories that (7) leaves out. It has no constant to compute; their
        effect is part of the error measured for (45) and (53).""",
    "(17)": "Gives the triplets of (6) new labels.",
    "(19) to (22)": r"""Define $P$ and $Q$ with the units' ages. Section 5 computes them for a model
        in which ages do not matter.""",
    "(24), (27)": r"Define the deviations $\psi$, whose closed forms Section 5 derives.",
    "(26)": r"Defines the indicator of $K$.",
    "(29), (31)": "Say that $P = 1 - R$, and the same of their differentials.",
    "(33)": r"Defines $\Psi$, which Section 5 tabulates.",
    "(42), (43)": "Suppose a second solution of (40), in the proof that there is none.",
    "(51)": """An order with no constant, in the proof of (49). Its factor is part of the error
        measured there.""",
    "Remark 13": r"Advises when to use $R_0$ and when $e^{-\Lambda t}$. It has no formula.",
    "(A.1), (A.2), (A.5), (A.6)": "Define the share of one triplet or step in $Q$ and $\\psi$.",
    "(A.3), (A.4), (A.7), (A.9)": """Steps towards (34). Their orders are taken from a book of the
        author's that we have not read. The ledger compares the conclusion.""",
    "(A.8)": "Repeats (11).",
}

ABE_NETWORKS = {
    "Definitions 2.1 to 2.4, (2.2) to (2.8)": """Define $R$, a critical triplet, and a failure by
        way of one. Section 1 restates them.""",
    "Remarks 2.1 to 2.3": "Fix the scope, the way densities are written, and the word cut.",
    "Remark 3.2": "Comments on the cost of listing triplets, and points to Example 6.2.",
    "Remark 4.1": "Restates Lemma 4.1.",
    "Lemma 4.2": """Two units almost never change at once, which is a matter of measure. The sum
        in (4.11) would be wrong without it.""",
    "(4.1) to (4.3), (4.12), (4.25)": r"""Define $\pi_k$ as a limit over partitions of the time. We
        compute it as the binomial moment (5.8).""",
    "(4.4), (4.13)": "Split a failure by its triplet, on the way to (4.11) and (4.24).",
    "(4.5), (4.6), (4.21)": "Indicators of the sets of a triplet, and that they add up to 1.",
    "(4.14) to (4.16)": "Name the nine events whose chances are (4.17) to (4.19).",
    "(4.22), (4.23)": """Names for the two critical units' factors in (4.20), built from (4.17) to
        (4.19). We compare (4.24) with those factors written out.""",
    "(5.1), (5.7), (5.13)": "Define $R_k$, $p_i$ and the symmetric sums.",
    "Theorem 5.1, Remark 5.1": "They are (5.2), and (5.5) with (5.6).",
    "(5.3), (5.16), (5.17)": "Limits over ever finer partitions, which lead to (5.2) and (5.8).",
    "(5.10), (5.18), (5.34), (5.35)": "Hypotheses. The cases compared meet them.",
    "(5.12)": "Sums (5.11) against $i^k$, only to show that the moments are finite.",
    "Remark 5.2": "A second proof of (5.2), from (5.8) and (5.9).",
    "Theorem 5.3, Theorem 5.4": "They are (5.19) and (5.38).",
    "(5.20), (5.25) to (5.32)": r"""Define the constants of the two theorems. Section 6 evaluates
        $\eta_0$, $H_0$ and $\nu_0$.""",
    "(5.37)": r"Describes in words the event behind $\eta_2$.",
    "(5.39)": "A product of probabilities is at most 1.",
    "(5.42) to (5.47)": """Notation for the induction, which drops all factors but two because they
        are probabilities. What remains is compared as (5.48) to (5.55).""",
    "Example 6.1, (6.3), (6.5), (6.6)": """The pair, its laws and the roots in (6.4). Section 4
        derives its results.""",
    "(6.15)": "Defines the coefficients that the ledger compares as Taylor series.",
    "(7.1)": "Names the sets of units of each rank.",
    "(7.2)": """A count of crews. Units of rank 3 are never repaired and each of rank 2 has a crew,
        so we read $n_2$ for $n_3$. That is an argument and no computation: here such a unit's
        crew is never drawn from a shared pool.""",
    "(7.10)": "A device to say that a unit is not repaired. We give it no repair law.",
    "(A.1), (A.2)": r"Hold by the definition of $\eta_0$ as a maximum.",
    "(A.6) to (A.13)": "The proofs of (5.48) to (5.55), with the same two ends.",
}

GAUL = {
    "(1), (2), (5)": "Notation for the digraph, an arc's state and $R$. Section 1 restates it.",
    "(6), (17), (18)": "Define the bounds. Their values on the example are (24) and (25).",
    "(11)": "Chooses finite sets of times that grow dense.",
    "(14)": """Rising functions of associated variables are associated, a cited fact about all such
        functions. The ledger compares its use, (15). The copy numbers it (4).""",
    "(20)": "Lemma 1 applied to one sample path, within the proof of Theorem 4.",
}

BON_BRETAGNOLLE = {
    "(1.2)": "Defines $q$, which Section 1 derives.",
    "Definition 2.1": "Defines NBUE. The ledger compares its consequence (2.1).",
    "(2.2), (2.3)": "Build a unit's history from a Poisson process. They assert nothing.",
    "Remarks 1 to 3": """Properties of that construction: it is Markov, lies below the one that
        counts every arrival, and starts afresh. Their one figure is Lemma 2.3.""",
    "(3.6), Lemma 3.4": """Bounds on sums over a grid in time, whose mesh goes to 0 in the proof of
        Theorem 3.3. Their events are not quantities of the system; the limit is (3.5).""",
    "Corollary 3.7": "It is (3.7).",
    "(4.3)": "It is Corollary 4.3.",
}

KODAMA = {
    "(2.2) to (2.5)": "Define the failure rate and the repair rate, each in two equivalent ways.",
    "(3.1) to (3.3), (3.10) to (3.12), (3.19)": """Define passage times, the three reliabilities
        and their transforms. Section 2 derives the transforms.""",
    "(3.4) to (3.7)": """General facts on Markov chains, cited to show that passage times have
        densities. For a finite chain the rational transforms of Section 2 show it.""",
    "(3.8)": "The integral of a line of (3.18), with the same misprint in $F_i$.",
    "(3.28)": "The rates of identical units, which are the model of (3.29).",
    "Theorems 3.1 to 3.4": "They are (3.30), (3.35), (3.36) with (3.37), and (3.42).",
    "(4.1) to (4.7), (4.14)": "Define the same objects for Model II.",
    "(4.8) to (4.13)": r"""Renewal equations whose stacked indices have run together in the copy:
        a prefix such as $(2)$ often sits on the factor before its own. We solve the chain's
        backward equations in their place.""",
    "(4.15) to (4.17), Theorem 4.1": r"""Their transforms, in which the copy writes $\varphi$ for
        $\psi$ and loses brackets. Section 5 derives the transform from the chain.""",
    "(4.19) to (4.22), Theorem 4.2": """Recurrences for the mean, with indices swapped or missing,
        so that they do not determine it. Section 5 derives the means.""",
    "(4.23) to (4.28), Theorem 4.3": """Recurrences for the variance, which rest on those and have
        unmatched brackets. Section 5 derives variances.""",
}
