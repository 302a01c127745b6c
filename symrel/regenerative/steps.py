"""The regeneration equations, in words and formulas."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from symrel import algebra, regenerative
from symrel.lazy import sympy
from symrel.method.names import LONG_RUN
from symrel.regenerative.form import Regenerations
from symrel.result import Step

if TYPE_CHECKING:
    from sympy import Expr

    from symrel.algebra.rational import RationalFunction
    from symrel.regenerative.kernel import Period

_MOST_SHOWN = 8


def name(form: Regenerations) -> str:
    count = len(form.entries)
    return f"regenerative process of {count:,} kind{'s' * (count != 1)} of period"


def describe(form: Regenerations) -> tuple[Step, ...]:
    text = (
        "The process forgets its past whenever all the general clocks that run are fresh. "
        f"Of its {len(form.nodes):,} states, {len(form.entries):,} can begin such a period."
    )
    for k, i in enumerate(form.entries if len(form.entries) <= _MOST_SHOWN else ()):
        clocks = " and ".join(map(form.clock_name, form.nodes[i].clocks))
        text += f" Period {k}: {form.describe(i)}{f', with the clock of {clocks}' * bool(clocks)}."
    return (Step(text),)


def equations(
    form: Regenerations,
    quantity: str,
    periods: Sequence[Period[RationalFunction]],
    earned: Sequence[RationalFunction | None],
) -> tuple[Step, ...]:
    is_long_run = quantity in (*LONG_RUN, "steady_reward")
    own = "r" if "reward" in quantity else "n" if quantity == "failure_frequency" else "u"
    own = "d" if "down" in quantity or "unavail" in quantity else own
    what = {"r": "reward", "n": "number of failures", "u": "time up", "d": "time down"}[own]
    kernel = (
        "While a clock of length X runs, the other events have a generator A. The clock fires in "
        "a state by E[exp(AX)], and the time on the way is the mean integral of exp(Au) up to X. "
        "This gives the "
        f"chance p that period j follows period i, and the mean {what} {own} in period i"
        + ", and its mean length m" * is_long_run
        + (", each discounted at the rate s." if quantity == "laplace" else ".")
    )
    if is_long_run:
        solved = f"Weighted by how often each period comes, the average is {own} over m."
        if "mean" in quantity:
            solved += " A mean period is that share of time over the frequency of failures."
    else:
        solved = "What is still to come from the beginning of each period solves these equations."
        if quantity == "variance":
            solved += " The second moments solve their derivatives in a discount s, at s = 0."
    if len(periods) > _MOST_SHOWN:
        return Step(kernel), Step(solved.replace("these equations", f"T = {own} + p T"))

    def written(x: RationalFunction) -> Expr:
        return regenerative.with_positive_factors(x.expr)

    shown = [k for k, i in enumerate(form.entries) if i != form.graph.failed]
    given: list[tuple[str, Expr]] = []
    system: list[tuple[str, Expr]] = []
    for k in shown:
        ends = [j for j in sorted(periods[k].ends) if j in shown]
        given += [(f"p_{k}_{j}", written(periods[k].ends[j])) for j in ends]
        given += [(f"{own}_{k}", written(x)) for x in [earned[k]] if x is not None]
        if is_long_run:
            first, *rest = periods[k].times.values()
            given.append((f"m_{k}", written(sum(rest, first))))
            terms = [
                algebra.Name(f"pi_{j}") * algebra.Name(f"p_{j}_{k}")
                for j in shown
                if k in periods[j].ends
            ]
        else:
            terms = [algebra.Name(f"p_{k}_{j}") * algebra.Name(f"T_{j}") for j in ends]
            terms += [algebra.Name(f"{own}_{k}")] * (earned[k] is not None)
        system.append((f"{'pi' if is_long_run else 'T'}_{k}", sympy.Add(*terms)))
    return Step(kernel, tuple(given)), Step(solved, tuple(system))
