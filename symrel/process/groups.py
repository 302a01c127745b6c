"""A group of units with spares, as rules: Kodama's Models I and II."""

from __future__ import annotations

from collections.abc import Sequence

from symrel.errors import NoMethodError
from symrel.model.arithmetic import Value
from symrel.model.group import Group
from symrel.model.rules import make
from symrel.model.values import fixed
from symrel.process.form import Rules
from symrel.process.listed import listed_rules
from symrel.process.team import Team

# Among a group's `names`, which no reward can spell.
SHORT, ESCAPED = "is short", "has escaped"


def group_rules(group: Group, until_failure: bool) -> Rules:
    if group.failure_rates is not None:
        return _from_rates(group, group.failure_rates, group.repair_rates or (), until_failure)
    team = Team(group, until_failure=until_failure)
    return Rules(
        tuple(x.name for x in team.variables),
        team.start(),
        list(team.events()),
        make("or", team.is_short, team.escaped) if group.safety.can_escape else team.is_short,
        team.at_once(),
        names={"failed": team.out, "busy": team.busy, SHORT: team.is_short, ESCAPED: team.escaped},
        words=team.describe,
    )


def _from_rates(
    group: Group, up: Sequence[Value], down: Sequence[Value], until_failure: bool
) -> Rules:
    if not until_failure and len(down) < len(up):
        raise NoMethodError(
            "[group] repair_rates has no rate out of the failed state, so what follows a system "
            f"failure is unknown. Add it as rate number {len(up)}."
        )
    names = [f"{k} failed" for k in range(len(up) + 1)]
    moves = [(names[k], names[k + 1], rate) for k, rate in enumerate(up)]
    moves += [(names[k + 1], names[k], rate) for k, rate in enumerate(down)]
    return listed_rules(names, moves, names[fixed("failed", group.failed)], names[-1:], "failed")
