"""Small dynamic fault trees: written out, or at random."""

from fractions import Fraction

from hypothesis import strategies as st

import symrel as sr
from symrel.model.logic import Builder

_KINDS = ("spare", "spare", "spare", "pand", "por", "pand-excl", "por-excl", "and", "or", "vote")
_RATES = (Fraction(1), Fraction(1, 2), Fraction(2), Fraction(3, 2))


def tree(gates, events=None):
    """`gates` gives by name "KIND child ...", children first; the top is the last but constraints.

    A vote is "2 a b c", and a dependency with a chance "fdep=1/2 a b". An event that is not among
    `events` has the rate 1, and is cold.
    """
    builder, made = Builder(), {}
    for name, text in gates.items():
        (kind, _, least), *children = (
            x if k else x.partition("=") for k, x in enumerate(text.split())
        )
        kind, least = ("atleast", kind) if kind.isdigit() else (kind, least)
        inputs = [made.get(x, x) for x in children]
        made[name] = builder.gate(kind, inputs, Fraction(least) if least else None, name)
        if kind not in ("fdep", "seq", "mutex"):
            top = made[name]
    logic = builder.logic(top, failure=True)
    units = {name: {"failure_rate": 1} for name in logic.names} | (events or {})
    return sr.System(units, fails=logic)


@st.composite
def plans(draw):
    """The arguments of `tree`."""
    events = list("abcdef"[: draw(st.integers(3, 6))])
    gates, below, loose = {}, {x: {x} for x in events}, list(events)
    backups, waiting = [], set()

    def some(names, least, most):
        return draw(st.permutations(names))[: draw(st.integers(least, most))]

    for k in range(draw(st.integers(1, 4))):
        kind = draw(st.sampled_from(_KINDS if k else _KINDS[:7]))
        # Mostly what has no parent yet, so that the gates nest and some children are shared.
        names = dict.fromkeys(some(loose, 1, 2) + some(list(below), 3, 3))
        children = list(names)[: draw(st.sampled_from((2, 2, 3)))]
        if kind == "spare" and backups and draw(st.booleans()):
            children = list(
                dict.fromkeys([children[0], draw(st.sampled_from(backups)), *children[2:]])
            )
        elif draw(st.booleans()):
            children.reverse()
        name = f"G{k}"
        below[name] = set().union(*(below[x] for x in children))
        loose = [*(x for x in loose if x not in children), name]
        gates[name] = " ".join([str(min(2, len(children))) if kind == "vote" else kind, *children])
        if kind == "spare":
            backups += children[1:]
            waiting |= below[name]
    under_top = dict.fromkeys([name, *some(loose, 1, 3)])
    gates["T"] = " ".join([draw(st.sampled_from(("and", "or", "pand"))), *under_top])

    for k in range(draw(st.sampled_from((0, 1, 1, 2, 3)))):
        trigger = draw(st.sampled_from(list(below)))
        dependents = some([x for x in events if x != trigger], 1, 2)
        kind = draw(st.sampled_from(("fdep", "fdep", "fdep=1/3")))
        gates[f"D{k}"] = " ".join([kind, trigger, *dependents])
    restricted = set()
    for k in range(draw(st.sampled_from((0, 0, 1, 1, 2)))):
        children = some(list(below), 2, 3)
        gates[f"R{k}"] = " ".join([draw(st.sampled_from(("seq", "mutex"))), *children])
        restricted.update(*(below[x] for x in children))

    used = {x for text in gates.values() for x in text.split()}
    return gates, {
        x: draw(_events(x in waiting, x in backups and not restricted, x not in restricted))
        for x in events
        if x in used
    }


@st.composite
def _events(draw, may_wait, may_switch, may_start_failed):
    kinds = ["rate"] * 7 + ["erlang"] * 2 + ["never"] + ["chance"] * 2 * may_start_failed
    kind, rate = draw(st.sampled_from(kinds)), draw(st.sampled_from(_RATES))
    if kind == "chance":
        return sr.Component(failure_probability=rate * Fraction(2, 5))
    life = sr.Erlang(2, 2 / rate) if kind == "erlang" else sr.Exponential(rate * (kind == "rate"))
    unit, keys = sr.Component(life=life), {}
    if may_wait:
        keys["standby"] = draw(st.sampled_from((Fraction(0), None, rate / 3)))
    if may_switch:
        keys["switch"] = draw(st.sampled_from((Fraction(1), Fraction(1), Fraction(3, 5))))
    return unit._replace(safety=unit.safety._replace(**keys))


def trees():
    """With every kind of gate, shared and nested spares, and dependencies that may form cycles.

    The rates are near 1. In some the order of an instant is undetermined.
    """
    return plans().map(lambda plan: tree(*plan))
