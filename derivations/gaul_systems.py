"""Gaul's representations, lemmas and proper systems, each tried in every case of his example."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from math import prod

import sympy
from sympy import Rational, exp

import symrel as sr
from derivations import gaul_printed as printed
from derivations.document import Document, inline
from derivations.gaul_printed import lam
from derivations.ledger import Ledger
from derivations.numerics import number

Blocks = Sequence[Sequence[str]]
p = sympy.Symbol("p", positive=True)
_PATHS = [path.split() for path in printed.PATHS.split(";")]
_ARCS = sorted({arc for path in _PATHS for arc in path})
_POINTS = [Rational(k, 10) for k in range(1, 10)]


def _network(arcs: Sequence[str] = _ARCS, **arc: sympy.Expr | int) -> sr.Network:
    ends = [min(x[0] for x in arcs), max(x[1] for x in arcs)]
    return sr.Network([tuple(x) for x in arcs], terminals=ends, directed=True, defaults=arc)


def _short(formula: sympy.Expr) -> sympy.Expr:
    names = {
        x: sympy.Symbol("X_" + "".join(filter(str.isdigit, x.name))) for x in formula.free_symbols
    }
    return formula.xreplace(names)


def _truth(formula: sympy.Expr) -> list[int]:
    function = sympy.lambdify([sympy.Symbol(f"X_{x}") for x in _ARCS], _short(formula), "math")
    return [function(*state) for state in product((0, 1), repeat=len(_ARCS))]


def _reached(paths: Blocks) -> list[int]:
    states = (dict(zip(_ARCS, x, strict=True)) for x in product((0, 1), repeat=len(_ARCS)))
    return [int(any(all(map(state.get, path)) for path in paths)) for state in states]


def representations(paper: Document, ledger: Ledger) -> None:
    network = _network(failure_rate=lam)
    paper.paragraph(
        r"""Let $X_{ij}$ be 1 while the arc $(i, j)$ works, and else 0. The structure function
        $\varphi$ is then the paths in parallel, or the cuts in series:"""
    )
    for tag, function in (("3", sr.path_representation), ("4", sr.cut_representation)):
        formula = function(network).expr
        paper.equation(r"\varphi", _short(formula), tag, "," if tag == "3" else ".")
        cases = [("the example", _truth(formula) == _reached(_PATHS))]
        ledger.statement(f"({tag})", cases, "the example, all 128 states")
    paper.text("One arc, one path, and the cuts of two and of three arcs have the reliabilities")
    unit, life = {"failure_rate": lam}, exp(-lam * sr.t)
    parts = {
        "R_a": (sr.System(paths=[[1]], defaults=unit), life),
        "R_P": (sr.System(paths=[[1, 2, 3]], defaults=unit), life**3),
        "R_{C_2}": (sr.System(cuts=[[1, 2]], defaults=unit), 1 - (1 - life) ** 2),
        "R_{C_3}": (sr.System(cuts=[[1, 2, 3]], defaults=unit), 1 - (1 - life) ** 3),
    }
    found = {name: sr.reliability(model).expr for name, (model, _) in parts.items()}
    paper.equations([(x, y.subs(sr.t, sr.rates("tau"))) for x, y in found.items()], "21, 22")
    sides = [(f"${name}$", formula, found[name]) for name, (_, formula) in parts.items()]
    ledger.instances("(21)", sides[:1], "identity")
    ledger.instances("(22)", sides[1:], "identity; its number is lost in the copy")


def _families(arcs: Sequence[str]) -> Iterator[list[list[str]]]:
    """Every way to put some of the arcs into blocks."""
    if not arcs:
        yield []
        return
    for blocks in _families(arcs[1:]):
        yield blocks
        yield [[arcs[0]], *blocks]
        for k, block in enumerate(blocks):
            yield [*blocks[:k], [arcs[0], *block], *blocks[k + 1 :]]


def _is_proper(blocks: Blocks) -> bool:
    """(8) and (9) at the sink, straight from the paths."""
    tails, heads = ([{x[end] for x in block} for block in blocks] for end in (0, 1))
    bases = [a - b for a, b in zip(tails, heads, strict=True)]
    sinks = [b - a for a, b in zip(tails, heads, strict=True)]
    if any(len(x) != 1 for x in bases) or any(x != {"5"} for x in sinks):
        return False
    pairs = [(j, k) for j in range(len(blocks)) for k in range(j)]
    if any(tails[j] & tails[k] != bases[j] & bases[k] for j, k in pairs):
        return False
    used, inner = {x for block in blocks for x in block}, set().union(*heads)
    return all(
        any(
            set(path[k:]) <= set(block)
            and {path[k][0]} == base
            and not any(x in used or x[1] in inner for x in path[:k])
            for block, base in zip(blocks, bases, strict=True)
            for k in range(len(path))
        )
        for path in _PATHS
    )


def systems(paper: Document, ledger: Ledger) -> None:
    network = _network(reliability=p)
    graph, found, agreement = sr.GspDigraph(network), [], []
    for blocks in filter(None, _families(_ARCS)):
        try:
            found.append(graph.proper_system(5, [[tuple(x) for x in block] for block in blocks]))
        except sr.InputError:
            agreement.append((str(blocks), not _is_proper(blocks)))
        else:
            agreement.append((str(blocks), _is_proper(blocks)))
    found.sort(key=lambda x: (sum(map(len, x.blocks)), -len(x.blocks), x.blocks))
    paper.subsection("All proper systems of the example")
    paper.paragraph(
        rf"""Condition (9) is partly lost in our copy, and the wording above is our reconstruction.
        Of the {len(agreement)} ways to put some of the arcs into blocks, {len(found)} are proper
        at node 5. Here they are, with $ij$ for the arc $(i, j)$, and with the bounds (17) and (18)
        that they give when their bases are solved exactly:"""
    )
    exact, rows, functions, order = sr.reliability(network).expr, [], [], []
    for system in found:
        ends = graph.bounds([system], block_size=7)["5"]
        label = " ".join(rf"\{{{', '.join(x)}\}}".replace("-", "") for x in system.blocks)
        rows.append([label, *(inline(sympy.expand(x)) for x in (ends.lower, ends.upper))])
        functions.append((label, _truth(graph.structure_function(system)) == _reached(_PATHS)))
        values = [[x.subs(p, y) for x in (ends.lower, exact, ends.upper)] for y in _POINTS]
        order += [(label, *pair) for own in values for pair in pairwise(own)]
    paper.table("P{0.3}ll", ["Blocks", "$L_5$", "$U_5$"], rows)
    ledger.statement("(8), (9)", agreement, f"the example, all {len(agreement)} families of blocks")
    arcs = {x: {arc for block in x.blocks for arc in block} for x in found}
    cases = [
        (str(fine.blocks), any(arcs[x] == arcs[wide] and fine.is_finer_than(x) for x in found))
        for wide, fine in product(found, repeat=2)
        if arcs[wide] >= arcs[fine]
    ]
    ledger.statement("(10)", cases, f"the example, all {len(cases)} pairs of systems")
    basis = f"all {len(found)} systems"
    ledger.statement("Theorem 1, every system", functions, f"{basis}, all 128 states")
    ledger.inequality("Theorems 2 and 3, every system", order, f"{basis}, 9 values of $p$")

    block = sr.GspDigraph(_network(["23", "24", "35", "45"], reliability=p))
    inside = block.structure_function(block.proper_system())
    paper.text(
        r"""If a system is finer than another, as in (10), its blocks within one block of the other
        are a proper system of that block. To show the form, here is the digraph of the paths from 2
        to 5, split at its two last arcs:"""
    )
    paper.equation(r"\varphi_{D_{25}}", _short(inside), "19")
    cases = [("the block", _truth(inside) == _reached([["23", "35"], ["24", "45"]]))]
    ledger.statement("(19)", cases, "the paths from 2 to 5, every state")


def lemmas(paper: Document, ledger: Ledger) -> None:
    paper.section("From structure to probability")
    paper.paragraph(
        r"""Three facts lead from Theorem~1 to the bounds. The first is Lemma~1: if one block works
        at all of several times, then at each of them some block works. The converse holds if the
        blocks have lives, since by Lemma~2 what has failed then stays failed. The second is that
        finitely many times come as near to $R$ as one likes, (12) and (13). For one arc that fails
        and is repaired at rate 1, the chance of being up at $k$ even steps up to time 1 is"""
    )
    arc = _network(["01"], failure_rate=1, repair_rate=1)
    up, k = sr.availability(arc).expr, sympy.Symbol("k", positive=True)
    sampled, exact = up.subs(sr.t, 1 / k) ** k, sr.reliability(arc).expr.subs(sr.t, 1)
    values = {x: sampled.subs(k, x).evalf(20) for x in (1, 2, 4, 16, 256)}
    row = ["Chance", *(f"{float(x):.6f}" for x in (*values.values(), exact))]
    paper.table("l" + "r" * 6, ["$k$", *map(str, values), "$R(1)$"], [row])
    falls = [("one arc", b, a) for a, b in pairwise([*values.values(), exact])]
    ledger.inequality("(12)", falls, "one repairable arc, five grids")
    limit = exp(sympy.log(up).diff(sr.t).subs(sr.t, 0))  # of A(1/k)^k
    ledger.instances("(13)", [("", limit, exact)], "one repairable arc, the limit")

    paper.text(
        r"""The third is (15): associated parts last together at least as often as independent ones
        would. Take the paths from 0 to 3, and the path $0, 2, 3$ in parallel with the arc
        $(2, 4)$. With failures at rate $1/2$, at time 1:"""
    )
    rows, together = [], []
    for repair in (0, 1, 10):
        unit = {"failure_rate": "1/2"} | ({"repair_rate": str(repair)} if repair else {})
        parts = ([["01", "13"], ["02", "23"]], [["02", "23"], ["24"]])
        both = [sorted({*a, *b}) for a, b in product(*parts)]
        one, other, joint = (
            number(sr.reliability(sr.System(paths=x, defaults=unit)), 1) for x in (*parts, both)
        )
        rows.append([str(repair), *(f"{float(x):.6f}" for x in (one * other, joint))])
        together.append((f"repair at rate {repair}", one * other, joint))
    paper.table("rrr", ["Repair rate", "Product", "Together"], rows)
    ledger.inequality("(15)", together, "two parts with arcs in common, three repair rates")

    def sides(a: Sequence[Sequence[Rational]]) -> tuple[Rational, Rational, Rational]:
        whole = [prod(row) for row in a]
        return max(whole), prod(map(max, zip(*a, strict=True))), 1 - prod(1 - x for x in whole)

    arrays = product(product((0, Rational(1, 2), 1), repeat=2), repeat=2)
    cases = [(f"${a}$", sides(a)[0] <= min(sides(a)[1:])) for a in arrays]
    falling = [(1,) * n + (0,) * (3 - n) for n in range(4)]
    cases += [(f"${a}$", len(set(sides(a))) == 1) for a in product(falling, repeat=3)]
    ledger.statement("Lemma 1", cases, "small arrays, the outer product read over $i$")
    network = _network(failure_rate=lam)
    ledger.instances(
        "Lemma 2",
        [("", sr.availability(network).expr, sr.reliability(network).expr)],
        r"the example: up at $\tau$ is up until $\tau$",
    )


def nodes(paper: Document, ledger: Ledger) -> None:
    found = sr.GspDigraph(_network(reliability=p)).bounds(block_size=1)
    paper.paragraph(
        r"""With single arcs as blocks nothing needs solving, and the bounds (16) at each node come
        from those before it:"""
    )
    rows, cases = [], []
    for node, ends in found.items():
        paths = [path[: k + 1] for path in _PATHS for k, x in enumerate(path) if x[1] == node]
        exact = sr.reliability(_network(sorted(set().union(*paths)), reliability=p)).expr
        own = [sympy.expand(x) for x in (ends.lower, exact, ends.upper)]
        rows.append([node, *map(inline, own)])
        cases += [(node, a.subs(p, x), b.subs(p, x)) for a, b in pairwise(own) for x in _POINTS]
    paper.table("clll", ["$n$", "$L_n$", r"$R_{\hat D_{0n}}$", "$U_n$"], rows)
    ledger.inequality("(16)", cases, "the example, each node, 9 values of $p$")
