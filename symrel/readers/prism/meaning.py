"""From a PRISM program to a process: names resolved, modules copied, actions combined."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import product
from pathlib import Path

from symrel.budget import require
from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import arithmetic
from symrel.model.base import with_remarks
from symrel.model.parser import RESERVED
from symrel.model.process import Event, Outcome, Process, assembled
from symrel.model.rules import Expression, Reward, Rule, make, names_in, replaced, total, variable
from symrel.readers.files import read_text
from symrel.readers.prism.expressions import Source
from symrel.readers.prism.syntax import Choice, Command, Copy, Module, Program, Variable, parse


def read_prism(path: Path, down: str | None) -> Process:
    """`down` is a condition in PRISM's language, which may name the file's formulas and labels."""
    program = parse(read_text(path, legacy=True))
    known = _definitions(program)
    formulas = {x: known[x][0] for x, own in program.definitions.items() if own.kind == "formula"}
    modules = {name: _module(program, name, formulas) for name in program.modules}
    variables: dict[str, Variable] = {}
    for own in (*program.globals, *(x for module in modules.values() for x in module.variables)):
        if own.name in variables or own.name in known:
            raise InputError(f"line {own.line}: {quoted(own.name)} is declared twice")
        variables[own.name] = own
    if not variables:
        raise InputError("declares no variable")
    values = {name: value for name, (_, value) in known.items()}

    def resolved(place: str | int, x: Expression, is_constant: bool = False) -> Expression:
        with within(place if isinstance(place, str) else f"line {place}"):
            found = replaced(x, values)
            for name in sorted(names_in(found) - variables.keys()):
                hint = suggestion(name.strip('"'), [x.strip('"') for x in (*variables, *known)])
                raise InputError(f"nothing is called {quoted(name.strip(chr(34)))}. {hint}")
            if is_constant and names_in(found):
                raise InputError(f"this cannot depend on the variable {min(names_in(found))}")
            return found

    for name, definition in program.definitions.items():
        resolved(definition.line, variable(name), definition.kind == "constant")
    first = {x: own.low if own.first is None else own.first for x, own in variables.items()}
    if program.initial:
        first = _initial(
            program.initial.line,
            resolved(program.initial.line, program.initial.value or 0),
            variables,
        )
    events = list(_events(modules, {x.name for x in program.globals}, resolved))
    model = assembled(
        start=tuple((x, resolved(own.line, first[x], True)) for x, own in variables.items()),
        down=None if down is None else resolved("--down", _condition(down, known, variables)),
        events=tuple(event for _, event in events),
        ranges=tuple(
            (x, resolved(own.line, own.low, True), resolved(own.line, own.high, True))
            for x, own in variables.items()
            if own.high != 2**31 - 1
        ),
        rewards=tuple(_rewards(program, events, resolved)),
    )
    return with_remarks(model, _remarks(program, model))


def _definitions(program: Program) -> dict[str, tuple[Expression, Expression]]:
    """Each with its formulas written out, which is what a copied module renames; and in full."""
    own = program.definitions
    needs = {x: names_in(own[x].value or 0) & own.keys() for x in own}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1]
        raise InputError(
            f"line {own[circle[0]].line}: a circular definition: {' = '.join(circle)}"
        ) from None
    written: dict[str, Expression] = {}
    full: dict[str, Expression] = {}
    for name in order:
        line, kind, value = own[name]
        with within(f"line {line}"):
            full[name] = _symbol(name, program) if value is None else replaced(value, full)
            if kind == "formula" and value is not None:
                written[name] = replaced(value, written)
    return {name: (written.get(name, 0), full[name]) for name in own}


def _symbol(name: str, program: Program) -> Expression:
    if name in RESERVED and f"{name}_" in program.definitions:
        raise InputError(f"{name} is {RESERVED[name]} here, so it becomes {name}_, which is taken")
    return arithmetic.symbol(f"{name}_" if name in RESERVED else name)


def _module(program: Program, name: str, formulas: Mapping[str, Expression]) -> Module:
    own = program.modules[name]
    if not isinstance(own, Copy):
        return own
    if not isinstance(original := program.modules.get(own.original), Module):
        hint = suggestion(
            own.original, [x for x, m in program.modules.items() if isinstance(m, Module)]
        )
        raise InputError(
            f"line {own.line}: no module {quoted(own.original)} is written out. {hint}"
        )
    renamed, names = own.renamed, {old: variable(new) for old, new in own.renamed.items()}
    for x in (x for x in original.variables if x.name not in renamed):
        raise InputError(f"line {own.line}: the copy must rename the variable {x.name}")

    def copied(x: Expression) -> Expression:
        return replaced(replaced(x, formulas), names)

    def choice(old: Choice) -> Choice:
        return Choice(
            copied(old.rate), tuple((renamed.get(k, k), copied(x)) for k, x in old.updates)
        )

    return Module(
        [
            Variable(
                own.line,
                renamed[x.name],
                copied(x.low),
                copied(x.high),
                None if x.first is None else copied(x.first),
            )
            for x in original.variables
        ],
        [
            Command(
                x.line,
                renamed.get(x.action, x.action),
                copied(x.guard),
                list(map(choice, x.choices)),
            )
            for x in original.commands
        ],
    )


def _initial(
    line: int, condition: Expression, variables: Mapping[str, Variable]
) -> dict[str, Expression]:
    """The one state that init ... endinit describes."""
    found, pending = dict[str, Expression](), [condition]
    while pending and isinstance(x := pending.pop(), Rule):
        subject = x if x.op == "name" else x.args[0]
        if x.op == "and":
            pending += x.args
        elif x.op in ("name", "not", "==") and isinstance(subject, Rule) and subject.op == "name":
            if subject.name in found:
                break
            found[subject.name] = x.args[1] if x.op == "==" else int(x.op == "name")
        else:
            break
    else:
        if not pending and found.keys() == variables.keys():
            return found
    raise InputError(f"line {line}: init must give each variable one value, as in x=0 & !b")


def _events(
    modules: Mapping[str, Module],
    shared: set[str],
    resolved: Callable[[int, Expression], Expression],
) -> Iterator[tuple[str, Event]]:
    """With their actions. Each combination of an action's commands and choices is an event."""
    by_action: dict[str, dict[str, list[Event]]] = {}
    for name, module in modules.items():
        own = {x.name for x in module.variables}
        for line, action, guard, choices in module.commands:
            for rate, updates in choices:
                for x in (x for x, _ in updates if x not in own and (action or x not in shared)):
                    raise InputError(
                        f"line {line}: the module {name} cannot update {quoted(x)} here. "
                        f"{suggestion(x, own)}"
                    )
                outcome = Outcome(1, tuple((x, resolved(line, value)) for x, value in updates))
                label = action or f"at line {line} of {name}"
                event = Event(label, resolved(line, guard), (outcome,), resolved(line, rate))
                if action:
                    by_action.setdefault(action, {}).setdefault(name, []).append(event)
                else:
                    yield "", event
    for action, parties in by_action.items():
        require(
            "terms", math.prod(map(len, parties.values())), f"the ways in which {action} can fire"
        )
        for joint in product(*parties.values()):
            when, rate = (
                make("and", *(x.when for x in joint)),
                make("*", *(x.rate or 0 for x in joint)),
            )
            updates = tuple(update for x in joint for update in x.outcomes[0].updates)
            yield action, Event(action, when, (Outcome(1, updates),), rate)


def _rewards(
    program: Program,
    events: list[tuple[str, Event]],
    resolved: Callable[[int, Expression], Expression],
) -> Iterator[tuple[str, Reward]]:
    actions = {action: None for action, _ in events}
    for name, lines in program.rewards.items():
        of_states, of_actions = [], []
        for line, action, guard, amount in lines:
            when, earned = resolved(line, guard), resolved(line, amount)
            if action is None:
                of_states.append(make("if", when, earned, 0))
                continue
            if action and action not in actions:
                raise InputError(
                    f"line {line}: no command has the action {quoted(action)}. "
                    f"{suggestion(action, actions)}"
                )
            of_actions += [
                make("if", make("and", when, x.when), make("*", earned, x.rate or 0), 0)
                for own, x in events
                if own == action
            ]
        yield name, Reward(total(of_states + of_actions), total(of_states))


def _condition(text: str, known: Container[str], variables: Container[str]) -> Expression:
    """A shell may have eaten a label's quotes, so it is found without them too."""
    with within("--down"):
        source = Source(text)
        found = source.expression()
        source.finish("an operator")
    bare = (x for x in names_in(found) if x not in known and x not in variables)
    return replaced(found, {x: variable(f'"{x}"') for x in bare if f'"{x}"' in known})


def _remarks(program: Program, model: Process) -> Iterator[str]:
    for name, own in program.definitions.items():
        symbol = f"{name}_" if name in RESERVED else name
        if own.value is None and symbol not in model.symbols:
            yield f"nothing uses the constant {name}, so it needs no value"
        elif (
            own.value is None
            and name in RESERVED
            and any(symbol in str(x.rate) for x in model.events)
        ):
            yield (
                f"the constant {name} is written {symbol} in formulas, "
                f"since {name} is {RESERVED[name]}"
            )
