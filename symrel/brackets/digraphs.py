"""Gaul's paper for users: gsp-digraphs, proper systems, and bounds on the reliability."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, TypeAlias

from symrel import algebra, brackets, independent, markov
from symrel.algebra.balls import to_ball
from symrel.brackets import esary_proschan as by_sets, gaul, lasting, tightest
from symrel.brackets.gsp import Block, Digraph
from symrel.brackets.protocol import Ends
from symrel.errors import InputError, NoMethodError, quoted, suggestion, within
from symrel.lazy import sympy
from symrel.method import numbers
from symrel.method.protocol import Question, Refusal, first_answer
from symrel.model import arithmetic, values as checks
from symrel.model.arithmetic import Settings, ValueLike
from symrel.model.base import Model, all_values, numeric
from symrel.model.forms import form_of
from symrel.model.network import Network
from symrel.result import Bracket, Grade

if TYPE_CHECKING:
    from sympy import Expr

Node: TypeAlias = str | int
ArcLike: TypeAlias = Node | Sequence[Node]  # a name, or a pair of nodes
# By block: the name of its one arc, or a tuple of its arcs.
Reliabilities: TypeAlias = "Mapping[str, ValueLike] | Mapping[tuple[ArcLike, ...], ValueLike]"

_FIRST_FAILURES = "; some repairable units count as lost at their first failure"


@dataclass(frozen=True)
class BoundFormulas:
    """lower ≤ R(t) ≤ upper, as sympy in `symrel.t`. Where no upper bound holds, it is 1."""

    lower: Expr
    upper: Expr
    method: str
    grade: Grade = Grade.EXACT


@dataclass(frozen=True)
class ProperSystem:
    """Gaul's δ_n: the `blocks`, as names of arcs, lead from their `bases` to `node`."""

    node: str
    bases: tuple[str, ...]
    blocks: tuple[tuple[str, ...], ...]
    _blocks: tuple[Block, ...] = field(repr=False)
    _graph: Digraph = field(repr=False, compare=False)

    def is_finer_than(self, other: ProperSystem) -> bool:
        """Gaul's (10): each block lies within one of the other's. Equal systems count."""
        return self.node == other.node and all(
            any(set(mine.arcs) <= set(theirs.arcs) for theirs in other._blocks)
            for mine in self._blocks
        )


def esary_proschan(model: Model) -> BoundFormulas:
    """Esary and Proschan's bounds on the reliability of a monotone system, as formulas.

    The lower bound treats the minimal cuts as independent, and the upper one the minimal paths.
    For numbers, and for systems with too many sets to list, use `bounds`.

    Parameters
    ----------
    model : Model
        Independent components under a monotone structure: a system, network or fault tree.

    Returns
    -------
    BoundFormulas
        `lower` and `upper` as sympy in `symrel.t`, and the `method`. If a unit is repaired the path
        bound does not hold, and `upper` is 1.

    Raises
    ------
    NoMethodError
        If the structure is not monotone, or the components share repair crews.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.esary_proschan(sr.System(works="a & (b | c)", defaults={"reliability": "p"})).lower
    p*(1 - (1 - p)**2)

    References
    ----------
    Gaul, "Reliability-estimation in stochastic graphs with time-associated arc-set reliability
    performance processes", (6), (7), (23).
    """
    if isinstance(assembly := by_sets.admit(model), Refusal):
        raise NoMethodError(f"Esary and Proschan's bound does not apply: {assembly.reason}")
    chances = brackets.formulas.Chances(assembly, _reliability)
    lower = chances.restored(brackets.formulas.cut_product(assembly, chances))
    method = f"product over minimal cuts{_FIRST_FAILURES * chances.is_repair_left_out}"
    if reason := by_sets.why_no_path_bound(assembly):
        return BoundFormulas(lower, chances.restored(1), f"{method}; the path bound {reason}")
    upper = brackets.formulas.any_of(brackets.formulas.path_reliabilities(assembly, chances))
    return BoundFormulas(lower, chances.restored(upper), f"{method}, and over minimal paths")


class GspDigraph:
    """A generalized series-parallel digraph, with Gaul's bounds on its reliability node by node.

    It is an acyclic directed network between two terminals, without the arcs that no path uses.
    The arcs that lead to a node are split into blocks, a proper system; the exact reliabilities of
    the blocks then bound the chance that the node is reached.

    Parameters
    ----------
    network : Network
        Directed and acyclic, with two terminals and perfect nodes.
    levels : list, optional
        The nodes, in an order in which every arc leads forward. By default one is found.

    Raises
    ------
    NoMethodError
        If the network is no such digraph. The message gives the hypothesis that fails.

    Examples
    --------
    >>> import symrel as sr
    >>> arcs = [(0, 1), (0, 2), (1, 3), (2, 3), (2, 4), (3, 5), (4, 5)]
    >>> network = sr.Network(arcs, terminals=[0, 5], directed=True, defaults={"reliability": "p"})
    >>> sr.GspDigraph(network).bounds(block_size=4)["5"].lower
    p**3*(2 - p**2)

    References
    ----------
    Gaul, "Reliability-estimation in stochastic graphs with time-associated arc-set reliability
    performance processes", (8)-(10), (17), (18), Theorems 1-4.
    """

    def __init__(self, network: Network, levels: Iterable[Node] | None = None) -> None:
        if not isinstance(network, Model):
            raise InputError(f"expected a Network, found {checks.kind(network)}")
        order = None if levels is None else [str(x) for x in checks.listed("levels", levels)]
        with within("no gsp-digraph"):
            if (own := form_of(network, Network)) is None:
                raise NoMethodError("it needs a network")
            self._network, self._graph = own, Digraph(own, order)
        self._arcs: dict[str | tuple[str, ...], list[int]] = {}
        for k, (tail, head, name) in enumerate(self._graph.arcs):
            for key in (name, (self._graph.nodes[tail], self._graph.nodes[head])):
                self._arcs.setdefault(key, []).append(k)

    @property
    def levels(self) -> dict[str, int]:
        """The level assignment: every arc leads to a higher level."""
        return {node: k for k, node in enumerate(self._graph.nodes)}

    def proper_system(
        self,
        node: Node | None = None,
        blocks: Iterable[Iterable[ArcLike]] | None = None,
        *,
        block_size: int | None = None,
    ) -> ProperSystem:
        """A proper system: blocks of arcs, with no arc in common, that carry all paths to a node.

        Parameters
        ----------
        node : str or int, optional
            By default the sink.
        blocks : list of lists, optional
            The arcs of each block, as names or pairs of nodes. By default blocks are chosen.
        block_size : int, optional
            A chosen block is made of parallel parts with at most this many arcs; by default 1.

        Returns
        -------
        ProperSystem
            With its `node`, `blocks` and their `bases`, and the method `is_finer_than`.

        Raises
        ------
        InputError
            If the `blocks` break Gaul's condition (8) or (9).
        """
        graph, levels = self._graph, self.levels
        if node is not None and not levels.get(str(node)):
            hint = suggestion(node, graph.nodes[1:])
            raise InputError(f"no node {quoted(node)} after the source, on a path. {hint}")
        n = graph.sink if node is None else levels[str(node)]
        checks.at_most_one(blocks=blocks, block_size=block_size)
        if blocks is None:
            found = graph.chosen_system(n, _size(1 if block_size is None else block_size))
        else:
            found = graph.given_system(n, [self._read(x) for x in checks.listed("blocks", blocks)])
        names = tuple(tuple(graph.arcs[k].name for k in block.arcs) for block in found)
        bases = tuple(graph.nodes[block.base] for block in found)
        return ProperSystem(graph.nodes[n], bases, names, found, graph)

    def structure_function(self, system: ProperSystem | None = None) -> Expr:
        """The structure function by Gaul's Theorem 1, in a symbol X_name for each arc.

        Parameters
        ----------
        system : ProperSystem, optional
            By default that of the single arcs into the sink.

        Returns
        -------
        sympy.Expr
            1 if the system's node is reached, else 0, when each symbol is 0 or 1.
        """
        state = {arc.name: sympy.Symbol(f"X_{arc.name}") for arc in self._graph.arcs}

        def function(block: Block) -> Expr:
            return brackets.formulas.polynomial(
                self._graph, block, lambda x: (state[x], 1 - state[x])
            )

        (blocks,) = self._given([system or self.proper_system()]).values()
        before = [function(self._graph.up_to(b.base)) if b.base else 1 for b in blocks]
        return brackets.formulas.any_of(
            x * function(b) for x, b in zip(before, blocks, strict=True)
        )

    def path_bounds(self) -> BoundFormulas:
        """Gaul's (23): the most reliable path, and all paths as if they were independent.

        Returns
        -------
        BoundFormulas
            `lower` and `upper` on the reliability, as sympy in `symrel.t`.
        """
        chances = self._chances()
        paths = brackets.formulas.path_reliabilities(self._network, chances)
        lower = brackets.formulas.largest(
            [chances.restored(x) for x in brackets.formulas.unbeaten(paths)]
        )
        if reason := by_sets.why_no_path_bound(self._network):
            return BoundFormulas(lower, chances.restored(1), f"best path; the product {reason}")
        upper = brackets.formulas.any_of(paths)
        return BoundFormulas(lower, chances.restored(upper), "best path, and product over paths")

    def bounds(
        self,
        systems: Iterable[ProperSystem] = (),
        *,
        block_size: int = 1,
        reliabilities: Reliabilities | None = None,
    ) -> dict[str, BoundFormulas]:
        """Gaul's L_n and U_n, (17) and (18): bounds on the reliability up to each node.

        Parameters
        ----------
        systems : list of ProperSystem
            At most one for a node. The other nodes have theirs chosen.
        block_size : int
            The most arcs in a parallel part of a chosen block. Larger blocks cost more.
        reliabilities : dict, optional
            For blocks, as tuples of arcs, values or formulas in t that replace the model's.

        Returns
        -------
        dict of BoundFormulas
            By node after the source: `lower` and `upper` as sympy in `symrel.t`. Where (18) does
            not hold, `upper` is 1 and `method` says why.
        """
        graph, chances, given = self._graph, self._chances(), self._given(systems)
        chosen = [
            given.get(n) or graph.chosen_system(n, _size(block_size))
            for n in range(1, len(graph.nodes))
        ]
        supplied = self._supplied(reliabilities, [b for system in chosen for b in system])
        found = brackets.formulas.node_by_node(
            chosen,
            lambda b: chances.symbol(supplied[b]) if b in supplied else chances.block(graph, b),
        )
        reason = gaul.why_no_upper(self._network, graph, bool(supplied))
        method = "Gaul's (17)" + _FIRST_FAILURES * chances.is_repair_left_out
        method += f"; (18) {reason}" if reason else " and (18)"
        return {
            node: BoundFormulas(
                brackets.formulas.largest([chances.restored(x) for x in rivals]),
                chances.restored(1 if reason else upper),
                method,
            )
            for node, (rivals, upper) in zip(graph.nodes[1:], found[1:], strict=True)
        }

    def evaluate(
        self,
        t: ValueLike | None = None,
        values: Settings | None = None,
        digits: int = 12,
        *,
        systems: Iterable[ProperSystem] = (),
        block_size: int = 1,
        reliabilities: Reliabilities | None = None,
    ) -> dict[str, Bracket]:
        """Gaul's bounds on the reliability up to each node, in numbers.

        Smaller block sizes are tried too, and the best ends kept.

        Parameters
        ----------
        t : number or str, optional
            The mission time. It may be left out if all probabilities are fixed.
        values : dict, optional
            Numbers for the model's symbols.
        digits : int
            Significant digits of each end.
        systems, block_size, reliabilities
            As for `GspDigraph.bounds`.

        Returns
        -------
        dict of Bracket
            By node after the source.
        """
        digits, time = numbers.check_digits(digits), tightest.read_time(self._network, t, values)
        model = form_of(numeric(self._network, values or {}), Network)
        assert model
        self._check(model)
        settings = (model, self._graph, time, _size(block_size), self._given(systems))
        supplied = {}
        if reliabilities is not None:
            trial = gaul.Procedure(*settings)
            used = [b for n in range(1, len(self.levels)) for s in trial.systems(n) for b in s]
            known = all_values(self._network, values or {}) | ({} if time is None else {"t": time})
            for block, formula in self._supplied(reliabilities, used).items():
                value = arithmetic.substitute(formula, known)
                if unset := arithmetic.names(value):
                    raise InputError(f"reliabilities: no value for {', '.join(sorted(unset))}")
                supplied[block] = checks.probability("reliabilities", arithmetic.normal(value))

        def compute() -> list[Ends]:
            pairs = {b: (to_ball(x), to_ball(1 - x)) for b, x in supplied.items()}
            procedure = gaul.Procedure(*settings, pairs)
            found, method = procedure.run()[1:], procedure.describe()
            return [Ends(lower=x.lower[0], upper=x.upper[0], method=method) for x in found]

        ends = zip(self._graph.nodes[1:], tightest.sharpened(compute, digits), strict=True)
        notes = self._network.notes
        return {
            node: tightest.rounded(replace(own, notes=notes), "reliability", "gaul", time, digits)
            for node, own in ends
        }

    @staticmethod
    def _check(model: Network) -> None:
        if isinstance(found := lasting.admit(model), Refusal):
            raise NoMethodError(f"Gaul's bounds do not apply: {found.reason}")

    def _chances(self) -> brackets.formulas.Chances:
        self._check(self._network)
        return brackets.formulas.Chances(self._network, _reliability)

    def _read(self, block: object) -> set[int]:
        found = set()
        for arc in checks.listed("a block", block):
            key = tuple(map(str, arc)) if isinstance(arc, tuple | list) else str(arc)
            if key not in self._arcs:
                hint = suggestion(arc, (x for x in self._arcs if isinstance(x, str)))
                raise InputError(f"no arc {quoted(arc)} on a path between the terminals. {hint}")
            found.update(self._arcs[key])
        return found

    def _given(self, systems: Iterable[ProperSystem]) -> dict[int, Sequence[Block]]:
        found: dict[int, Sequence[Block]] = {}
        for system in checks.listed("systems", systems):
            if not isinstance(system, ProperSystem) or system._graph.arcs != self._graph.arcs:
                raise InputError("systems: each must come from this digraph's proper_system")
            if found.setdefault(system._blocks[0].head, system._blocks) != system._blocks:
                raise InputError(f"systems: there are two for the node {quoted(system.node)}")
        return found

    def _supplied(self, given: Reliabilities | None, used: list[Block]) -> dict[Block, Expr]:
        blocks, found = {frozenset(block.arcs): block for block in used}, {}
        for arcs, raw in ({} if given is None else checks.table("reliabilities", given)).items():
            with within(f"reliabilities: {quoted(arcs)}"):
                block = blocks.get(frozenset(self._read([arcs] if isinstance(arcs, str) else arcs)))
                if block is None or block in found:
                    raise InputError(
                        "is given twice" if block else "is a block of no system in use"
                    )
                is_timed = isinstance(raw, sympy.Basic) and algebra.t in raw.free_symbols
                value = raw if is_timed else checks.read("value", raw)
                found[block] = sympy.S(checks.probability("value", value))
        return found


def _size(raw: object) -> int:
    if isinstance(raw, bool) or not isinstance(raw, int) or raw < 1:
        raise InputError(f"block_size: {checks.kind(raw)} is not a whole number, 1 or more")
    return raw


def _reliability(block: Model) -> Expr:
    methods = independent.ON_DIAGRAM, markov.ON_CHAIN
    return first_answer(methods, block, Question("reliability"), lambda x: x.derive()).form.expr
