"""Gaul, "Reliability-estimation in stochastic graphs ...", derived again."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal
from functools import cache
from itertools import pairwise, product
from typing import Any

import sympy

import symrel as sr
from derivations import gaul_printed as printed, gaul_systems as every, unchecked
from derivations.document import Document, inline
from derivations.gaul_printed import lam
from derivations.ledger import Ledger, Paper
from derivations.numbering import account

ARCS = [(0, 1), (0, 2), (1, 3), (2, 3), (2, 4), (3, 5), (4, 5)]
_BLOCKS = [[(2, 4), (4, 5)], [(3, 5)]]
_RATES = ("0.1", "0.2", "0.3", "0.4", "0.5", "0.75", "1.0")
_ROWS = {"L1": "L^1_5", "L2": "L^2_5", "U2": "U^2_5", "U1": "U^1_5", "R": "R", "EP": r"\mathit{EP}"}
_POINTS = [sympy.Rational(k, 20) for k in range(1, 20)]
_SAMPLED = "the example, $p = 0.05, 0.10, \\dots, 0.95$"
p, tau = sympy.symbols("p tau", positive=True)


def example(**arc: Any) -> sr.Network:
    return sr.Network(ARCS, terminals=[0, 5], directed=True, defaults=arc)


@cache
def formulas() -> dict[str, Any]:
    """The rows of Table 1, in λ and t."""
    network = example(failure_rate=lam)
    graph = sr.GspDigraph(network)
    by_paths = graph.path_bounds()
    by_blocks = graph.bounds([graph.proper_system(5, _BLOCKS)], block_size=4)["5"]
    return {
        "L1": by_paths.lower,
        "L2": by_blocks.lower,
        "U2": by_blocks.upper,
        "U1": by_paths.upper,
        "R": sr.reliability(network).expr,
        "EP": sr.esary_proschan(network).lower,
    }


@cache
def value(row: str, rate: str, time: int) -> Any:
    return formulas()[row].xreplace({lam: sympy.Rational(rate), sr.t: time}).evalf(20)


def derive() -> Paper:
    paper = Document(
        "Gaul's bounds for stochastic digraphs",
        r"""We derive by computer algebra the example of Wolfgang Gaul, \emph{Reliability-estimation
        in stochastic graphs with time-associated arc-set reliability performance processes}: its
        paths and cuts, its three kinds of bound, and its table. Equation numbers are Gaul's, and
        the formulas under them are ours. A ledger at the end compares the two.""",
    )
    ledger = Ledger()
    for part in (
        *(_model, every.representations, _decomposition, every.systems, every.lemmas),
        *(_bounds, every.nodes, _refinement, _repair, _table),
    ):
        part(paper, ledger)
    account(paper, ledger, unchecked.GAUL)
    ledger.write(paper)
    return Paper(paper, ledger)


def _in_tau(formula: Any) -> Any:
    return formula.xreplace({sr.t: tau})


def _at(formula: Any, point: Any) -> Any:
    return formula.xreplace({p: point})


def _arcs(names: Iterable[Any]) -> str:
    return "$\\{" + ", ".join(f"({str(x).replace('-', ', ')})" for x in names) + "\\}$"


def _model(paper: Document, ledger: Ledger) -> None:
    network = example(failure_rate=lam)
    paper.section("The model")
    paper.paragraph(
        rf"""A gsp-digraph is acyclic, and has one source and one sink. Its nodes never fail, and
        are numbered $0, \dots, m$ so that every arc leads upward. Its reliability $R(\tau)$ is the
        probability that at each time up to $\tau$ some path from $0$ to $m$ works. The example has
        $m = 5$ and the arcs {", ".join(f"${arc}$" for arc in ARCS)}. Their lives are independent
        and exponential, so that each lasts with probability $p = e^{{-\lambda\tau}}$."""
    )
    for kind, sets, text in (
        ("paths", sr.minimal_paths(network), printed.PATHS),
        ("cuts", sr.minimal_cuts(network), printed.CUTS),
    ):
        found = sorted((sorted(map(str, x)) for x in sets), key=lambda x: (len(x), x))
        paper.text(f"There are {len(found)} minimal {kind}: {', '.join(map(_arcs, found))}.")
        agrees = set(map(frozenset, found)) == printed.arc_sets(text)
        ledger.statement(f"The minimal {kind}", [("the example", agrees)], "as sets")
    paper.text("The exact reliability is")
    paper.equation("R", sympy.expand(sr.reliability(example(reliability=p)).expr))


def _decomposition(paper: Document, ledger: Ledger) -> None:
    graph = sr.GspDigraph(example(reliability=p))
    system = graph.proper_system(5, _BLOCKS)
    paper.section("Proper systems")
    paper.paragraph(
        rf"""A system $\delta_n$ of gsp-subdigraphs $D_{{in}}$, which we call blocks, is proper if
        they meet only in $n$ or in a common base $i$, which is (8), and if each path from 0 to $n$
        stays clear of them until it runs through one from its base, which is (9). Then Theorem~1
        builds the structure function of $\hat D_{{0n}}$, all paths from 0 to $n$, from those of
        the blocks and of the $\hat D_{{0i}}$. The blocks {" and ".join(map(_arcs, system.blocks))}
        form a proper system $\delta_5$. It gives"""
    )
    function = graph.structure_function(system)
    short = {x: sympy.Symbol(x.name.replace("-", "")) for x in function.free_symbols}
    paper.equation(r"\varphi_{\hat D_{05}}", function.xreplace(short))
    paths, cases = printed.arc_sets(printed.PATHS), []
    for states in product((0, 1), repeat=len(ARCS)):
        state = {f"{u}-{v}": x for (u, v), x in zip(ARCS, states, strict=True)}
        works = any(all(state[arc] for arc in path) for path in paths)
        found = function.xreplace({x: state[x.name[2:]] for x in short})
        cases.append((f"the states {states}", found == int(works)))
    ledger.statement("Theorem 1", cases, f"the example, all {len(cases)} states")


def _bounds(paper: Document, ledger: Ledger) -> None:
    found = {row: _in_tau(formula) for row, formula in formulas().items()}
    paper.section("The bounds")
    paper.paragraph(r"From $L_0 = U_0 = 1$, Gaul's procedure goes node by node:")
    over = r"_{D_{in} \in \delta_n}"
    paper.equation("L_n", rf"\max{over} L_i\, R_{{D_{{in}}}}", "17", ",")
    paper.equation("U_n", rf"1 - \prod{over} \left(1 - U_i\, R_{{D_{{in}}}}\right)", "18")
    paper.text(
        """By Theorem~2, $L_n$ is a lower bound for time-associated arcs. By Theorem~3, $U_n$ is an
        upper bound if they are also independent and have lives. Whole paths in place of blocks
        give"""
    )
    paper.equations([(rf"{_ROWS[row]}(\tau)", found[row]) for row in ("L1", "U1")], "23")
    nodes = sr.GspDigraph(example(failure_rate=lam)).bounds(block_size=4)
    paper.text(r"The bases of $\delta_5$ are near enough to the source to be solved exactly,")
    bases = [(rf"R_{{\hat D_{{0{n}}}}}(\tau)", _in_tau(nodes[n].lower)) for n in "23"]
    paper.equations(bases, end=",")
    paper.text("and then (17) and (18) are")
    paper.equations([(rf"{_ROWS[row]}(\tau)", found[row]) for row in ("L2", "U2")], "24")
    paper.text("Esary and Proschan's lower bound (6), the product over the minimal cuts, is")
    paper.equation(rf"{_ROWS['EP']}(\tau)", found["EP"], "25")
    ledger.formula(r"$R_{\hat D_{03}}$", printed.R_03, nodes["3"].lower)
    for row, number in {"L1": 23, "U1": 23, "L2": 24, "U2": 24, "EP": 25}.items():
        ledger.formula(f"({number}), ${_ROWS[row]}$", printed.FORMULAS[row], formulas()[row])
    in_p = {row: x.xreplace({sr.t: -sympy.log(p) / lam}) for row, x in formulas().items()}
    for place, low, high in (
        ("(7)", "EP", "R"),
        ("Theorem 2", "L2", "R"),
        ("Theorem 3", "R", "U2"),
    ):
        cases = [(f"$p = {x}$", _at(in_p[low], x), _at(in_p[high], x)) for x in _POINTS]
        ledger.inequality(place, cases, _SAMPLED)


def _refinement(paper: Document, ledger: Ledger) -> None:
    graph, sizes = sr.GspDigraph(example(reliability=p)), (1, 4, 7)
    found = [graph.bounds(block_size=size)["5"] for size in sizes]
    paper.section("Refinement")
    paper.paragraph(
        """By Theorem~4, larger blocks give better bounds, provided that the bounds at their bases
        are good enough. Taking at each node the largest blocks within a budget of arcs leads from
        the single arcs, by way of (24), to the exact value:"""
    )
    rows = [
        (str(size), inline(sympy.expand(x.lower)), inline(sympy.expand(x.upper)))
        for size, x in zip(sizes, found, strict=True)
    ]
    paper.table("cll", ("Budget", "$L_5$", "$U_5$"), rows)
    cases = [
        (f"$p = {x}$", _at(low, x), _at(high, x))
        for fine, coarse in pairwise(found)
        for low, high in ((fine.lower, coarse.lower), (coarse.upper, fine.upper))
        for x in _POINTS
    ]
    ledger.inequality("Theorem 4", cases, f"{_SAMPLED}; budgets 1, 4 and 7")


def _repair(paper: Document, ledger: Ledger) -> None:
    def pair(**arc: int) -> sr.Network:
        return sr.Network([(0, 1), (0, 1)], terminals=[0, 1], directed=True, defaults=arc)

    repaired = pair(failure_rate=1, repair_rate=1)
    graph = sr.GspDigraph(repaired)
    exact = sr.reliability(repaired).evaluate(1, digits=6)
    formula = sr.GspDigraph(pair(failure_rate=1)).bounds()["1"].upper.subs(sr.t, 1).evalf(6)
    apart = graph.proper_system(1, [["0-1"], ["0-1#2"]])
    lower = graph.evaluate(1, digits=6, systems=[apart])["1"].lower
    paper.section("Repair")
    paper.paragraph(
        rf"""Theorem~3 cannot do without lives. Take two parallel arcs as two blocks, and let each
        fail and be repaired at rate 1. At $\tau = 1$, (18) gives {inline(formula)}, but the
        reliability is {exact}: the arcs can cover for each other in turn. The lower bound (17)
        still holds, and is {lower}."""
    )
    basis = "two parallel repairable arcs"
    ledger.inequality("Theorem 2, with repair", [(basis, lower, exact)], basis)


def _table(paper: Document, ledger: Ledger) -> None:
    times = range(1, 11)
    paper.section("Table 1")
    paper.paragraph(
        r"""The cut bound is the better lower bound at high reliability, and (24) at later times.
        The values of $\lambda$ are illegible in our copy, and were inferred from its entries. The
        ledger compares the first two parts. The later ones repeat many of their cells, since only
        $\lambda\tau$ matters, and the last three have run together in the copy."""
    )
    rows = [
        (
            rate * (row == "L1"),
            f"${label}$" + (r"\rule{0pt}{3ex}" if row == "L1" else ""),
            *(f"{Decimal(str(value(row, rate, time))):.5f}" for time in times),
        )
        for rate in _RATES
        for row, label in _ROWS.items()
    ]
    paper.text(r"\begingroup\footnotesize\setlength{\tabcolsep}{3.5pt}")
    paper.table("ll" + "r" * 10, (r"$\lambda$", r"$\tau$", *map(str, times)), rows)
    paper.text(r"\endgroup")
    for rate, row in dict.fromkeys(key[:2] for key in printed.CELLS):
        cases = [
            (rf"$\tau = {time}$", sympy.Float(cell, 9), value(row, rate, time).evalf(9))
            for time in times
            if (cell := printed.CELLS.get((rate, row, time)))
        ]
        ledger.instances(
            rf"Table 1, $\lambda = {rate}$, ${_ROWS[row]}$",
            cases,
            f"{len(cases)} legible cells, to five decimals",
            "One cell has a wrong digit.",
            tolerance="5e-6",
        )
